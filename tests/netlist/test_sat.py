"""The SAT solver says "impossible" only when it has shown that."""

import pytest

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.sat import Solver, UndecidedError
from tests.support.proving import goal_of, styled


def test_a_solver_that_runs_out_of_conflicts_does_not_say_impossible():
    goal = goal_of(styled("star", 12))
    wrong = goal.wrong()
    with Solver(goal.graph, Budget()) as solver:
        with pytest.raises(UndecidedError):
            solver.find([wrong], conflicts=10)
        assert not solver.refutes([wrong], conflicts=10)
        assert solver.example([wrong], conflicts=10) is None
