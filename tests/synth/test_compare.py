"""The verdict of a comparison, and what becomes of a design whose source is wrong."""

import dataclasses

import pytest

from bw_flow.kinds.cores import Core
from bw_flow.synth import designs
from bw_flow.synth.compare import compare, conditions_of, verdict_of
from bw_flow.synth.fpga import FpgaFlow
from bw_flow.synth.origin import Origin
from bw_flow.synth.result import NetlistCheck, Point, Row

RIGHT = Point("area", area=1, delay=1, wrong=0)
WRONG = Point("speed", area=1, delay=1, wrong=1)


def row(family, *points, check=None):
    return Row(family, family, list(points), unfinished=[], check=check)


@pytest.mark.parametrize(
    ("rows", "verdict"),
    [
        ([row("plain", RIGHT), row("booth", WRONG), row("dsp"), row("ours", RIGHT)], "pass"),
        ([row("plain", RIGHT, WRONG), row("ours", RIGHT)], "fail"),
        ([row("plain"), row("ours", RIGHT, WRONG)], "fail"),
        ([row("plain", RIGHT), row("yours", RIGHT, check=NetlistCheck("bwmult prove", "fail"))], "fail"),
        ([row("plain", RIGHT), row("yours")], "unknown"),
    ],
    ids=["other variants", "plain wrong", "ours wrong", "refuted", "no netlist"],
)
def test_the_verdict_is_about_the_plain_peer_our_core_and_the_users_design(rows, verdict):
    assert verdict_of(rows) == verdict


def test_a_right_netlist_that_fails_only_in_a_simulator_is_a_condition():
    rows = [row("yours", RIGHT, check=NetlistCheck("bwmult sim", "fail", reason="it has RAM"))]
    assert verdict_of(rows) == "pass"
    assert conditions_of(rows) == ["yours is right from a start of zeros, but its kept netlist fails `bwmult sim`"]


def test_a_wrong_source_leaves_no_netlist_of_an_earlier_run(write, tmp_path):
    core = Core("bw_textbook", 2, 2)
    design = dataclasses.replace(designs.ours(core), origin=Origin.of_core(core), fault="it is wrong")
    write("", "bw_textbook-synth_gowin.v")
    write("", "bw_textbook-synth_gowin-nowidelut.v")
    result = compare([design], FpgaFlow("gowin"), title="", spec=design.spec, netlists=tmp_path, seconds=1, jobs=1)
    assert result.verdict == "fail"
    assert list(tmp_path.iterdir()) == []
