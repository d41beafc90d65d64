"""The ways in which an accumulator may begin a new sum."""

import pytest

from tests.support.failed_runs import causes

FLAGS = "--accumulate", "--vectors=64"


def mac(controls, body):
    return f"""module mac (input clk, rst, {controls}, input signed [4:0] a, b, output reg signed [13:0] acc);
                 reg signed [9:0] m;
                 reg v;
                 always @(posedge clk) begin {body} end
               endmodule"""


@pytest.mark.parametrize(
    "body",
    [
        "if (rst) acc <= 0; else if (en) acc <= acc + a * b; else if (clr) acc <= 0;",
        "if (rst || clr && en) {m, acc} <= 0; else if (en) begin m <= a * b; acc <= acc + m; end",
        "if (rst) {m, acc} <= 0; else if (clr) acc <= 0; else if (en) begin m <= a * b; acc <= acc + m; end",
    ],
    ids=["while en is low", "like a reset", "stalling the product"],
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


STAGE = "m <= a * b; v <= in_valid && !rst; if (rst) acc <= 0; else "


@pytest.mark.parametrize(("clear", "status"), [("first && in_valid", 1), ("first", 3)])
def test_a_first_that_is_lost_among_terms_never_passes(sim, write, clear, status):
    design = mac("in_valid, first", STAGE + f"if (v) acc <= acc + m; else if ({clear}) acc <= 0;")
    assert sim(write(design), *FLAGS).status == status


def test_a_delay_that_fails_among_bubbles_is_not_offered(sim, write):
    design = write(mac("in_valid, first", STAGE + "if (first && in_valid) acc <= 0; else if (v) acc <= acc + m;"))
    outcome = sim(design, *FLAGS)
    assert outcome.status == 3
    assert outcome.json["settle"][0].endswith("--ignore clear-among-terms")
    assert sim(design, *FLAGS, "--ignore=clear-among-terms").status == 0


@pytest.mark.parametrize(
    ("controls", "body", "flags"),
    [
        ("en, clr, load", "if (rst || clr) acc <= 0; else if (load) acc <= a * b; else if (en)", "--tie load=0"),
        ("en, start", "if (rst || start) acc <= 0; else if (en)", "--port clear=start:high"),
        ("acc_en", "if (rst) acc <= 0; else if (!acc_en) acc <= a * b; else", "--port clear=acc_en:low"),
    ],
)
def test_another_way_to_begin_a_sum_is_a_condition(sim, write, controls, body, flags):
    design = write(mac(controls, f"{body} acc <= acc + a * b;"))
    assert "--accumulate" in sim(design).err
    outcome = sim(design, *FLAGS)
    assert outcome.status == 3
    assert outcome.json["settle"][0].endswith(flags)
    assert sim(design, *FLAGS, *flags.split()).status == 0


def test_a_load_that_clears_only_some_bits_is_not_tied(sim, write):
    design = mac("en, load", "if (rst) acc <= 0; else if (load) acc[4:0] <= 0; else if (en) acc <= acc + a * b;")
    assert sim(write(design), *FLAGS).status == 1


def test_a_clear_between_terms_is_found_in_a_sum_that_soon_saturates(sim, write):
    design = write("""module mac (input clk, rst, en, clr, input [3:0] a, b, output reg [8:0] acc);
                        wire [9:0] sum = acc + a * b;
                        always @(posedge clk) acc <= rst ? 0 : en ? (sum[9] ? 511 : sum) : clr ? 0 : acc;
                      endmodule""")
    assert "--saturate" in causes(sim(design, *FLAGS, "--signs=unsigned"))


@pytest.mark.parametrize(("condition", "status"), [("start", 0), ("1", 3)], ids=["adds a term", "does nothing"])
def test_a_start_beside_a_clear_is_never_tied_unnoticed(sim, write, condition, status):
    design = mac("start, clr", f"if (rst || clr) acc <= 0; else if ({condition}) acc <= acc + a * b;")
    assert sim(write(design), *FLAGS, "--ignore=guard-bits").status == status
