"""Questions about a graph, put to the SAT solver CaDiCaL."""

import math
from collections.abc import Container, Sequence
from typing import Self

import pysolvers  # type: ignore[import-not-found]
from pysat.solvers import Cadical195

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import Graph, Waves

_SLICE = 2000
"""Conflicts between two looks at the budget."""


class UndecidedError(Exception):
    """The solver used up the conflicts that it was given."""


class Solver:
    """Gates are loaded as questions reach them, and what was learnt stays for later questions.

    Nodes in `free` count as inputs. That admits more behaviours and never fewer, so "impossible" stays true.
    """

    def __init__(self, graph: Graph, budget: Budget, free: Container[int] = ()) -> None:
        self._graph = graph
        self._budget = budget
        self._free = free
        self._variables = {0: 1}
        self._inputs: list[int] = []
        self._solver = Cadical195(bootstrap_with=[[-1]])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._solver.delete()

    def find(self, literals: Sequence[int], conflicts: float = math.inf) -> Waves | None:
        """One vector of the loaded inputs that makes all of `literals` true, or None if that is impossible."""
        self._load(literals)
        assumptions = [self._signed(literal) for literal in literals]
        while conflicts > 0:
            self._budget.check()
            self._solver.conf_budget(int(min(conflicts, _SLICE)))
            try:
                answer = self._solver.solve_limited(assumptions)
            except pysolvers.error:  # PySAT's only error here, and its way to report Ctrl-C
                raise KeyboardInterrupt from None
            if answer is False:
                return None
            if answer:
                true = set(self._solver.get_model())
                return {node: int(self._variables[node] in true) for node in self._inputs}
            conflicts -= _SLICE
        raise UndecidedError

    def _load(self, literals: Sequence[int]) -> None:
        gates, variables = self._graph.gates, self._variables
        new = []
        stack = [literal >> 1 for literal in literals]
        while stack:
            node = stack.pop()
            if node in variables:
                continue
            variables[node] = len(variables) + 1
            if (gate := gates[node]) and node not in self._free:
                new.append((node, gate))
                stack += gate[1] >> 1, gate[2] >> 1
            else:
                self._inputs.append(node)
        for node, (is_xor, left, right) in new:
            z, x, y = variables[node], self._signed(left), self._signed(right)
            clauses = [[-z, x, y], [-z, -x, -y], [z, -x, y], [z, x, -y]] if is_xor else [[-z, x], [-z, y], [z, -x, -y]]
            for clause in clauses:
                self._solver.add_clause(clause)

    def _signed(self, literal: int) -> int:
        return -self._variables[literal >> 1] if literal & 1 else self._variables[literal >> 1]
