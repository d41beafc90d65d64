"""An accumulator's extreme terms are held until every bit of its sum has changed."""

import shlex

import pytest

from bw_bench import Pipeline, Stimulus
from bw_flow.sim.long_sum import clocks_to_hold
from bw_model import Accumulator
from tests.support.failed_runs import causes, replay_arguments

FLAGS = "--accumulate", "--vectors=64"


def mac(register, port, sign="signed", new_sum="s + a * b"):
    return f"""module mac (input clk, rst, en, input {sign} [5:0] a, b, output {sign} [{port - 1}:0] acc);
                 reg {sign} [{register - 1}:0] s;
                 wire {sign} [{register}:0] wide = s + a * b;
                 assign acc = s;
                 always @(posedge clk) if (rst) s <= 0; else if (en) s <= {new_sum};
               endmodule"""


def test_a_register_that_lacks_one_bit_fails_and_so_does_its_replay(sim, bwmult, write, tmp_path):
    outcome = sim(write(mac(23, 24)), *FLAGS)
    assert "a sum of 23 bits gives, and the output has 24" in causes(outcome)
    assert bwmult(*replay_arguments(outcome), "--out", tmp_path).status == 1


def test_an_unsigned_sum_is_held_too(sim, write):
    assert "a sum of 23 bits" in causes(sim(write(mac(23, 24, sign="")), *FLAGS, "--signs=unsigned"))


@pytest.mark.parametrize(("at_the_bottom", "status"), [("{1'b1, 21'b0}", 0), ("wide", 1)])
def test_a_sum_must_saturate_at_both_ends(sim, write, at_the_bottom, status):
    new_sum = f"wide[22] == wide[21] ? wide : wide[22] ? {at_the_bottom} : {{1'b0, ~21'b0}}"
    outcome = sim(write(mac(22, 22, new_sum=new_sum)), *FLAGS, "--saturate")
    assert outcome.status == status
    assert "too short" not in outcome.err


@pytest.mark.parametrize(
    ("at_the_top", "at_the_bottom", "status"),
    [("{1'b0, ~21'b0}", "{1'b1, 21'b0}", 3), ("{1'b0, ~21'b0}", "wide", 1), ("wide", "{1'b1, 21'b0}", 1)],
)
def test_a_sum_that_saturates_unasked_at_both_ends_is_a_condition(sim, write, at_the_top, at_the_bottom, status):
    new_sum = f"wide[22] == wide[21] ? wide : wide[22] ? {at_the_bottom} : {at_the_top}"
    outcome = sim(write(mac(22, 22, new_sum=new_sum)), *FLAGS)
    assert outcome.status == status
    if status == 3:
        assert outcome.json["settle"][0].endswith("--saturate")
        assert "For a proof" not in outcome.out


@pytest.mark.parametrize(("when", "status"), [("wide[22] != wide[21]", 0), ("s < 0", 1)])
def test_a_design_may_report_the_overflow_that_the_held_terms_force(sim, write, when, status):
    check = f'always @(posedge clk) if (!rst && en && {when}) $error("overflow"); endmodule'
    outcome = sim(write(mac(22, 22).replace("endmodule", check)), *FLAGS)
    assert outcome.status == status
    assert "too short" not in outcome.err


def test_a_design_with_a_start_holds_no_terms_and_so_has_the_condition(sim, write):
    design = mac(23, 24).replace("rst, en,", "rst, start, output reg done,").replace("if (en)", "if (start)")
    outcome = sim(write(design.replace("endmodule", "always @(posedge clk) done <= start && !rst; endmodule")), *FLAGS)
    assert outcome.status == 3
    assert "of 24 bits" in outcome.err.splitlines()[0]


@pytest.mark.parametrize(("width", "clocks"), [(36, 1_114_112), (37, 262_144)])
def test_fewer_terms_are_held_if_the_top_bit_is_out_of_reach(width, clocks):
    stimulus = Stimulus.random(Accumulator(8, 8, p_width=width), 65_536)
    assert clocks_to_hold(stimulus, Pipeline(latency=1)) == clocks


def test_bits_that_no_sum_reaches_are_a_condition_that_a_proof_settles(sim, bwmult, write):
    design = write(mac(40, 40))
    outcome = sim(design, *FLAGS)
    assert outcome.status == 3
    assert "sums of only 28 of 40 bits" in outcome.err.splitlines()[0]
    (command,) = outcome.json["settle"]
    assert command.startswith("bwmult prove")
    assert bwmult(*shlex.split(command)[1:]).status == 0


def test_without_a_proof_the_condition_can_be_accepted(sim, bwmult, write):
    outcome = sim(write(mac(40, 40)), *FLAGS, "--saturate")
    (command,) = outcome.json["settle"]
    assert command.endswith("--ignore guard-bits")
    accepted = bwmult(*shlex.split(command)[1:])
    assert accepted.status == 0
    assert "sums too short to overflow" in accepted.err.splitlines()[0]
