"""Questions about a graph, put to the SAT solver CaDiCaL."""

import math
from collections.abc import Container, Sequence
from typing import Self

import pysolvers  # type: ignore[import-not-found]
from pysat.solvers import Cadical195

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import Gate, Graph, Waves

_CONFLICTS_BETWEEN_CHECKS = 2000
"""The solver cannot be interrupted, so it runs for this many conflicts at a time, and then the budget is checked."""


class UndecidedError(Exception):
    """The solver used up the conflicts that it was given."""


class Solver:
    """An incremental solver: gates are loaded as questions reach them, and what was learnt stays for later questions.

    Nodes in `free` count as inputs. That admits more behaviours and never fewer, so "impossible" stays true.
    """

    def __init__(self, graph: Graph, budget: Budget, free: Container[int] = ()) -> None:
        self._graph = graph
        self._budget = budget
        self._free = free
        self._inputs: list[int] = []
        self._variables = {0: 1}
        """The solver's variable for each loaded node. The first clause makes that of the constant false."""
        self._solver = Cadical195(bootstrap_with=[[-1]])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._solver.delete()

    def find(self, literals: Sequence[int], conflicts: float = math.inf) -> Waves | None:
        """Return values of the loaded inputs that make all of `literals` true, or None if that is impossible.

        Raises UndecidedError if neither is known after this many conflicts.
        """
        self._load(literals)
        assumptions = [self._dimacs(literal) for literal in literals]
        while conflicts > 0:
            self._budget.check()
            self._solver.conf_budget(int(min(conflicts, _CONFLICTS_BETWEEN_CHECKS)))
            try:
                is_satisfiable = self._solver.solve_limited(assumptions)
            except pysolvers.error:  # PySAT's only error here, and its way to report Ctrl-C
                raise KeyboardInterrupt from None
            if is_satisfiable is None:
                conflicts -= _CONFLICTS_BETWEEN_CHECKS
            elif is_satisfiable:
                model = set(self._solver.get_model())
                return {node: int(self._variables[node] in model) for node in self._inputs}
            else:
                return None
        raise UndecidedError

    def refutes(self, literals: Sequence[int], conflicts: float) -> bool:
        """Return whether the solver shows, within this many conflicts, that `literals` cannot all be true."""
        try:
            return self.find(literals, conflicts) is None
        except UndecidedError:
            return False

    def example(self, literals: Sequence[int], conflicts: float) -> Waves | None:
        """Return what `find` does, but None also if the solver gives up. So here None proves nothing."""
        try:
            return self.find(literals, conflicts)
        except UndecidedError:
            return None

    def _load(self, literals: Sequence[int]) -> None:
        """Give the solver those gates behind `literals` that it does not have yet."""
        gates = self._graph.gates
        variables = self._variables
        new_gates = []
        stack = [literal >> 1 for literal in literals]
        while stack:
            node = stack.pop()
            if node in variables:
                continue
            variables[node] = len(variables) + 1
            gate = gates[node]
            if gate and node not in self._free:
                new_gates.append((node, gate))
                _, x, y = gate
                stack += x >> 1, y >> 1
            else:
                self._inputs.append(node)
        for node, gate in new_gates:
            for clause in self._clauses(node, gate):
                self._solver.add_clause(clause)

    def _clauses(self, node: int, gate: Gate) -> list[list[int]]:
        """Return the Tseitin clauses of z = x XOR y, or of z = x AND y."""
        is_xor, left, right = gate
        z = self._variables[node]
        x = self._dimacs(left)
        y = self._dimacs(right)
        if is_xor:
            return [[-z, x, y], [-z, -x, -y], [z, -x, y], [z, x, -y]]
        return [[-z, x], [-z, y], [z, -x, -y]]

    def _dimacs(self, literal: int) -> int:
        """Return a literal as the solver writes it: the number of its variable, negative if it is inverted."""
        variable = self._variables[literal >> 1]
        return -variable if literal & 1 else variable
