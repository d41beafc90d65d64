"""The three verdicts, on our cores and on other people's designs."""

import json
from itertools import cycle

import pytest
from msgspec.structs import replace

from bw_flow import cli
from bw_flow.kinds.cores import ADDERS, STRUCTURES, Core
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.prove import inner_products, prove, sub_products
from bw_flow.prove.goal import Goal
from bw_flow.prove.search import ProofSearch
from bw_flow.prove.two_readers import judge
from bw_flow.report import replay
from bw_model import Product
from bw_model.fixed import ROUNDINGS
from tests.support.proving import ONLY_SLANG, TESTS, edited, goal_of, plain_dut, styled

ALGEBRA = "algebraic rewriting"
TRIGGER = "a == 16'h3a71 && b == 16'hc49d"


SIZES = [
    ("bw_mult", 1, 1, None, None),
    ("bw_mult", 20, 20, None, None),
    ("bw_mult", 5, 29, None, None),
    ("bw_mult_add", 17, 12, 9, None),
    ("bw_mult_add", 13, 14, 70, None),
    ("bw_mult_pipe", 1, 1, 163, 15),
    ("bw_mult_pipe", 20, 2, None, 5),
    ("bw_mult_pipe", 12, 12, None, 1),
]


@pytest.mark.parametrize(
    ("top", "m", "n", "p", "stages", "arch", "adder"),
    [(*size, *structure) for size, structure in zip(sorted(SIZES * 2, key=str), cycle(STRUCTURES))],
)
def test_our_cores_are_proven_by_algebra(top, m, n, p, stages, arch, adder):
    proof = prove(Core(top, m, n, arch, adder, p, stages).dut())
    assert (proof.verdict, proof.method) == ("proven", ALGEBRA)


@pytest.mark.parametrize(
    "style", ["star", "shift_add", "magnitudes", "booth_case", "booth_gates", "cells", "carry_select"]
)
def test_other_styles_are_proven_by_algebra(style):
    judgement = judge(styled(style, 16), Budget(120))
    assert (judgement.verdict, judgement.method) == ("proven", ALGEBRA)


@pytest.mark.parametrize(("rounding", "structure"), list(zip(ROUNDINGS, cycle(STRUCTURES))))
def test_fixed_point_is_proven_in_parts(rounding, structure):
    judgement = judge(Core("bw_mult_fixed", 14, 17, *structure, round=rounding, saturate=True).dut(), Budget(60))
    assert (judgement.verdict, judgement.method) == ("proven", f"{ALGEBRA} of the products, and SAT for the rest")


@pytest.mark.parametrize(
    ("rounding", "old", "new"),
    [
        ("faithful", "droppable = k + 1", "droppable = k + 2"),
        ("faithful", "? truncation_bias(DROP)", "? truncation_bias(DROP) - (ONE << DROP)"),
        ("to-zero", "{W{negative}}", "{W{a[A_WIDTH-1]}}"),
        ("half-away", "ROUND_BIAS - 1", "ROUND_BIAS"),
    ],
)
def test_a_sum_that_is_near_the_product_but_rounds_wrongly_is_not_proven(rounding, old, new):
    """Simulation would see these. Here the proof in parts is on its own."""
    dut = edited(Core("bw_mult_fixed", 10, 10, round=rounding).dut(), "bw_mult_fixed.v", old, new)
    assert not inner_products.holds(Goal.of(Circuit(dut, Budget(60)), 0), Budget(60))


@pytest.mark.parametrize(
    "core",
    [
        Core("bw_dot", 7, 9, "TREE", "PREFIX", stages=2, terms=5, signs="unsigned"),
        Core("bw_dot", 9, 7, "DSP", stages=3, terms=3),
        Core("bw_textbook", 13, 16),
    ],
    ids=lambda core: core.label,
)
def test_the_other_cores_are_proven_by_algebra(core):
    proof = prove(core.dut())
    assert (proof.verdict, proof.method) == ("proven", ALGEBRA)


@pytest.mark.parametrize(
    ("old", "new", "holds"),
    [
        ("", "", True),
        ("(high <<< N)", "(high <<< N + 1)", False),
        ("wire signed [N:0] low", "wire [N:0] low", False),
        ("left = a1 * b0", "left = a1 * b0 + $signed({1'b0, a1 == 77 && b0 == 99})", False),
    ],
    ids=["right", "a wrong weight", "no sign extension", "a rare fault in one"],
)
def test_four_signed_sub_products(old, new, holds):
    assert sub_products.holds(goal_of(edited(styled("quarters", 32), "design.v", old, new)), Budget(60)) == holds


