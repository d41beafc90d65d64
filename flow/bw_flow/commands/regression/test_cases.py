"""The pytest module that `bwmult regress` runs. It has one test for each case, which leaves its outcome in a file."""

import os
import pickle

import click
import msgspec
import pytest

from bw_bench.stimulus import Stimulus
from bw_flow.check.run import simulate
from bw_flow.commands.regression.cases import RegressionCase, cases
from bw_flow.commands.regression.run import SETTINGS_VARIABLE, RegressionSettings
from bw_flow.errors import BenchError
from bw_flow.files.writing import write_atomically
from bw_flow.prove import prove
from bw_flow.report import terminal
from bw_flow.results.summary import Problem, Summary

SETTINGS = msgspec.json.decode(os.environ[SETTINGS_VARIABLE], type=RegressionSettings)


@pytest.mark.parametrize("case", cases(SETTINGS.full), ids=lambda case: case.name)
def test(case: RegressionCase) -> None:
    outcome = Summary()
    dut = case.core.dut()
    try:
        if case.vectors:
            stimulus = Stimulus.within(case.core.contract, case.vectors, seed=SETTINGS.seed)
            outcome.runs.append(simulate(dut, stimulus, sim=SETTINGS.sim))
        else:
            outcome.proofs.append(prove(dut))
    except BenchError as error:
        outcome.problems.append(Problem(dut.label, str(error)))
    write_atomically(SETTINGS.outcome_file(case), pickle.dumps(outcome))
    if outcome.status:
        pytest.fail(click.unstyle("\n".join(terminal.details(outcome))), pytrace=False)
