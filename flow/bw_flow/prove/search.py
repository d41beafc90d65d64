"""Decide a goal: prove it, or find operands for which it fails.

Simulation comes first, as it cheaply finds all but rare faults. Then come the strategies for a proof, such as
rewriting. If none succeeds, SAT and exhaustive simulation take turns, with more effort each time, until one has an
answer or the budget runs out.
"""

import random
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import Waves, wave_of
from bw_flow.netlist.sat import Solver, UndecidedError
from bw_flow.netlist.vectors import counting, operation_at, waves_of
from bw_flow.prove import algebra
from bw_flow.prove.adders import Adders, CarrySearch, find_adders
from bw_flow.prove.algebra import Term, TruthTables
from bw_flow.prove.goal import Goal
from bw_flow.prove.last_adder import as_ripple, guess_rows
from bw_flow.prove.schedule import schedule
from bw_model.words import Block, ones

_RANDOM_VECTORS = 2048
_CORNER_VECTORS = 324
_VECTORS_FOR_A_RARE_VALUE = 256

_SPARE_TERMS = 50_000
_TERMS_FOR_EACH_NODE = 4
"""These two give the size beyond which a polynomial is taken to have blown up."""

_FIRST_CONFLICTS = 100
_GROWTH_OF_EFFORT = 8

_INPUTS_AT_ONCE = 16
"""Exhaustive simulation takes all values of this many inputs in one pass."""
_GATE_VECTORS_A_SECOND = 5e9
"""A low guess at the speed of simulation, which decides whether all inputs can be tried in the time that is left."""
_LONGEST_SIMULATION_SECONDS = 1e6


class Outcome(NamedTuple):
    """The answer to a goal, and the method that gave it, in words for the user."""

    method: str
    counterexample: dict[str, int] | None
    """Operands for which the result is wrong, or None if the goal is proven."""


Strategy = Callable[[], Outcome | None]
"""An attempt at a goal. It returns None if it cannot tell."""


