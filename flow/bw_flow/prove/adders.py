"""Find the adders in a graph by what they compute, whatever gates they are made of.

A sum bit is the parity of two or three nodes. Its carry is their AND or majority, in any polarity. In a ripple or a
tree the carry is built from those same nodes. In a prefix or look-ahead adder it is not: there simulation suggests
the carry, and SAT must prove it. All this is a heuristic that guides rewriting, and no proof rests on it.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import Graph, Waves, wave_of
from bw_flow.netlist.sat import Solver
from bw_flow.netlist.vectors import counting, up_to_inversion
from bw_flow.prove.algebra import Cut, Step, TruthTables, table_mask
from bw_flow.prove.cuts import small_cuts

HALF_ADDER, FULL_ADDER = 2, 3
"""The number of leaves of each."""

_PARITY_TABLES = {HALF_ADDER: (0b0110, 0b1001), FULL_ADDER: (0b10010110, 0b01101001)}
_ALWAYS_ZERO = 0
_CONFLICTS = 20_000
_MOST_CANDIDATES = 16
"""The number of nodes with the wave of a carry that are put to SAT."""


def _carry_waves(inputs: Sequence[int], mask: int) -> list[int]:
    """Return the carry of two or three waves, for each polarity of the first two.

    To invert the third as well would only give the inverses of these.
    """
    carries = []
    for x in (inputs[0], inputs[0] ^ mask):
        for y in (inputs[1], inputs[1] ^ mask):
            if len(inputs) == FULL_ADDER:
                carries.append((x & y) | ((x | y) & inputs[2]))
            else:
                carries.append(x & y)
    return carries


_CARRY_TABLES = {size: _carry_waves(counting(size), table_mask(size)) for size in (HALF_ADDER, FULL_ADDER)}


@dataclass
class Adders:
    """What is known of the adders in a graph."""

    parities: dict[int, list[Cut]] = field(default_factory=dict)
    """For each node that could be a sum bit, the cuts that it is the parity of."""
    choices: dict[int, list[Step]] = field(default_factory=dict)
    """For each of those nodes, the adders that it could belong to: a cut, and a node that is the carry of that cut."""
    constants: dict[int, Cut] = field(default_factory=dict)
    """The nodes that are constant, each with a cut that shows it. The cut is empty if SAT has shown it."""


def find_adders(graph: Graph, outputs: list[int], budget: Budget) -> Adders:
    """Return the adders whose sum and carry are built from the same nodes."""
    adders = Adders()
    carries: defaultdict[Cut, list[int]] = defaultdict(list)
    for node, cuts in small_cuts(graph, graph.cone(outputs), budget).items():
        for leaves, table in cuts.items():
            inverse = table ^ table_mask(len(leaves))
            carry_tables = _CARRY_TABLES.get(len(leaves), ())
            if _ALWAYS_ZERO in (table, inverse):
                adders.constants.setdefault(node, leaves)
            elif table in _PARITY_TABLES.get(len(leaves), ()):
                adders.parities.setdefault(node, []).append(leaves)
            elif table in carry_tables or inverse in carry_tables:
                carries[leaves].append(node)
    for node, parities in adders.parities.items():
        adders.choices[node] = []
        for leaves in parities:
            adders.choices[node] += [Step(node, leaves, carry) for carry in carries.get(leaves, ())]
    return adders


class CarrySearch:
    """Looks for the carries that are not built from the leaves of their sum bits.

    Each one that SAT proves is added to `adders`, and its proof to `tables`. `waves` are those of the whole design.
    """

    def __init__(self, adders: Adders, tables: TruthTables, *, waves: Waves, mask: int, budget: Budget) -> None:
        self._adders = adders
        self._tables = tables
        self._graph = tables.graph
        self._waves = waves
        self._mask = mask
        self._budget = budget

    def add_dropped_carries(self) -> bool:
        """Make the carries that the design has dropped because they are always 0. Return whether there were any.

        A sum that cannot overflow has no carry out of its top column, so there a half adder is only an XOR.
        """
        found = False
        with Solver(self._graph, self._budget) as solver:
            for node, leaves in self._half_adders_without_a_carry():
                for x, y in self._never_both_true(leaves):
                    carry = self._graph.and_(x, y) >> 1
                    if not self._tables.prove(carry, (), _ALWAYS_ZERO, solver=solver, conflicts=_CONFLICTS):
                        return found  # this carry is only rare, and so the other candidates are likely to be
                    self._adders.constants[carry] = ()
                    self._adders.choices[node].append(Step(node, leaves, carry))
                    found = True
        return found

    def add_fast_carries(self, outputs: list[int]) -> None:
        """Find the carries that are computed elsewhere, as in a prefix or look-ahead adder."""
        adders = self._adders
        candidates = self._possible_carries(outputs)
        # What lies behind the sum bit of a full adder cannot matter to a later adder, so SAT takes it as an input.
        full_sums = set()
        for node, steps in adders.choices.items():
            if any(len(step.leaves) == FULL_ADDER for step in steps):
                full_sums.add(node)

        with Solver(self._graph, self._budget, free=full_sums) as solver:
            for node, parities in adders.parities.items():
                self._budget.check()
                for leaves in sorted(parities, key=len, reverse=True):
                    if node in full_sums:
                        break
                    steps = self._prove_carries(node, leaves, candidates, solver)
                    adders.choices[node] += steps
                    if steps and len(leaves) == FULL_ADDER:
                        full_sums.add(node)

    def _half_adders_without_a_carry(self) -> list[tuple[int, Cut]]:
        found = []
        for node, parities in self._adders.parities.items():
            if not self._adders.choices[node]:
                found += [(node, leaves) for leaves in parities if len(leaves) == HALF_ADDER]
        return found

    def _never_both_true(self, leaves: Cut) -> Iterator[tuple[int, int]]:
        """Yield the pairs of literals, one of each of two leaves, that simulation never saw true together."""
        first, second = leaves
        for x, y in product((2 * first, 2 * first + 1), (2 * second, 2 * second + 1)):
            both = wave_of(x, self._waves, self._mask) & wave_of(y, self._waves, self._mask)
            if not both:
                yield x, y

    def _possible_carries(self, outputs: list[int]) -> dict[int, list[int]]:
        """Return the gates that could be carries, by their waves up to inversion.

        A carry goes into a sum bit or is an output. That tells it from the group signals that nearly equal it.
        """
        nodes = {output >> 1 for output in outputs}
        for parities in self._adders.parities.values():
            for leaves in parities:
                nodes.update(leaves)
        by_wave = defaultdict(list)
        for node in sorted(nodes):
            if self._graph.gates[node]:
                by_wave[up_to_inversion(self._waves[node], self._mask)].append(node)
        return by_wave

    def _prove_carries(self, node: int, leaves: Cut, candidates: dict[int, list[int]], solver: Solver) -> list[Step]:
        """Return new adders for the sum bit `node` of `leaves`: at most one for each polarity of those leaves."""
        invert = table_mask(len(leaves))
        known = self._known_carry_tables(node, leaves)
        carry_waves = _carry_waves([self._waves[leaf] for leaf in leaves], self._mask)
        steps = []
        for table, wave in zip(_CARRY_TABLES[len(leaves)], carry_waves, strict=True):
            if table in known or table ^ invert in known:
                continue
            same_wave = candidates.get(up_to_inversion(wave, self._mask), [])
            for carry in _likeliest_carries(same_wave, carry_in=leaves[-1]):
                if self._depends_on(node, carry):
                    continue  # a sum bit does not read its own carry out
                expected = table if self._waves[carry] == wave else table ^ invert
                if self._tables.prove(carry, leaves, expected, solver=solver, conflicts=_CONFLICTS):
                    steps.append(Step(node, leaves, carry))
                    break
        return steps

    def _known_carry_tables(self, node: int, leaves: Cut) -> set[int]:
        tables = set()
        for step in self._adders.choices[node]:
            if step.leaves == leaves and step.carry is not None:
                tables.add(self._tables.table(step.carry, leaves))
        return tables

    def _depends_on(self, node: int, other: int) -> bool:
        too_early = range(other + 1)  # these nodes cannot read `other`, so the search stops at them
        return other in self._graph.cone([2 * node], leaves=too_early)


def _likeliest_carries(nodes: list[int], carry_in: int) -> list[int]:
    """Return the best few candidates. Nodes are numbered from the low end, so a carry out soon follows its carry in."""
    nearest_first = sorted(nodes, key=lambda node: (node < carry_in, abs(node - carry_in)))
    return nearest_first[:_MOST_CANDIDATES]
