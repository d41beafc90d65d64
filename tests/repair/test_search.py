"""The search finds each kind of slip on its model, in each style of design."""

import pytest

from bw_flow.commands.user_design import UserDesign
from bw_flow.repair.model.scenario import Scenario
from bw_flow.repair.model.traced import TracedDesign
from bw_flow.repair.search import Search
from bw_flow.repair.signals import Signals
from bw_flow.tools.process import Limit
from tests.support.batches import edited

WIRED = """module cell3 (input i, j, k, output s, c);
  assign s = i ^ j ^ k;
  assign c = i & j | i & k | j & k;
endmodule
module m (input [2:0] a, b, output [5:0] p);
  wire k0, k1, k2, k3, k4, k5, m2, m3, t;
  and (p[0], a[0], b[0]);
  nand (t, a[2], b[0]);
  cell3 u1 (a[1] & b[0], a[0] & b[1], 1'b0, p[1], k0);
  cell3 u2 (t, a[1] & b[1], ~(a[0] & b[2]), m2, k1);
  cell3 u3 (.i(m2), .j(k0), .k(1'b0), .s(p[2]), .c(k2));
  cell3 u4 (~(a[2] & b[1]), ~(a[1] & b[2]), 1'b1, m3, k3);
  cell3 u5 (m3, k1, k2, p[3], k4);
  cell3 u6 (a[2] & b[2], k3, k4, p[4], k5);
  assign p[5] = ~k5;
endmodule"""
LOOPS = """module m #(parameter N = 3) (input [N-1:0] a, b, output reg [2*N-1:0] p);
  wire signed [N-1:0] x = a;
  wire [2*N-1:0] row [0:N-1];
  function [2*N-1:0] term (input chosen, input [2*N-1:0] value);
    case (chosen) 1'b1: term = value; default: term = 0; endcase
  endfunction
  genvar i;
  for (i = 0; i < N; i = i + 1) begin : rows
    wire [2*N-1:0] shifted = x <<< i;
    assign row[i] = term(b[i], shifted);
  end
  integer k;
  always @* begin
    p = -row[N-1];
    for (k = 0; k < N - 1; k = k + 1) p = p + row[k];
  end
endmodule"""
U4_BY_NAME = """u4 (
    .i(~(a[2] & b[1])),
    .j(~(a[1] & b[2])),
    .k(1'b1),
    .s(m3),
    .c(k3)
  )"""

SLIPS = {
    "net": (WIRED, "m3, k1, k2", "m3, k1, k0"),
    "index": (WIRED, "a[1] & b[1]", "a[1] & b[2]"),
    "constant": (WIRED, "1'b1, m3", "1'b0, m3"),
    "gate": (WIRED, "nand (t", "and (t"),
    "missing inversion": (WIRED, "~k5", "k5"),
    "brackets": (WIRED, "~(a[2] & b[1])", "~a[2] & b[1]"),
    "swapped pins": (WIRED, ".s(p[2]), .c(k2)", ".s(k2), .c(p[2])"),
    "output net": (WIRED, "m3, k3);", "m3, k1);"),
    "shared cell": (WIRED, "i ^ j ^ k", "i ^ j | k"),
    "missing term": (WIRED, "i ^ j ^ k", "i ^ j"),
    "open pin": (WIRED, ".j(k0)", ".j()"),
    "open output": (WIRED, ".c(k2)", ".c()"),
    "missing pin": (WIRED, ", .c(k2)", ""),
    "missing pin by position": (WIRED, "m3, k1, k2, p[3], k4", "m3, k1, k2, p[3]"),
    "generate bound": (LOOPS, "i = 0;", "i = 1;"),
    "loop bound": (LOOPS, "k < N - 1", "k < N - 2"),
    "operator": (LOOPS, "p + row", "p - row"),
    "width": (LOOPS, "[2*N-1:0] shifted", "[N-1:0] shifted"),
    "signed": (LOOPS, "wire signed [", "wire ["),
    "function": (LOOPS, "term = 0", "term = 1"),
}


def search_of(path):
    dut = UserDesign([path]).dut()
    scenario = Scenario(dut, dut.interface.contract.random([0], 1024))
    search = Search(dut, scenario, {source.name for source in dut.design.sources}, Limit(60))
    design = TracedDesign(dut.design)
    return dut.design, search, search.begin(design, Signals(design))


def first_fix(path):
    design, search, _ = search_of(path)
    for edit in next(search.fixes()):
        design = edit.applied(design)
    return design.sources[-1].text.strip()


@pytest.mark.parametrize("text", [WIRED, LOOPS], ids=["wired", "loops"])
def test_the_model_of_a_right_design_is_right(write, text):
    *_, draft = search_of(write(text))
    assert draft is None


@pytest.mark.parametrize("name", SLIPS)
def test_the_slip_is_undone(write, name):
    right, old, new = SLIPS[name]
    assert first_fix(write(edited(right, old, new))) == right


def test_a_sum_gets_its_first_value(write):
    text = """module m (input [2:0] a, b, output reg [5:0] p);
  integer i;
  always @* begin
    p = 0; for (i = 0; i < 3; i = i + 1) if (b[i]) p = i == 2 ? p - ({{3{a[2]}}, a} << i) : p + ({{3{a[2]}}, a} << i);
  end
endmodule"""
    assert first_fix(write(edited(text, "p = 0; ", ""))) == text


def test_swapped_outputs_are_swapped_back_and_not_their_readers(write):
    right = edited(WIRED, "u4 (~(a[2] & b[1]), ~(a[1] & b[2]), 1'b1, m3, k3)", U4_BY_NAME)
    assert first_fix(write(edited(edited(right, ".s(m3)", ".s(k3)"), ".c(k3)", ".c(m3)"))) == right


def test_a_function_in_a_package_is_edited(write):
    text = """package arithmetic;
  function automatic [3:0] row (input [1:0] x, input [1:0] chooser, input int k);
    return chooser[k] ? {{2{x[1]}}, x} << k : 0;
  endfunction
endpackage
module m (input [1:0] a, b, output [3:0] p);
  assign p = arithmetic::row(a, b, 0) - arithmetic::row(a, b, 1);
endmodule"""
    assert first_fix(write(edited(text, "x[1]", "x[0]"), "m.sv")) == text


def test_two_slips_are_undone(write):
    text = edited(edited(WIRED, "a[0] & b[1]", "a[0] & b[2]"), "k3, k4, p[4]", "k3, k2, p[4]")
    assert first_fix(write(text)) == WIRED
