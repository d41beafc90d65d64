"""Decide a goal. The cheap ways to find a wrong product come first, then the proof, then the dear ways."""

import random
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import count
from typing import NamedTuple

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import Waves, wave_of
from bw_flow.netlist.sat import Solver, UndecidedError
from bw_flow.netlist.vectors import counting, operation_at, waves_of
from bw_flow.prove import algebra
from bw_flow.prove.adders import Adders, add_fast_carries, add_lost_carries, find_adders
from bw_flow.prove.goal import Goal
from bw_flow.prove.last_adder import as_ripple, guess_rows
from bw_flow.prove.schedule import schedule
from bw_model.words import Block, ones

_RANDOM_VECTORS = 2048
_CORNER_VECTORS = 324
_SPARE_TERMS = 50_000
_CHUNK_INPUTS = 16
_GATE_VECTORS_A_SECOND = 5e9
"""A low guess at the speed of simulation, which decides whether all inputs can be tried in the time that is left."""


class Outcome(NamedTuple):
    method: str
    counterexample: dict[str, int] | None
    """None if the goal is proven."""


class ProofSearch:
    """Each method returns an outcome, or None if it cannot tell."""

    def __init__(self, goal: Goal, budget: Budget) -> None:
        self._goal = goal
        self._graph = graph = goal.graph
        self._budget = budget
        self._before = goal.before or []
        self._design = graph.cone(goal.result)
        self.gates = len(self._design) - len(graph.inputs(self._design))
        self._wrong = goal.wrong()
        self._cone = graph.cone([self._wrong, *goal.result, *self._before])
        self._inputs = graph.inputs(self._cone)
        self._random = random.Random(0)

        contract = goal.contract
        drawn = contract.random([0], _RANDOM_VECTORS)
        block = Block.join([contract.directed()[:_CORNER_VECTORS], drawn])
        self._mask = ones(len(block))
        self._waves = self._simulate(waves_of(goal.operands, block), self._mask)

    def decide(self, ways: Iterable[Callable[[], Outcome | None]]) -> Outcome:
        """It ends with an outcome, or with the budget's error. `ways` are those to a proof, such as `rewrite`."""
        self._budget.stage = "simulating"
        if outcome := self.sample():
            return outcome
        self._budget.stage = "rewriting"
        for way in ways:
            if outcome := way():
                return outcome
        self._budget.stage = "looking for a wrong product, as rewriting had given up and simulation saw none"
        for effort in count():
            conflicts = 100 * 8**effort
            if outcome := self.excite_quiet_nodes(conflicts) or self.exhaust() or self.solve(2 * conflicts):
                return outcome
        raise AssertionError

    def sample(self) -> Outcome | None:
        return self._mismatch("simulation", self._waves, self._mask)

    def rewrite(self) -> Outcome | None:
        if self._goal.formula.scaling or (left := self.remainder()) is None:
            return None
        # With the inputs of a shortest monomial high and all others low, no other monomial can cancel it.
        shortest = min((literals for _, literals in left), key=len, default=())
        vector = {literal >> 1: 1 for literal in shortest}
        return Outcome("algebraic rewriting", operation_at(self._goal.operands, vector) if left else None)

    def remainder(self) -> list[algebra.Term] | None:
        """The result less the right one, as a polynomial in the inputs, if rewriting comes that far.

        It tries with the plain adders; then with lost and with fast carries as well; then with the last adder replaced.
        """
        graph, budget, result = self._graph, self._budget, self._goal.result
        functions = algebra.Functions(graph)
        adders = find_adders(graph, result + self._before, budget)
        if (left := self._reduce(result, adders, functions)) is not None:
            return left
        has_more = add_lost_carries(adders, functions, self._waves, self._mask, budget)
        if has_more and (left := self._reduce(result, adders, functions)) is not None:
            return left
        add_fast_carries(adders, functions, result + self._before, self._waves, self._mask, budget)
        if (left := self._reduce(result, adders, functions)) is not None:
            return left
        for rows in guess_rows(graph, result, adders, self._waves, self._mask):
            if ripple := as_ripple(graph, result, rows, budget):
                return self._reduce(ripple, find_adders(graph, ripple + self._before, budget), functions)
        return None

    def excite_quiet_nodes(self, conflicts: int) -> Outcome | None:
        """Have SAT set each node to a value that simulation never gave it. A rare bug hides behind such a node."""
        quiet = self._quiet(self._waves, self._mask, self._design)
        while quiet:
            literal = quiet.pop(0)
            with Solver(self._graph, self._budget) as solver, suppress(UndecidedError):
                if (vector := solver.find([literal], conflicts)) is not None:
                    mask = ones(256)  # the inputs that SAT did not need are random
                    waves = self._simulate({node: mask * value for node, value in vector.items()}, mask)
                    if outcome := self._mismatch("SAT on a rare signal", waves, mask):
                        return outcome
                    quiet = [literal for literal in quiet if not wave_of(literal, waves, mask)]
        return None

    def exhaust(self) -> Outcome | None:
        if len(self._cone) << len(self._inputs) > int(min(1e6, self._budget.left) * _GATE_VECTORS_A_SECOND):
            return None
        method = "simulation of all inputs"
        for given, mask in self._all_inputs():
            if outcome := self._mismatch(method, self._simulate(given, mask), mask):
                return outcome
        return Outcome(method, None)

    def solve(self, conflicts: float) -> Outcome | None:
        with Solver(self._graph, self._budget) as solver, suppress(UndecidedError):
            vector = solver.find([self._wrong], conflicts)
            return Outcome("SAT", None if vector is None else operation_at(self._goal.operands, vector))
        return None

    def _reduce(self, result: list[int], adders: Adders, functions: algebra.Functions) -> list[algebra.Term] | None:
        steps = schedule(self._graph, result + self._before, adders, self._budget)
        limit = _SPARE_TERMS + 4 * len(self._design)
        with suppress(algebra.StuckError):
            return algebra.remainder(self._goal.error(result), len(result), steps, functions, limit, self._budget)
        return None

    def _quiet(self, waves: Waves, mask: int, nodes: list[int]) -> list[int]:
        """The literals that were never true, those nearest the inputs first: they are the easiest for SAT."""
        depths: dict[int, int] = {}
        for node in nodes:
            gate = self._graph.gates[node]
            depths[node] = 1 + max(depths[gate[1] >> 1], depths[gate[2] >> 1]) if gate else 0
        quiet = [node for node in nodes if node and waves[node] in (0, mask)]
        return [2 * node + bool(waves[node]) for node in sorted(quiet, key=depths.__getitem__)]

    def _all_inputs(self) -> Iterator[tuple[Waves, int]]:
        fast, slow = self._inputs[:_CHUNK_INPUTS], self._inputs[_CHUNK_INPUTS:]
        mask = ones(1 << len(fast))
        for high in range(1 << len(slow)):
            held = {node: mask * (high >> k & 1) for k, node in enumerate(slow)}
            yield dict(zip(fast, counting(len(fast)), strict=True)) | held, mask

    def _simulate(self, given: Waves, mask: int) -> Waves:
        self._budget.check()
        others = {node: self._random.getrandbits(mask.bit_length()) for node in self._inputs if node not in given}
        return self._graph.simulate(self._cone, given | others, mask)

    def _mismatch(self, method: str, waves: Waves, mask: int) -> Outcome | None:
        hits = wave_of(self._wrong, waves, mask)
        return Outcome(method, operation_at(self._goal.operands, waves, hits)) if hits else None