SEEN_EVERY_DAY = {
    "a complete case that looks open": (
        """module m (input signed [3:0] a, b, output signed [7:0] p); reg signed [7:0] top;
           always @* begin case (1'b1) b[3]: top = a; ~b[3]: top = 0; endcase top = top << 3; end
           assign p = a * $signed({1'b0, b[2:0]}) - top; endmodule""",
        "~b[3]:",
        "~b[3] & a != 5:",
    ),
    "a cell with no output": (
        """module probe (input x); endmodule
           module m (input signed [3:0] a, b, output [7:0] p); probe u (a[0]); assign p = a * b; endmodule""",
        "(input x)",
        "(output x)",
    ),
    "a product that is sign-extended": (
        """module m (input signed [15:0] a, b, input signed [39:0] c, output signed [39:0] p);
           wire signed [31:0] m = a * b; assign p = m + c; endmodule""",
        "m + c",
        "m + c + $signed({1'b0, c == 40'h123456789})",
    ),
}


@pytest.mark.parametrize("name", SEEN_EVERY_DAY)
def test_everyday_designs(bwmult, write, name):
    text, old, new = SEEN_EVERY_DAY[name]
    assert bwmult("prove", write(text)).status == 0
    assert bwmult("prove", write(text.replace(old, new))).status != 0


def test_a_port_that_is_an_enum_can_be_tied(bwmult, write):
    design = write("""package ops; typedef enum logic {SUM, PRODUCT} op_e; endpackage
        module alu import ops::*; (input op_e op, input logic signed [4:0] a, b, output logic signed [9:0] p);
          assign p = op == PRODUCT ? a * b : a + b; endmodule""")
    assert bwmult("prove", design, "--tie=op=1").status == 0


def test_a_small_design_that_defeats_rewriting_is_still_proven(monkeypatch):
    monkeypatch.setattr(sub_products, "holds", lambda *_: False)
    judgement = judge(styled("quarters", 10), Budget(120))
    assert (judgement.verdict, judgement.method) == ("proven", "simulation of all inputs")


@pytest.mark.parametrize(
    ("value", "shape", "verdict"),
    [
        ("a * b", Product(14, 9, a_signed=False, b_signed=False), "proven"),
        ("a * b", Product(14, 9, p_width=23), "suspect"),
        ("$signed(a) * $signed({1'b0, b})", Product(14, 9, a_signed=True, b_signed=False), "proven"),
        ("$signed(a) * $signed({1'b0, b})", Product(14, 9, a_signed=False, b_signed=True), "suspect"),
        ("$signed(a) * $signed(b)", Product(14, 9, p_width=22), "suspect"),
        ("$signed(a) * $signed(b)", Product(14, 9, p_width=22, modulo=True), "proven"),
        ("$signed(a) * $signed(b)", Product(14, 9, p_width=40), "proven"),
        ("$signed(full)", Product(14, 9, p_width=40), "proven"),
        ("full", Product(14, 9, p_width=40), "suspect"),
        ("$signed(full[21:0])", Product(14, 9, p_width=40), "suspect"),
        ("{a == 77 && b == 99, {16{full[22]}}, full} | {full[22], 39'b0}", Product(14, 9, p_width=40), "suspect"),
    ],
)
def test_signs_and_widths_are_held_to_the_shape(value, shape, verdict, monkeypatch):
    monkeypatch.setattr(ProofSearch, "sample", lambda _: None)
    text = f"""module mult(input [13:0] a, input [8:0] b, output [{shape.p_width - 1}:0] p);
        wire [22:0] full = $signed(a) * $signed(b); assign p = {value}; endmodule"""
    assert judge(plain_dut(text, shape), Budget(60)).verdict == verdict


def planted_in_the_tree(adder):
    """The trigger flips one bit of a row that the tree hands to the last adder."""
    dut = Core("bw_mult", 16, 16, "TREE", adder).dut()
    dut = edited(dut, "bw_datapath.v", "wire [W-1:0]       x, y;", f"wire [W-1:0] x, y, z = x ^ {{{TRIGGER}, 9'd0}};")
    for _ in ADDERS:
        dut = edited(dut, "bw_datapath.v", ".x(x[DROP+:COLUMNS])", ".x(z)")
    return dut


@pytest.mark.parametrize("adder", ADDERS)
def test_one_wrong_pair_in_our_tree_is_found_and_replayed(adder):
    proof = prove(planted_in_the_tree(adder))
    (failure,) = proof.failures
    assert (proof.verdict, int(failure.a), int(failure.b)) == ("fail", 0x3A71, 0xC49D - 0x10000)
    assert abs(int(failure.got) - int(failure.expected)) == 512


def test_the_remainder_gives_a_counterexample():
    text = "module mult(input signed [15:0] a, b, output [31:0] p); assign p = a * b + $signed({1'b0, &a[9:0] & &b});"
    search = ProofSearch(goal_of(plain_dut(text + "endmodule", Product(16, 16, p_width=32))), Budget(60))
    assert search.rewrite() == (ALGEBRA, {"a": 0x3FF, "b": 0xFFFF})


