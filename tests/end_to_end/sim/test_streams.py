"""`bwmult sim` finds the ports of a ready/valid stream, and names the causes that take further runs to find.

The rules of a stream are tested in tests/bench/test_handshake_rules.py.
"""

import pytest

from tests.support.batches import edited
from tests.support.clocked_designs import AXI_STREAM, SCALED_STREAM, SHIFT_AND_ADD_STREAM, SUMMING_STREAM
from tests.support.failed_runs import causes

FEW = "--vectors=32"


def with_stalls(design):
    """Return the design with a stall, which is an inverted ready, in place of each ready."""
    design = edited(design, "ready_o = !", "stall_o = ")
    design = edited(design, "(ready_i)", "(!stall_i)")
    return edited(design, "ready_", "stall_")


@pytest.mark.parametrize(
    ("design", "signs", "out_ready"),
    [
        (AXI_STREAM, "signed", "m_axis_tready"),
        (SHIFT_AND_ADD_STREAM, "unsigned", "ready_i"),
        (with_stalls(SHIFT_AND_ADD_STREAM), "unsigned", "stall_i"),
    ],
    ids=["fixed latency", "varying latency", "stalls"],
)
def test_the_usual_names_are_found(sim, write, design, signs, out_ready):
    outcome = sim(write(design), FEW, "--signs", signs, "--strict")
    assert outcome.status == 0, outcome.err
    assert outcome.json["setup"]["protocol"]["out_ready"] == out_ready
    assert all(outcome.json["coverage"]["bins"]["protocol"].values())


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("s_axis_tready = move", "s_axis_tready = 1", "lost"),
        ("if (move) begin term", "begin term", "back-pressure"),
    ],
    ids=["lost", "moves in a stall"],
)
def test_the_cause_of_a_broken_stream_is_named(sim, write, old, new, words):
    assert words in causes(sim(write(edited(AXI_STREAM, old, new)), "--vectors=64"))


@pytest.mark.parametrize(
    ("design", "flag"), [(SCALED_STREAM, "--shift=3"), (SUMMING_STREAM, "--accumulate")], ids=["fixed", "sum"]
)
def test_other_contracts_go_with_a_stream(sim, write, design, flag):
    outcome = sim(write(design), FEW, "--signs=unsigned", flag)
    assert outcome.status == 0, outcome.err
