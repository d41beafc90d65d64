"""Verdicts that take both the netlist and the simulator, on designs whose interface is stated."""

import re

import pytest
from msgspec.structs import replace

from bw_bench import Pipeline, Stimulus
from bw_flow.check.run import simulate
from bw_flow.kinds.cores import Core
from bw_flow.netlist.budget import Budget
from bw_flow.prove import prove
from bw_flow.prove.two_readers import judge_source
from tests.support.paths import DESIGNS
from tests.support.stated import stated_dut

RARE = """module mult (input signed [11:0] a, b, output [23:0] p);
  wire rare = a == 1443 && b == 711; wire [23:0] q = a * b;
  {}
endmodule
"""


def why_not_proven(dut):
    """Return the reason why a design is not proven. Only one whose netlist is proven needs the simulator for that."""
    judgement = judge_source(dut, Budget(60))
    if judgement.verdict != "proven":
        return judgement.reason
    proof = prove(dut)
    assert proof.verdict != "proven"
    return proof.reason


@pytest.mark.parametrize(
    "body",
    [
        "reg k; always @* k = 0; assign p = rare ? q + k : q;",
        "wire f; wire [3:0] s = 4'd0 << (rare & f); assign p = q ^ |s;",
        "reg [23:0] r; always @* begin if (rare) r <= #1 0; r <= q; end assign p = r;",
    ],
    ids=["never woken", "shift by x", "overtaken delay"],
)
def test_a_design_that_is_wrong_at_one_pair_is_not_proven_and_the_line_is_named(body):
    dut = stated_dut(RARE.format(body), 12)
    if "#" in body:
        dut = replace(dut, design=replace(dut.design, delay_unit="1ns"))
    pairs = Stimulus.listed(dut.interface.contract, [{"a": 1, "b": 1}, {"a": 1443, "b": 711}])
    assert simulate(dut, pairs).verdict == "fail"
    assert "design.v:3: " in why_not_proven(dut)


@pytest.mark.parametrize("path", sorted(DESIGNS.glob("green/prove_*")), ids=lambda path: path.name)
def test_the_known_false_proofs_are_refused_with_their_line(path):
    latencies = {"prove_race.v": 2, "prove_clock_copy.v": 3}
    protocol = Pipeline(latency=latencies[path.name]) if path.name in latencies else None
    assert re.search(r"design.v:\d+: ", why_not_proven(stated_dut(path.read_text(), 12, protocol, top="m")))


def test_an_edited_copy_of_our_own_rtl_is_not_exempt(planted):
    rtl = planted("bw_array_rows.v", "always @*", "always @(sum_in)")
    assert prove(Core("bw_mult", 4, 4, "ARRAY").dut(rtl)).verdict == "fail"


def test_out_valid_is_proven_even_without_in_valid():
    text = """module mult (input clk, input signed [11:0] a, b, output reg [23:0] p, output reg out_valid);
                always @(posedge clk) begin p <= a * b; out_valid <= {}; end
              endmodule"""
    protocol = Pipeline(out_valid="out_valid", latency=1)
    right = prove(stated_dut(text.format("1"), 12, protocol))
    assert right.verdict == "proven"
    assert right.remarks == []
    assert prove(stated_dut(text.format("a != 1443 || b != 711"), 12, protocol)).verdict == "fail"


@pytest.mark.parametrize(
    "body",
    [
        "if (rst_n) p <= a * b; else p <= 0;",
        "case (rst_n) 0: p <= 0; 1: p <= a * b; endcase",
        "begin p <= a * b; if (!rst_n) p <= 0; end",
    ],
)
def test_an_asynchronous_reset_need_not_come_first(body):
    text = f"""module mult (input clk, rst_n, input signed [3:0] a, b, output reg [7:0] p);
                 always @(posedge clk or negedge rst_n) {body}
               endmodule"""
    proof = prove(stated_dut(text, 4, Pipeline(reset="rst_n", active_low=["rst_n"], latency=1)))
    assert proof.verdict == "proven", proof.reason
    assert proof.remarks == []


@pytest.mark.parametrize("operand", ["a", "held"], ids=["on the inputs", "behind a register"])
def test_the_simulator_is_run_at_the_rare_values_of_the_netlist(operand):
    """Icarus gives ONES another value than both readers do, which shows only where the operand is ABD."""
    text = f"""module mult (input clk, input signed [11:0] a, b, output reg [23:0] p);
      localparam ONES = '1; reg [11:0] held; reg signed [23:0] q;
      always @(posedge clk) begin held <= a; q <= a * b; end
      always @(posedge clk) p <= q ^ ({operand} == 12'hABD && q[0] && (12'hFFF & ONES) != 12'hFFF);
    endmodule"""
    assert prove(stated_dut(text, 12, Pipeline(latency=2))).verdict == "fail"
