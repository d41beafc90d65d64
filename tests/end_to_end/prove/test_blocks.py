"""`bwmult prove` on fixed-point stages and dot products."""

import pytest

from bw_bench.cores import RTL
from bw_flow.prove.search import ProofSearch
from tests.support.proving import ALGEBRA, replaced

HALF_EVEN_ON_OUR_CORE = """module m (input [7:0] x, k, output [7:0] y);
  localparam signed [16:0] HALF = 1 << 6;
  wire signed [15:0] f;
  bw_mult #(.A_WIDTH(8)) core (.a(x), .b(k), .p(f));
  wire signed [16:0] s = f + (f[7] ? HALF : HALF - 1) >>> 7;
  assign y = s[8] != s[7] ? {s[8], {7{!s[8]}}} : s[7:0];
endmodule"""
DOT = """module dot (input [23:0] x, input [15:0] w, output reg signed [11:0] y);
  integer i;
  always @* begin y = 0; for (i = 0; i < 4; i = i + 1) y = y + $signed(x[6*i+:6]) * $signed(w[4*i+:4]); end
endmodule"""


@pytest.fixture(autouse=True)
def _only_algebra_decides(monkeypatch):
    monkeypatch.setattr(ProofSearch, "excite_quiet_nodes", lambda *_: pytest.fail("algebra gave up"))


def test_a_stage_that_rounds_and_saturates_is_proven(bwmult, write):
    flags = "--top=m", "--shift=7", "--round=half-even", "--saturate"
    proof = bwmult("prove", write(HALF_EVEN_ON_OUR_CORE), RTL, *flags, "--json")
    assert proof.json["verdict"] == "proven"
    assert "a * b / 2^7, rounded half-even and saturated to 8 bits" in proof.json["claim"]


def test_a_dot_product_is_proven(bwmult, write):
    proof = bwmult("prove", write(DOT), "--terms=4", "--json")
    assert proof.json["verdict"] == "proven"


def test_a_dot_product_with_a_rare_fault_fails(bwmult, write):
    design = write(replaced(DOT, "y = 0", "y = x == 24'hdb7edb"))
    proof = bwmult("prove", design, "--terms=4", "--json")
    assert proof.json["verdict"] == "fail"
    assert proof.json["method"] == ALGEBRA
