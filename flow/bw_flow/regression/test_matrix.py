"""The pytest module that `bwmult regress` runs: one test a case. Each leaves its outcome in the run's folder."""

import os
from pathlib import Path

import click
import msgspec
import pytest

from bw_bench.errors import BenchError
from bw_bench.files import write_atomically
from bw_bench.stimulus.plan import Plan
from bw_flow.prove import prove
from bw_flow.regression.matrix import Case, cases
from bw_flow.regression.run import ORDER_VARIABLE, Order
from bw_flow.simulate import simulate
from bw_flow.summary import EXIT_STATUS, Problem, Summary
from bw_flow.views import terminal

ORDER = msgspec.json.decode(os.environ[ORDER_VARIABLE], type=Order)


@pytest.mark.parametrize("case", cases(ORDER.full), ids=lambda case: case.name)
def test(case: Case) -> None:
    outcome, dut = Summary(), case.core.dut()
    try:
        if case.vectors:
            outcome.runs.append(simulate(dut, Plan.of(case.core.shape, case.vectors, seed=ORDER.seed), sim=ORDER.sim))
        else:
            outcome.proofs.append(prove(dut))
    except BenchError as error:
        outcome.problems.append(Problem(dut.label, str(error)))
    write_atomically(Path(ORDER.folder, f"{case.name}.json"), msgspec.json.encode(outcome))
    if EXIT_STATUS[outcome.verdict]:
        pytest.fail(click.unstyle("\n".join(terminal.details(outcome))), pytrace=False)
