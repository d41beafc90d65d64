"""Replace the last adder, whatever its form, by a ripple adder that SAT has proven equal to it.

This serves where the carries are not nodes at all, as in a carry-select adder. The adder's two rows are guessed from
simulation, from the low end: an output, less the carry so far, must be the parity of that column's bits.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import FALSE, TRUE, Graph, Waves, wave_of
from bw_flow.netlist.sat import Solver, UndecidedError
from bw_flow.prove.adders import Adders

Rows = list[tuple[int, int]]
"""The two literals of each column."""

_GUESSES = 16
_CONFLICTS = 20_000


def as_ripple(graph: Graph, outputs: list[int], rows: Rows, budget: Budget) -> list[int] | None:
    """The sum of `rows` by a ripple adder, if it is proven equal to `outputs`."""
    sums, carry = [], FALSE
    for x, y in rows:
        half = graph.xor(x, y)
        sums.append(graph.xor(half, carry))
        carry = graph.or_(graph.and_(x, y), graph.and_(half, carry))
    with Solver(graph, budget, free={bit >> 1 for bits in rows for bit in bits}) as solver, suppress(UndecidedError):
        if all(solver.find([graph.xor(old, new)], _CONFLICTS) is None for old, new in zip(outputs, sums, strict=True)):
            return sums
    return None


def guess_rows(graph: Graph, outputs: list[int], adders: Adders, waves: Waves, mask: int) -> list[Rows]:
    """Rows whose sum matched `outputs` in simulation, the fullest first."""
    literals: defaultdict[int, list[int]] = defaultdict(list)
    for node in graph.cone([FALSE, *outputs]):
        literals[waves[node]].append(2 * node)
        literals[waves[node] ^ mask].append(2 * node + 1)

    def columns(parity: int) -> Iterator[tuple[int, int]]:
        for half in literals.get(parity, [])[:_GUESSES]:
            yield from ((half, FALSE), (half ^ 1, TRUE))
            for leaves in adders.parities.get(half >> 1, ()):
                if len(leaves) == 2:
                    x, y = 2 * leaves[0], 2 * leaves[1] + (waves[leaves[0]] ^ waves[leaves[1]] != parity)
                    yield from ((x, y), (x ^ 1, y ^ 1))

    by_carry: dict[int, Rows] = {0: []}
    for output in outputs:
        longer: dict[int, Rows] = {}
        for carry, rows in by_carry.items():
            for x, y in columns(wave_of(output, waves, mask) ^ carry):
                left, right = wave_of(x, waves, mask), wave_of(y, waves, mask)
                longer.setdefault(left & right | (left ^ right) & carry, [*rows, (x, y)])
        by_carry = dict(sorted(longer.items(), key=lambda item: -_bits(item[1]))[: 4 * _GUESSES])
    return [rows for rows in by_carry.values() if _bits(rows) > 1][:_GUESSES]


def _bits(rows: Rows) -> int:
    return sum(y > TRUE for _, y in rows)
