"""Proofs of pipelines."""

import pytest
from msgspec.structs import replace

from bw_flow.kinds.cores import Core
from bw_flow.netlist.budget import Budget
from bw_flow.prove import prove
from bw_flow.prove.two_readers import judge
from bw_flow.report import replay
from tests.support.proving import ONLY_SLANG, replaced, use_no_references

PIPE = """module bw_mult_pipe #(parameter A_WIDTH = 0, B_WIDTH = 0, P_WIDTH = 0, ARCH = "", ADDER = "") (
    input clk, rst, ce, in_valid, input [5:0] a, b, input a_signed, b_signed, input [23:0] c,
    output reg out_valid, output reg [23:0] p);
  reg [23:0] first; reg valid;
  always @(posedge clk) begin
    if (ce) first <= $signed({a_signed & a[5], a}) * $signed({b_signed & b[5], b}) + $signed(c);
    if (ce) p <= first;
    if (rst) {out_valid, valid} <= 0; else if (ce) {out_valid, valid} <= {valid, in_valid};
  end
endmodule"""


@pytest.fixture(autouse=True)
def _no_references(monkeypatch):
    use_no_references(monkeypatch)


def pipe(old, new):
    """Return PIPE with one edit, in place of our own core, so that it is held to all of that core's promises."""
    dut = Core("bw_mult_pipe", 6, 6, p_width=24).dut()
    source = replace(dut.design.sources[0], name="pipe.v", text=replaced(PIPE, old, new))
    return replace(dut, design=replace(dut.design, sources=(source,)))


@pytest.mark.parametrize("reader", ["", ONLY_SLANG], ids=["yosys", "slang"])
def test_a_pipeline_is_proven(reader):
    proof = prove(pipe("endmodule", f"{reader}endmodule"))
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
    judgement = judge(pipe(old, new), Budget(60))
    assert judgement.verdict != "proven"
    assert reason in judgement.reason


def test_a_control_fault_is_replayed():
    proof = prove(pipe("if (ce) p <=", "p <="))
    assert proof.verdict == "fail"
    assert replay.of_proof(proof).startswith("bwmult sim")


def test_a_suspicion_that_icarus_does_not_confirm_is_unknown():
    proof = prove(pipe("p <= first", "p <= first ^ (p == 24'h5a5a5a)"))
    assert proof.verdict == "unknown"
    assert proof.failures == []
    assert "Icarus did not show it" in proof.reason
