"""Backward rewriting: replace each gate in a polynomial by its inputs, until only the design's inputs are left.

Variables are bits, so x·x = x, and coefficients count modulo 2^width. Such a polynomial in the inputs alone is zero
for every input if, and only if, it has no terms.

A heuristic chooses the steps, and it is not trusted. Each step becomes an identity that is worked out here from the
gates, so bad steps can make the polynomial grow, but cannot change its value.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import FALSE, TRUE, Graph
from bw_flow.netlist.sat import Solver
from bw_flow.netlist.vectors import counting
from bw_model.words import ones

Term = tuple[int, tuple[int, ...]]
"""A coefficient, and the factors that it multiplies. Outside this module, the factors are literals."""

Cut = tuple[int, ...]
"""Some nodes, called leaves, whose values determine that of another node."""

_WORK_FOR_EACH_TERM = 10
"""Rewriting gives up once it has made this many times more terms in all than it may hold at once."""


class Step(NamedTuple):
    """Write `node` in terms of `leaves`. If it is the sum bit of an adder, also use that adder's `carry`."""

    node: int
    leaves: Cut
    carry: int | None = None


class StuckError(Exception):
    """The steps do not lead to the inputs within the limit on terms."""


class TruthTables:
    """The truth tables of nodes over their cuts. Bit v of a table is the node's value when leaf k is bit k of v."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._proven: dict[tuple[int, Cut], int] = {}

    def table(self, node: int, leaves: Cut) -> int:
        """Return the table that `prove` has accepted, or else simulate the gates between the leaves and the node."""
        if (node, leaves) in self._proven:
            return self._proven[node, leaves]
        given = dict(zip(leaves, counting(len(leaves)), strict=True))
        cone = self.graph.cone([2 * node], leaves=given)
        return self.graph.simulate(cone, given, table_mask(len(leaves)))[node]

    def prove(self, node: int, leaves: Cut, table: int, *, solver: Solver, conflicts: int) -> bool:
        """Accept `table` for a node that is not built from `leaves`, if SAT shows that each row of it holds."""
        for row in range(1 << len(leaves)):
            in_this_row = [_has_value(leaf, row >> k & 1) for k, leaf in enumerate(leaves)]
            breaks_the_table = _has_value(node, table >> row & 1) ^ 1
            if not solver.refutes([*in_this_row, breaks_the_table], conflicts):
                return False
        self._proven[node, leaves] = table
        return True


def table_mask(leaves: int) -> int:
    """Return a one for each row of a truth table over this many leaves. XOR with it inverts such a table."""
    return ones(1 << leaves)


def _has_value(node: int, value: int) -> int:
    """Return the literal that is true where a node has this value."""
    return 2 * node if value else 2 * node + 1


def remainder(
    terms: Iterable[Term], steps: Sequence[Step], tables: TruthTables, *, width: int, limit: int, budget: Budget
) -> list[Term]:
    """Return the sum of `terms` modulo 2^width, over the literals of inputs alone. It is empty if that is always zero.

    Raises StuckError if the polynomial grows beyond `limit` terms, or if a gate is left in it at the end.
    """
    order = _VariableOrder(tables.graph, steps)
    polynomial = _Polynomial(width)
    for coefficient, literals in terms:
        for sign, nodes in _expand(literals):
            polynomial.add(sign * coefficient, map(order.variable, nodes))

    work = 0
    for step in steps:
        quotient = polynomial.take(order.variable_of_step(step))
        if not quotient:
            continue
        for weight, variables in _replacement(step, tables, order):
            budget.check()
            for others, coefficient in quotient.items():
                polynomial.add(weight * coefficient, others + variables)
            work += len(quotient)
            if polynomial.size > limit or work > _WORK_FOR_EACH_TERM * limit:
                raise StuckError

    return [(coefficient, order.input_literals(monomial)) for coefficient, monomial in polynomial.terms()]


class _VariableOrder:
    """Numbers the nodes as variables, so that the next one to be replaced is the largest in its monomials.

    The node of the first step gets the largest number, and that of the last step 1. An input is minus its node.
    """

    def __init__(self, graph: Graph, steps: Sequence[Step]) -> None:
        self._gates = graph.gates
        self._ranks = {step.node: len(steps) - place for place, step in enumerate(steps)}

    def variable_of_step(self, step: Step) -> int:
        return self._ranks[step.node]

    def variable(self, node: int) -> int:
        """Return the variable of a node. Raises StuckError for a gate that no step replaces."""
        if node in self._ranks:
            return self._ranks[node]
        if self._gates[node]:
            raise StuckError
        return -node

    @staticmethod
    def input_literals(variables: tuple[int, ...]) -> tuple[int, ...]:
        """Turn the variables of inputs back into literals. Raises StuckError if one is a gate."""
        if any(variable > 0 for variable in variables):
            raise StuckError
        return tuple(2 * -variable for variable in variables)


class _Polynomial:
    """A polynomial modulo 2^width, with its terms in buckets by their largest variable.

    A bucket has the coefficient for each tuple of the other variables. The constant term is in bucket 0.
    """

    def __init__(self, width: int) -> None:
        self.size = 0
        """The number of terms."""
        self._mask = ones(width)
        self._buckets: defaultdict[int, dict[tuple[int, ...], int]] = defaultdict(dict)

    def add(self, coefficient: int, variables: Iterable[int]) -> None:
        if not coefficient & self._mask:
            return
        ordered = sorted(set(variables))  # x·x = x
        largest = ordered.pop() if ordered else 0
        others = tuple(ordered)
        bucket = self._buckets[largest]
        old = bucket.pop(others, 0)
        if old:
            self.size -= 1
        new = (old + coefficient) & self._mask
        if new:
            bucket[others] = new
            self.size += 1

    def take(self, variable: int) -> dict[tuple[int, ...], int]:
        """Remove the terms whose largest variable this is, and return them divided by it."""
        bucket = self._buckets.pop(variable, {})
        self.size -= len(bucket)
        return bucket

    def terms(self) -> list[Term]:
        terms = []
        for largest, bucket in self._buckets.items():
            for others, coefficient in bucket.items():
                monomial = (*others, largest) if largest != 0 else ()
                terms.append((coefficient, monomial))
        return terms


def _expand(literals: tuple[int, ...]) -> list[Term]:
    """Return a product of literals as a sum of products of nodes, by ~x = 1 - x."""
    if FALSE in literals:
        return []
    terms: list[Term] = [(1, ())]
    for literal in literals:
        if literal == TRUE:
            continue
        times_node = [(sign, (*nodes, literal >> 1)) for sign, nodes in terms]
        if literal & 1:
            terms += [(-sign, nodes) for sign, nodes in times_node]
        else:
            terms = times_node
    return terms


def _replacement(step: Step, tables: TruthTables, order: _VariableOrder) -> list[Term]:
    """Return a polynomial that equals the node of `step`, in the variables of its leaves and its carry."""
    node, leaves, carry = step
    variables = [order.variable(leaf) for leaf in leaves]
    table = tables.table(node, leaves)
    if carry is None:
        by_place = _polynomial_of_table(table, len(leaves))
    else:
        by_place = _polynomial_of_sum_bit(table, tables.table(carry, leaves), len(leaves))
        variables.append(order.variable(carry))
    return [(weight, tuple(variables[place] for place in places)) for weight, places in by_place]


@lru_cache(maxsize=4096)
def _polynomial_of_table(table: int, leaves: int) -> list[Term]:
    """Return the polynomial of a truth table, by the Möbius transform. Its factors are the places of the leaves."""
    rows = range(1 << leaves)
    coefficients = [table >> row & 1 for row in rows]
    for k in range(leaves):
        for row in rows:
            if row >> k & 1:
                coefficients[row] -= coefficients[row - (1 << k)]
    terms = []
    for row in rows:
        if coefficients[row]:
            places = tuple(k for k in range(leaves) if row >> k & 1)
            terms.append((coefficients[row], places))
    return terms


@lru_cache(maxsize=4096)
def _polynomial_of_sum_bit(table: int, carry_table: int, leaves: int) -> list[Term]:
    """Return a polynomial for the sum bit of an adder, such as x + y + z - 2·carry.

    sum = (sum + k·carry) - k·carry holds for any two nodes and any k. In an adder, k = 2 or k = -2 makes the bracket
    linear. The bracket is written over the leaves, and the last carry stays a factor, in the place after them.
    """

    def with_weight(k: int) -> list[Term]:
        bracket = {places: weight for weight, places in _polynomial_of_table(table, leaves)}
        for weight, places in _polynomial_of_table(carry_table, leaves):
            bracket[places] = bracket.get(places, 0) + k * weight
        terms: list[Term] = [(-k, (leaves,))]
        terms += [(weight, places) for places, weight in bracket.items() if weight]
        return terms

    return min(with_weight(2), with_weight(-2), key=len)
