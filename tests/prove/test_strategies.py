"""Which strategy proves which style of multiplier, and that none of them proves a wrong one."""

from itertools import cycle

import pytest
from msgspec.structs import replace

from bw_bench.cores import rtl_files
from bw_flow.design.sources import Source
from bw_flow.kinds.cores import STRUCTURES, Core
from bw_flow.netlist.budget import Budget
from bw_flow.prove import inner_products, strategies, sub_products
from bw_flow.prove.search import ProofSearch
from bw_flow.prove.two_readers import judge
from bw_model import Fixed, Product
from bw_model.fixed import ROUNDINGS
from tests.support.proving import ALGEBRA, dut_with_roles, edited, goal_of, limit_polynomials, plain_dut, styled

THROUGH_INNER_PRODUCTS = f"{ALGEBRA} of the products, and SAT for the rest"


@pytest.fixture(autouse=True)
def _small_polynomials(monkeypatch):
    limit_polynomials(monkeypatch)


def by_algebra(dut):
    """Return what the algebraic strategies say of a design on their own, with no simulation before or SAT after."""
    goal = goal_of(dut)
    return strategies.by_algebra(ProofSearch(goal, Budget(60)), goal, Budget(60))


@pytest.mark.parametrize(
    "style", ["star", "shift_add", "magnitudes", "booth_case", "booth_gates", "cells", "carry_select"]
)
def test_other_styles_are_proven_by_algebra(style):
    judgement = judge(styled(style, 16), Budget(120))
    assert judgement.verdict == "proven"
    assert judgement.method == ALGEBRA


def test_the_remainder_gives_a_counterexample():
    text = """module mult(input signed [15:0] a, b, output [31:0] p);
        assign p = a * b + $signed({1'b0, &a[9:0] & &b}); endmodule"""
    outcome = ProofSearch(goal_of(plain_dut(text, Product(16, 16))), Budget(60)).rewrite()
    assert outcome.method == ALGEBRA
    assert outcome.counterexample == {"a": 0x3FF, "b": 0xFFFF}


@pytest.mark.parametrize(("rounding", "structure"), list(zip(ROUNDINGS, cycle(STRUCTURES))))
def test_fixed_point_is_proven_in_parts(rounding, structure):
    judgement = judge(Core("bw_mult_fixed", 10, 13, *structure, round=rounding, saturate=True).dut(), Budget(60))
    assert judgement.verdict == "proven"
    assert judgement.method == THROUGH_INNER_PRODUCTS


@pytest.mark.parametrize(
    ("rounding", "file", "old", "new"),
    [
        ("faithful", "bw_faithful.v", "droppable = k + 1", "droppable = k + 2"),
        ("faithful", "bw_faithful.v", "? truncation_bias(DROP)", "? truncation_bias(DROP) - (ONE << DROP)"),
        ("to-zero", "bw_rounded.v", "{W{negative}}", "{W{a[A_WIDTH-1]}}"),
        ("half-away", "bw_mult_fixed.v", "BIAS - 1", "BIAS"),
    ],
)
def test_a_sum_that_is_near_the_product_but_rounds_wrongly_is_not_proven(rounding, file, old, new):
    dut = edited(Core("bw_mult_fixed", 10, 10, round=rounding).dut(), file, old, new)
    assert not inner_products.holds(goal_of(dut), Budget(60))


HIGH_HALF = """module m (input signed [11:0] a, b, output [11:0] p);
  wire [23:0] f = a * b;
  assign p = f[23:12];
endmodule"""
ON_OUR_CORE = """module m (input [11:0] a, b, output [11:0] p);
  wire [23:0] f;
  bw_mult #(.A_WIDTH(12)) core (.a(a), .b(b), .p(f));
  assign p = f[23] != f[22] ? 12'h7ff : f[22:11];
endmodule"""
HALF_EVEN = """module m (input signed [11:0] a, b, output [11:0] p);
  localparam signed [24:0] HALF = 1 << 10;
  wire signed [23:0] f = a * b;
  wire signed [24:0] s = f + (f[11] ? HALF : HALF - 1) >>> 11;
  assign p = s[12] != s[11] ? {s[12], {11{!s[12]}}} : s[11:0];
endmodule"""


def with_our_rtl(dut):
    ours = tuple(Source(file.name, file.name, file.read_text()) for file in rtl_files())
    return replace(dut, design=replace(dut.design, sources=dut.design.sources + ours))


@pytest.mark.parametrize(
    ("dut", "old", "new"),
    [
        pytest.param(
            dut_with_roles(HIGH_HALF, Fixed(12, 12, shift=12)),
            "p = f[23:12]",
            "p = f[23:12] ^ (f[11:0] == 12'h567)",
            id="high half",
        ),
        pytest.param(
            with_our_rtl(dut_with_roles(ON_OUR_CORE, Fixed(12, 12, shift=11, p_width=12, saturate=True))),
            "f[23] != f[22]",
            "f[23] != f[22] || a == 12'h567",
            id="Q1.11 on our core",
        ),
        pytest.param(
            dut_with_roles(HALF_EVEN, Fixed(12, 12, shift=11, p_width=12, round="half-even", saturate=True)),
            "a * b",
            "a * b + $signed({1'b0, a == 12'h567})",
            id="half-even",
        ),
    ],
)
def test_a_fixed_point_stage_is_proven_and_one_with_a_rare_fault_is_not(dut, old, new):
    assert by_algebra(dut) == (THROUGH_INNER_PRODUCTS, None)
    assert by_algebra(edited(dut, "design.v", old, new)) is None


@pytest.mark.parametrize(
    ("old", "new", "holds"),
    [
        pytest.param("", "", True, id="right"),
        pytest.param("(high <<< N)", "(high <<< N + 1)", False, id="a wrong weight"),
        pytest.param("wire signed [N:0] low", "wire [N:0] low", False, id="no sign extension"),
        pytest.param(
            "left = a1 * b0", "left = a1 * b0 + $signed({1'b0, a1 == 77 && b0 == 99})", False, id="a rare fault in one"
        ),
    ],
)
def test_four_signed_sub_products(old, new, holds):
    dut = edited(styled("quarters", 16), "design.v", old, new)
    assert sub_products.holds(goal_of(dut), Budget(60)) == holds


def test_a_small_design_that_defeats_rewriting_is_still_proven(monkeypatch):
    monkeypatch.setattr(sub_products, "holds", lambda *_: False)
    judgement = judge(styled("quarters", 10), Budget(120))
    assert judgement.verdict == "proven"
    assert judgement.method == "simulation of all inputs"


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
