"""The ways in which an accumulator may begin a new sum."""

import pytest

from tests.support.failed_runs import causes

FLAGS = "--accumulate", "--vectors=64"


def mac(controls, body):
    return f"""module mac (input clk, rst, {controls}, input signed [4:0] a, b, output reg signed [13:0] acc);
                 reg signed [9:0] m;
                 always @(posedge clk) begin {body} end
               endmodule"""


@pytest.mark.parametrize(
    "body",
    [
        "if (rst) acc <= 0; else if (en) acc <= acc + a * b; else if (clr) acc <= 0;",
        "if (rst || clr && en) {m, acc} <= 0; else if (en) begin m <= a * b; acc <= acc + m; end",
    ],
    ids=["while en is low", "like a reset"],
)
def test_a_clear_may_come_between_terms(sim, write, body):
    outcome = sim(write(mac("en, clr", body)), *FLAGS)
    assert outcome.status == 0
    assert "a clear comes between terms" in outcome.json["found"]


@pytest.mark.parametrize(
    "body",
    [
        "if (rst) acc <= 0; else if (clr) acc <= a; else if (en) acc <= acc + a * b;",
        "if (rst || clr && !en) acc <= 0; else if (clr) acc <= {4'b0, 10'(a * b)}; else if (en) acc <= acc + a * b;",
    ],
    ids=["an operand", "a product without its sign, and only beside a term"],
)
def test_a_clear_that_loads_a_wrong_value_fails(sim, write, body):
    assert sim(write(mac("en, clr", body)), *FLAGS).status == 1


def test_random_operands_around_a_clear_are_not_taken_for_the_next_term(sim, write):
    design = mac("in_valid, clr", "if (rst) acc <= 0; else if (in_valid) acc <= acc + a * b; else if (clr) acc <= 0;")
    assert sim(write(design.replace("[4:0]", "[1:0]")), *FLAGS).status == 0


def test_idle_clocks_do_not_hide_a_clear_that_loads_the_wrong_product(sim, write):
    design = mac("clr", "m <= rst ? 0 : a * b; acc <= rst ? 0 : clr ? m : acc + m;")
    assert "the clear acts 1 operation early" in causes(sim(write(design), *FLAGS))


def test_a_clear_that_gives_zero_early_is_a_condition(sim, write):
    design = write(mac("clr", "m <= rst ? 0 : a * b; acc <= rst || clr ? 0 : acc + m;"))
    outcome = sim(design, *FLAGS)
    assert outcome.status == 3
    assert outcome.json["settle"][0].endswith("--clear-delay 1")
    assert sim(design, *FLAGS, "--clear-delay=1").status == 0
    assert sim(design, *FLAGS, "--clear-delay=0").status == 1


def test_an_accumulator_with_a_load_is_offered_its_flag_and_then_passes(sim, write):
    design = write(mac("load", "acc <= rst ? 0 : load ? a * b : acc + a * b;"))
    outcome = sim(design)
    assert outcome.status == 2
    assert "--accumulate" in outcome.err
    assert sim(design, *FLAGS).status == 0
