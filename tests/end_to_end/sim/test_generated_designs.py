"""A sample of the generated designs of benchmarks/verdicts, and the proof that each of its properties can fail."""

import json

import pytest

from benchmarks.verdicts.design import generate
from benchmarks.verdicts.properties import Property, examine
from bw_flow import cli
from bw_flow.errors import INTERNAL_FAULT

RARE_SEEDS = [
    302,  # Once a tie is stated, the search would find other controls.
    416,  # A reset is named as a start, and an output is left over.
    682,  # The controls have numbers in their names, as the operands' bits do.
    836,  # A stream's ready is active low, against its name.
]
SEEDS = [*range(16), *RARE_SEEDS]

RIGHT_AND_USUAL = 42
WRONG = 49


@pytest.mark.parametrize("seed", SEEDS)
def test_the_verdicts_on_a_generated_design_have_every_property(seed, tmp_path):
    assert examine(seed, tmp_path).violations == [], generate(seed).text


def answer_with(monkeypatch, status, result, status_when_tied=0):
    """Put a stand-in in the place of bwmult. It gives one answer, and another status to a command with --tie."""

    def main(arguments):
        print(json.dumps(result))
        return status_when_tied if "--tie" in arguments else status

    monkeypatch.setattr(cli, "main", main)


OFFERED = "bwmult sim m.v --tie k=1"
CONDITION = {"verdict": "pass", "settle": [OFFERED]}
REFUSAL = {"verdict": "error", "error": f"say which ports are meant:\n  {OFFERED}"}


@pytest.mark.parametrize(
    ("seed", "answer", "violated"),
    [
        (RIGHT_AND_USUAL, (0, {"verdict": "pass"}), set()),
        (RIGHT_AND_USUAL, (1, {"verdict": "fail"}), {Property.NO_FALSE_FAILURE, Property.USUAL_PASSES}),
        (RIGHT_AND_USUAL, (2, REFUSAL, 1), {Property.NO_FALSE_FAILURE, Property.USUAL_PASSES}),
        (RIGHT_AND_USUAL, (3, CONDITION, 0), {Property.USUAL_PASSES}),
        (RIGHT_AND_USUAL, (3, CONDITION, 3), {Property.SETTLES, Property.USUAL_PASSES}),
        (RIGHT_AND_USUAL, (3, {"verdict": "pass", "settle": []}), {Property.SETTLES, Property.USUAL_PASSES}),
        (WRONG, (1, {"verdict": "fail"}), set()),
        (WRONG, (0, {"verdict": "pass"}), {Property.NO_FALSE_PASS}),
        (WRONG, (2, {"verdict": "error", "error": INTERNAL_FAULT}), {Property.NO_CRASH}),
    ],
)
def test_a_wrong_answer_violates_its_property(monkeypatch, tmp_path, seed, answer, violated):
    answer_with(monkeypatch, *answer)
    assert {check.property for check in examine(seed, tmp_path).violations} == violated
