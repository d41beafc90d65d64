"""What `bwmult sim` adds to the rules of a handshake: it finds the roles, names the broken rule, and gives a replay.

The rules themselves are tested in tests/bench/test_handshake_rules.py.
"""

import pytest

from tests.support.batches import edited
from tests.support.clocked_designs import PIPELINE, QUICK_START_DONE, STREAM_FIFO
from tests.support.failed_runs import causes, replay_arguments

FEW = "--vectors=32"


@pytest.mark.parametrize(
    ("file", "rule"),
    [
        ("pipe_reset_in_ce.v", "out_valid is not cleared by reset"),
        ("rv_valid_resets_high.v", "active before any operation"),
        ("done_after_reset.v", "done comes after a reset"),
    ],
    ids=["pipeline", "ready and valid", "start and done"],
)
def test_a_broken_rule_is_named_and_its_replay_fails_too(sim, bwmult, designs, tmp_path, file, rule):
    outcome = sim(designs / "green" / file, "--vectors=64")
    assert rule in causes(outcome)
    assert bwmult(*replay_arguments(outcome), "--out", tmp_path).status == 1


@pytest.mark.parametrize(
    ("design", "flags"),
    [(PIPELINE, []), (QUICK_START_DONE, ["--port=start=start"])],
    ids=["pipeline", "start and done"],
)
def test_a_right_handshake_passes(sim, write, design, flags):
    outcome = sim(write(design), *flags)
    assert outcome.status == 0, outcome.err


def test_a_pulse_by_another_name_is_held_to_the_rules_of_done(sim, write):
    design = edited(QUICK_START_DONE, "done", "eoc")
    design = edited(design, "start && !rst", "start || rst")
    assert "comes after a reset" in causes(sim(write(design)))


def test_a_done_that_is_tied_high_is_not_given_another_role(sim, write):
    design = edited(QUICK_START_DONE, "done = seen", "done = 1")
    assert "always active" in causes(sim(write(design)))


def test_a_clear_may_wait_for_the_enable_but_a_reset_may_not(sim, designs, write):
    with_reset = designs / "green/mac_reset_in_enable.v"
    assert "the first after a reset" in causes(sim(with_reset, "--accumulate", FEW))
    with_clear = write(edited(with_reset.read_text(), "rst", "clr"))
    assert sim(with_clear, "--accumulate", "--vectors=64").status == 0


def test_a_last_stage_that_ignores_a_stated_enable_fails(sim, designs):
    """Without the flag, ce could be an in_valid, so the run ends in a condition: see test_conditions.py."""
    outcome = sim(designs / "green/ce_last_stage.v", "--port=enable=ce", FEW)
    assert "check that each register obeys the enable" in causes(outcome)
    assert [finding["fault"] for finding in outcome.json["diagnosis"]] == ["disturbance"]


def test_back_pressure_that_never_fills_the_design_is_noted(sim, write):
    outcome = sim(write(edited(STREAM_FIFO, "BITS = 10", "BITS = 11")))
    assert outcome.status == 0
    assert [remark["kind"] for remark in outcome.json["remarks"]] == ["never_full"]
