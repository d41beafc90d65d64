"""Proofs of fixed-point stages and dot products."""

import pytest

from bw_bench.cores import RTL
from bw_flow.prove.search import Outcome, ProofSearch

HIGH_HALF = (
    "module m (input signed [31:0] a, b, output [31:0] p); wire [63:0] f = a * b; assign p = f[63:32]; endmodule"
)
ON_OUR_CORE = """module m (input [31:0] a, b, output [31:0] p);
  wire [63:0] f;
  bw_mult #(.A_WIDTH(32)) core (.a(a), .b(b), .p(f));
  assign p = f[63] != f[62] ? 32'h7fffffff : f[62:31];
endmodule"""
HALF_EVEN = """module m (input signed [31:0] x, k, output [31:0] y);
  localparam signed [64:0] HALF = 1 << 30;
  wire signed [63:0] f = x * k;
  wire signed [64:0] s = f + (f[31] ? HALF : HALF - 1) >>> 31;
  assign y = s[32] != s[31] ? {s[32], {31{!s[32]}}} : s[31:0];
endmodule"""
DOT = """module dot (input [23:0] x, input [15:0] w, output reg signed [11:0] y);
  integer i;
  always @* begin y = 0; for (i = 0; i < 4; i = i + 1) y = y + $signed(x[6*i+:6]) * $signed(w[4*i+:4]); end
endmodule"""


@pytest.mark.parametrize(
    ("design", "flags", "old", "new", "verdict"),
    [
        (HIGH_HALF, "--shift=32", "p = f[63:32]", "p = f[63:32] ^ (f[31:0] == 32'h1234567)", "unknown"),
        (ON_OUR_CORE, "--shift=31 --saturate", "f[63] != f[62]", "f[63] != f[62] || a == 32'h1234567", "unknown"),
        (
            HALF_EVEN,
            "--shift=31 --round=half-even --saturate",
            "x * k",
            "x * k + $signed({1'b0, x == 1234567})",
            "unknown",
        ),
        (DOT, "--terms=4", "y = 0", "y = x == 24'h123456", "fail"),
    ],
    ids=["high half", "Q1.31 on our core", "half-even", "dot"],
)
def test_a_right_design_is_proven_and_one_with_a_rare_fault_is_not(
    bwmult, write, monkeypatch, design, flags, old, new, verdict
):
    """Every way to a proof runs to its end. Only the endless hunt for a counterexample that follows is cut off."""
    hunts = []

    def hunt(search, conflicts):
        hunts.append(conflicts)
        return Outcome("given up", dict.fromkeys(search._goal.operands, 0))

    def proof_of(text):
        others = [RTL, "--top=m"] if "bw_mult" in text else []
        return bwmult("prove", write(text), *others, *flags.split(), "--time=100000", "--json").json

    monkeypatch.setattr(ProofSearch, "excite_quiet_nodes", hunt)
    assert (proof_of(design)["verdict"], hunts) == ("proven", [])
    faulty = proof_of(design.replace(old, new))
    assert (faulty["verdict"], bool(hunts)) == (verdict, verdict == "unknown")