PIPE = """module bw_mult_pipe #(parameter A_WIDTH = 0, B_WIDTH = 0, ARCH = "", ADDER = "") (
    input clk, rst, ce, in_valid, input [11:0] a, b, input a_signed, b_signed, input [23:0] c,
    output reg out_valid, output reg [23:0] p);
  reg [23:0] first; reg valid;
  always @(posedge clk) begin
    if (ce) first <= $signed({a_signed & a[11], a}) * $signed({b_signed & b[11], b}) + $signed(c);
    if (ce) p <= first;
    if (rst) {out_valid, valid} <= 0; else if (ce) {out_valid, valid} <= {valid, in_valid};
  end
endmodule"""


def small_pipe():
    dut = Core("bw_mult_pipe", 12, 12).dut()
    source = replace(dut.design.sources[0], name="pipe.v", text=PIPE)
    return replace(dut, design=replace(dut.design, sources=(source,)))


@pytest.mark.parametrize("reader", ["", ONLY_SLANG], ids=["yosys", "slang"])
def test_a_pipeline_is_proven(reader):
    proof = prove(edited(small_pipe(), "pipe.v", "endmodule", f"{reader}endmodule"))
    assert proof.verdict == "proven"
    assert "From any state, after 2 enabled clock edges" in proof.claim


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("if (ce) p <=", "p <=", "a stall changes"),
        ("if (ce) first", "if (ce || c == 24'h5a5a5a) first", "a stall changes"),
        ("if (rst)", "if (rst & ce)", "survives a reset"),
        ("{out_valid, valid} <= 0", "out_valid <= 0", "survives a reset"),
        ("{valid, in_valid}", "{in_valid, in_valid}", "delayed by 2"),
        ("if (ce) p <=", "if (rst) p <= 0; else if (ce) p <=", "reset changes a data register"),
        ("p <= first", "p <= first ^ (c == 24'h5a5a5a)", "wrong"),
        ("p <= first", "p <= first ^ (p == 24'h5a5a5a)", "wrong"),
        ("p <= first", "p <= first ^ (clk & c == 24'h5a5a5a)", "can be x"),
        ("posedge", "negedge", "another clock or edge"),
    ],
)
def test_each_promise_of_a_pipeline_is_checked(old, new, reason):
    judgement = judge(edited(small_pipe(), "pipe.v", old, new), Budget(60))
    assert judgement.verdict != "proven"
    assert reason in judgement.reason


def test_a_control_fault_is_replayed():
    proof = prove(edited(small_pipe(), "pipe.v", "if (ce) p <=", "p <="))
    assert proof.verdict == "fail"
    assert replay.of_proof(proof).startswith("bwmult sim")


def test_a_suspicion_that_icarus_does_not_confirm_is_unknown():
    proof = prove(edited(small_pipe(), "pipe.v", "p <= first", "p <= first ^ (p == 24'h5a5a5a)"))
    assert (proof.verdict, proof.failures) == ("unknown", [])
    assert "Icarus did not show it" in proof.reason


def test_a_source_that_simulates_unlike_its_netlist_fails():
    text = """module mult(input signed [3:0] a, b, output reg [7:0] p);
        reg [7:0] late; always @(a or b) begin p = late; late = a * b; end endmodule"""
    assert prove(plain_dut(text)).verdict == "fail"


@pytest.mark.parametrize(("limits", "named"), [({"seconds": 1.5}, "1.5 s"), ({"megabytes": 1}, "1 MB")])
def test_a_limit_gives_unknown(limits, named):
    proof = prove(styled("quarters", 24), **limits)
    assert proof.verdict == "unknown"
    assert f"the limit of {named} ran out" in proof.reason


@pytest.mark.parametrize(
    ("arguments", "status", "verdict"),
    [
        (["--width", "5", "--adder", "PREFIX"], 0, "proven"),
        ([TESTS / "designs/packaged.sv"], 0, "proven"),
        ([TESTS / "designs/rare_16.v"], 1, "fail"),
        ([TESTS / "designs/floating_bit.v"], 1, "fail"),
        (["--width", "64", "--time", "0.01"], 3, "unknown"),
        (["--memory", "0"], 2, "error"),
    ],
    ids=["core", "systemverilog", "rare", "floating", "time", "bad flag"],
)
def test_the_command(arguments, status, verdict, capsys):
    assert cli.main(["prove", "--json", *map(str, arguments)]) == status
    answer = json.loads(capsys.readouterr().out)
    assert answer["verdict"] == verdict
    if "rare_16" in str(arguments):
        assert [(failure["a"], failure["b"]) for failure in answer["failures"]] == [("14961", "-15203")]
