"""The pytest module that `bwmult regress` runs: one test a case. Each leaves its outcome in the run's folder."""

import os
import pickle
from pathlib import Path

import click
import msgspec
import pytest

from bw_bench.stimulus import Stimulus
from bw_flow.check.run import simulate
from bw_flow.commands.regression.cases import Case, cases
from bw_flow.commands.regression.run import ORDER_VARIABLE, Order
from bw_flow.errors import BenchError
from bw_flow.files.writing import write_atomically
from bw_flow.prove import prove
from bw_flow.report import terminal
from bw_flow.results.summary import Problem, Summary

ORDER = msgspec.json.decode(os.environ[ORDER_VARIABLE], type=Order)


@pytest.mark.parametrize("case", cases(ORDER.full), ids=lambda case: case.name)
def test(case: Case) -> None:
    outcome, dut = Summary(), case.core.dut()
    try:
        if case.vectors:
            outcome.runs.append(
                simulate(dut, Stimulus.within(case.core.contract, case.vectors, seed=ORDER.seed), sim=ORDER.sim)
            )
        else:
            outcome.proofs.append(prove(dut))
    except BenchError as error:
        outcome.problems.append(Problem(dut.label, str(error)))
    write_atomically(Path(ORDER.folder, f"{case.name}.pickle"), pickle.dumps(outcome))
    if outcome.status:
        pytest.fail(click.unstyle("\n".join(terminal.details(outcome))), pytrace=False)