class ProofSearch:
    """The methods that can decide one goal. Each of them returns an outcome, or None if it cannot tell."""

    def __init__(self, goal: Goal, budget: Budget) -> None:
        graph = goal.graph
        self._goal = goal
        self._graph = graph
        self._budget = budget
        self._old_sum = goal.before or []
        self._design_nodes = graph.cone(goal.result)
        self.gates = len(self._design_nodes) - len(graph.inputs(self._design_nodes))
        """The size of the design, for the report."""

        self._wrong = goal.wrong()
        self._miter_nodes = graph.cone([self._wrong, *goal.result, *self._old_sum])
        self._inputs = graph.inputs(self._miter_nodes)

        # One simulation serves both to find a wrong result and to guide the heuristics.
        self._random = random.Random(0)
        corners = goal.contract.directed()[:_CORNER_VECTORS]
        operations = Block.join([corners, goal.contract.random([0], _RANDOM_VECTORS)])
        self._mask = ones(len(operations))
        self._waves = self._simulate(waves_of(goal.operands, operations), self._mask)

    def decide(self, strategies: Iterable[Strategy]) -> Outcome:
        """Return the first outcome that any method gives. If there is none in time, the budget raises its error."""
        self._budget.stage = "simulating"
        outcome = self.sample()
        if outcome:
            return outcome

        self._budget.stage = "rewriting"
        for strategy in strategies:
            outcome = strategy()
            if outcome:
                return outcome

        self._budget.stage = "looking for a wrong product, as rewriting had given up and simulation saw none"
        conflicts = _FIRST_CONFLICTS
        while True:
            outcome = self.excite_quiet_nodes(conflicts) or self.exhaust() or self.solve(2 * conflicts)
            if outcome:
                return outcome
            conflicts *= _GROWTH_OF_EFFORT

    def sample(self) -> Outcome | None:
        """Look for a wrong result among the corner and random vectors."""
        return self._counterexample("simulation", self._waves, self._mask)

    def rewrite(self) -> Outcome | None:
        """Decide the goal by algebraic rewriting."""
        if self._goal.formula.scaling:
            return None
        remainder = self.remainder()
        if remainder is None:
            return None
        method = "algebraic rewriting"
        if not remainder:
            return Outcome(method, counterexample=None)
        # With the inputs of a shortest monomial high and all others low, no other monomial can cancel it.
        shortest = min((literals for _, literals in remainder), key=len)
        vector = {literal >> 1: 1 for literal in shortest}
        return Outcome(method, operation_at(self._goal.operands, vector))

    def rewrites_to_zero(self) -> bool:
        """Return whether rewriting proves the goal. False proves nothing."""
        return self.remainder() == []

    def remainder(self) -> list[Term] | None:
        """Return the result less the right one, as a polynomial in the inputs, or None if rewriting gives up."""
        tables = TruthTables(self._graph)
        for result, adders in self._attempts(tables):
            steps = schedule(self._graph, result + self._old_sum, adders, self._budget)
            limit = _SPARE_TERMS + _TERMS_FOR_EACH_NODE * len(self._design_nodes)
            error = self._goal.error(result)
            try:
                return algebra.remainder(error, steps, tables, width=len(result), limit=limit, budget=self._budget)
            except algebra.StuckError:
                continue
        return None

    def _attempts(self, tables: TruthTables) -> Iterator[tuple[list[int], Adders]]:
        """Yield the bits of the result and the adders in them. Each attempt costs more, and finds more adders."""
        graph = self._graph
        budget = self._budget
        result = self._goal.result
        adders = find_adders(graph, result + self._old_sum, budget)
        yield result, adders

        carries = CarrySearch(adders, tables, waves=self._waves, mask=self._mask, budget=budget)
        if carries.add_dropped_carries():
            yield result, adders

        carries.add_fast_carries(result + self._old_sum)
        yield result, adders

        for rows in guess_rows(graph, result, adders, waves=self._waves, mask=self._mask):
            ripple = as_ripple(graph, result, rows, budget)
            if ripple:
                yield ripple, find_adders(graph, ripple + self._old_sum, budget)
                return

    def excite_quiet_nodes(self, conflicts: int) -> Outcome | None:
        """Have SAT set each node to a value that simulation never gave it. A rare bug hides behind such a node."""
        mask = ones(_VECTORS_FOR_A_RARE_VALUE)
        never_true = self._literals_never_true()
        while never_true:
            with Solver(self._graph, self._budget) as solver:
                vector = solver.example([never_true.pop(0)], conflicts)
            if vector is None:
                continue
            waves = self._simulate(_constant_waves(vector, mask), mask)  # the inputs that SAT did not need are random
            outcome = self._counterexample("SAT on a rare signal", waves, mask)
            if outcome:
                return outcome
            never_true = [literal for literal in never_true if not wave_of(literal, waves, mask)]
        return None

    def exhaust(self) -> Outcome | None:
        """Simulate all values of the inputs, if that fits in the time that is left."""
        work = len(self._miter_nodes) * 2 ** len(self._inputs)
        seconds = min(_LONGEST_SIMULATION_SECONDS, self._budget.left)
        if work > int(seconds * _GATE_VECTORS_A_SECOND):
            return None
        method = "simulation of all inputs"
        for given, mask in self._all_inputs():
            outcome = self._counterexample(method, self._simulate(given, mask), mask)
            if outcome:
                return outcome
        return Outcome(method, counterexample=None)

    def solve(self, conflicts: float) -> Outcome | None:
        """Put the whole miter to SAT."""
        with Solver(self._graph, self._budget) as solver:
            try:
                vector = solver.find([self._wrong], conflicts)
            except UndecidedError:
                return None
        if vector is None:
            return Outcome("SAT", counterexample=None)
        return Outcome("SAT", operation_at(self._goal.operands, vector))

    def _literals_never_true(self) -> list[int]:
        """Return the design's literals that the sample never made true. The shallowest, easiest for SAT, come first."""
        depths: dict[int, int] = {}
        for node in self._design_nodes:
            if self._graph.gates[node]:
                left, right = self._graph.fanins(node)
                depths[node] = 1 + max(depths[left], depths[right])
            else:
                depths[node] = 0

        literals = []
        for node in self._design_nodes:
            if node != 0 and self._waves[node] == 0:
                literals.append(2 * node)
            elif self._waves[node] == self._mask:
                literals.append(2 * node + 1)
        return sorted(literals, key=lambda literal: depths[literal >> 1])

    def _all_inputs(self) -> Iterator[tuple[Waves, int]]:
        """Yield waves, each with its mask, that together take the inputs through all their values."""
        fast_inputs = self._inputs[:_INPUTS_AT_ONCE]
        slow_inputs = self._inputs[_INPUTS_AT_ONCE:]
        mask = ones(1 << len(fast_inputs))
        fast_waves = dict(zip(fast_inputs, counting(len(fast_inputs)), strict=True))
        for count in range(1 << len(slow_inputs)):
            slow_values = {node: count >> k & 1 for k, node in enumerate(slow_inputs)}
            yield fast_waves | _constant_waves(slow_values, mask), mask

    def _simulate(self, given: Waves, mask: int) -> Waves:
        """Return the waves of the whole miter. The inputs that are not given are random."""
        self._budget.check()
        others = {node: self._random.getrandbits(mask.bit_length()) for node in self._inputs if node not in given}
        return self._graph.simulate(self._miter_nodes, given | others, mask)

    def _counterexample(self, method: str, waves: Waves, mask: int) -> Outcome | None:
        """Return the first vector of `waves` under which the result is wrong, if there is one."""
        hits = wave_of(self._wrong, waves, mask)
        if not hits:
            return None
        return Outcome(method, operation_at(self._goal.operands, waves, hits))


def _constant_waves(values: dict[int, int], mask: int) -> Waves:
    """Return waves that give each node the same value, 0 or 1, under all vectors."""
    return {node: mask if value else 0 for node, value in values.items()}
