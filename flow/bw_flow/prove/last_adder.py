"""Replace the last adder, whatever its form, by a ripple adder that SAT has proven equal to it.

This serves where the carries are not nodes at all, as in a carry-select adder. The adder's two rows are guessed from
simulation, from the low end: an output, less the carry so far, must be the parity of that column's bits.
"""

from collections.abc import Iterator

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import FALSE, TRUE, Graph, Waves, is_constant, wave_of
from bw_flow.netlist.sat import Solver
from bw_flow.netlist.vectors import literals_by_wave
from bw_flow.prove.adders import HALF_ADDER, Adders

Column = tuple[int, int]
"""The two literals that an adder adds in one place. If only one is a signal, the second is a constant."""

Rows = list[Column]
"""The two words that an adder adds, column by column from the least significant."""

_MOST_GUESSES = 16
_BEAM_WIDTH = 64
"""The number of guesses at the lower columns that are carried on to the next column."""
_CONFLICTS = 20_000


def as_ripple(graph: Graph, outputs: list[int], rows: Rows, budget: Budget) -> list[int] | None:
    """Return the sum of `rows` by a ripple adder, if SAT proves it equal to `outputs` for any values of the rows."""
    sums = []
    carry = FALSE
    row_nodes = set()
    for x, y in rows:
        propagate = graph.xor(x, y)
        sums.append(graph.xor(propagate, carry))
        carry = graph.or_(graph.and_(x, y), graph.and_(propagate, carry))
        row_nodes |= {x >> 1, y >> 1}
    with Solver(graph, budget, free=row_nodes) as solver:
        for output, sum_bit in zip(outputs, sums, strict=True):
            if not solver.refutes([graph.xor(output, sum_bit)], _CONFLICTS):
                return None
    return sums


def guess_rows(graph: Graph, outputs: list[int], adders: Adders, *, waves: Waves, mask: int) -> list[Rows]:
    """Return rows whose sum matched `outputs` in simulation. Those with the most full columns come first.

    This is a beam search. Of the guesses that give the same carry out of a column, only the first is kept.
    """
    by_wave = literals_by_wave(graph.cone([FALSE, *outputs]), waves, mask)
    by_carry: dict[int, Rows] = {0: []}
    for output in outputs:
        extended: dict[int, Rows] = {}
        for carry_in, rows in by_carry.items():
            parity = wave_of(output, waves, mask) ^ carry_in
            for propagate in by_wave.get(parity, [])[:_MOST_GUESSES]:
                for x, y in _columns_with_parity(propagate, adders, waves, mask):
                    carry_out = _majority(wave_of(x, waves, mask), wave_of(y, waves, mask), carry_in)
                    extended.setdefault(carry_out, [*rows, (x, y)])
        fullest_first = sorted(extended.items(), key=lambda guess: -_full_columns(guess[1]))
        by_carry = dict(fullest_first[:_BEAM_WIDTH])
    real_adders = [rows for rows in by_carry.values() if _full_columns(rows) > 1]
    return real_adders[:_MOST_GUESSES]


def _columns_with_parity(parity: int, adders: Adders, waves: Waves, mask: int) -> Iterator[Column]:
    """Yield the pairs of literals whose XOR is the literal `parity`."""
    yield parity, FALSE
    yield parity ^ 1, TRUE
    for leaves in adders.parities.get(parity >> 1, ()):
        if len(leaves) != HALF_ADDER:
            continue
        first, second = leaves
        x = 2 * first
        y = 2 * second
        if waves[first] ^ waves[second] != wave_of(parity, waves, mask):
            y ^= 1
        yield x, y
        yield x ^ 1, y ^ 1


def _majority(x: int, y: int, z: int) -> int:
    return (x & y) | ((x ^ y) & z)


def _full_columns(rows: Rows) -> int:
    """Count the columns that add two signals."""
    return sum(not is_constant(y) for _, y in rows)
