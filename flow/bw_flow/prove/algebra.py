"""Backward rewriting: replace each gate in a polynomial by its inputs, until only the design's inputs are left.

Variables are bits, so x·x = x, and coefficients count modulo 2^width. Such a polynomial in the inputs alone is zero
for every input if, and only if, it has no terms.

The steps are advice. Each becomes an identity that is worked out here from the gates, so bad steps can make the
polynomial grow, but cannot change its value.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import FALSE, TRUE, Graph
from bw_flow.netlist.sat import Solver, UndecidedError
from bw_flow.netlist.vectors import counting
from bw_model.words import ones

Term = tuple[int, tuple[int, ...]]
"""A coefficient, times some literals."""

Cut = tuple[int, ...]
"""Nodes whose values settle that of another node."""

_WORK = 10
"""Terms that may be made in all, for each that may be held at once."""


class Step(NamedTuple):
    """Write `node` in terms of `leaves`; if it is the sum bit of an adder, also of that adder's `carry`."""

    node: int
    leaves: Cut
    carry: int | None = None


class StuckError(Exception):
    """The steps do not lead to the inputs within the limit on terms."""


class Functions:
    """The truth table of a node over a cut: bit v is its value when leaf k is bit k of v."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._proven: dict[tuple[int, Cut], int] = {}

    def table(self, node: int, leaves: Cut) -> int:
        if (node, leaves) in self._proven:
            return self._proven[node, leaves]
        given = dict(zip(leaves, counting(len(leaves)), strict=True))
        return self.graph.simulate(self.graph.cone([2 * node], given), given, ones(1 << len(leaves)))[node]

    def prove(self, node: int, leaves: Cut, table: int, solver: Solver, conflicts: int) -> bool:
        """Accept `table` for a node that is not built from `leaves`, if SAT finds that no row of it can be broken."""
        try:
            for row in range(1 << len(leaves)):
                inputs = [2 * leaf + (~row >> k & 1) for k, leaf in enumerate(leaves)]
                if solver.find([*inputs, 2 * node + (table >> row & 1)], conflicts) is not None:
                    return False
        except UndecidedError:
            return False
        self._proven[node, leaves] = table
        return True


def remainder(
    terms: Iterable[Term], width: int, steps: Sequence[Step], functions: Functions, limit: int, budget: Budget
) -> list[Term]:
    """The sum of `terms` over the literals of inputs alone. No term is left if it is always zero."""
    gates = functions.graph.gates
    # Variables are renumbered so that the next to go leads its monomials. Inputs, which stay, become negative.
    ranks = {step.node: len(steps) - place for place, step in enumerate(steps)}
    polynomial = _Polynomial(width)

    def variable(node: int) -> int:
        if gates[node] and node not in ranks:
            raise StuckError
        return ranks.get(node, -node)

    for coefficient, literals in terms:
        for sign, nodes in _expand(literals):
            polynomial.add(sign * coefficient, map(variable, nodes))

    work = 0
    for node, leaves, carry in steps:
        factors = polynomial.take(ranks[node])
        if not factors:
            continue
        variables = [variable(leaf) for leaf in leaves]
        if carry is None:
            parts = _coefficients(functions.table(node, leaves), len(leaves))
        else:
            parts = _sum_bit(functions.table(node, leaves), functions.table(carry, leaves), len(leaves))
            variables.append(variable(carry))
        for weight, places in parts:
            budget.check()
            part = tuple(variables[place] for place in places)
            for rest, coefficient in factors.items():
                polynomial.add(weight * coefficient, rest + part)
            work += len(factors)
            if polynomial.size > limit or work > _WORK * limit:
                raise StuckError

    left = polynomial.terms()
    if any(rank > 0 for _, monomial in left for rank in monomial):
        raise StuckError
    return [(coefficient, tuple(-2 * rank for rank in monomial)) for coefficient, monomial in left]


class _Polynomial:
    """Terms are filed under their largest variable. The constant term is filed under 0."""

    def __init__(self, width: int) -> None:
        self.size = 0
        self._mask = ones(width)
        self._files: defaultdict[int, dict[tuple[int, ...], int]] = defaultdict(dict)

    def add(self, coefficient: int, variables: Iterable[int]) -> None:
        if not coefficient & self._mask:
            return
        ordered = sorted(set(variables))
        file = self._files[ordered.pop() if ordered else 0]
        rest = tuple(ordered)
        before = file.pop(rest, 0)
        if after := (before + coefficient) & self._mask:
            file[rest] = after
        self.size += bool(after) - bool(before)

    def take(self, variable: int) -> dict[tuple[int, ...], int]:
        """Remove the terms that `variable` leads, and give them divided by it."""
        file = self._files.pop(variable, {})
        self.size -= len(file)
        return file

    def terms(self) -> list[Term]:
        files = self._files.items()
        return [(weight, (*rest, lead) if lead else ()) for lead, file in files for rest, weight in file.items()]


def _expand(literals: tuple[int, ...]) -> list[Term]:
    """A product of literals as a sum of products of nodes, by ~x = 1 - x."""
    terms: list[Term] = [] if FALSE in literals else [(1, ())]
    for literal in literals:
        if literal != TRUE:
            times = [(sign, (*nodes, literal >> 1)) for sign, nodes in terms]
            terms = terms + [(-sign, nodes) for sign, nodes in times] if literal & 1 else times
    return terms


@lru_cache(maxsize=4096)
def _coefficients(table: int, inputs: int) -> list[Term]:
    """The polynomial of a truth table, over the places 0 to inputs - 1: its Möbius transform."""
    values = [table >> row & 1 for row in range(1 << inputs)]
    for k in range(inputs):
        for row in range(1 << inputs):
            if row >> k & 1:
                values[row] -= values[row ^ 1 << k]
    return [(value, tuple(k for k in range(inputs) if row >> k & 1)) for row, value in enumerate(values) if value]


@lru_cache(maxsize=4096)
def _sum_bit(table: int, carry_table: int, inputs: int) -> list[Term]:
    """sum = (sum + k·carry) - k·carry holds for any k. In an adder, k = 2 or -2 makes the bracket linear.

    The bracket is written over the leaves, and the last carry stays a variable, in the place `inputs`.
    """

    def with_weight(k: int) -> list[Term]:
        weights = defaultdict(int, {places: weight for weight, places in _coefficients(table, inputs)})
        for weight, places in _coefficients(carry_table, inputs):
            weights[places] += k * weight
        return [(-k, (inputs,)), *((weight, places) for places, weight in weights.items() if weight)]

    return min(with_weight(2), with_weight(-2), key=len)
