"""A netlist is proven against its source only if it resets as that does. These netlists are written as plain RTL."""

from functools import cache

import pytest

from bw_bench import Pipeline, StartDone
from bw_flow.netlist.budget import Budget
from bw_flow.prove import resets
from bw_flow.prove.two_readers import judge_source
from tests.support.stated import stated_dut

PIPE = """module mult (input clk, rst, ce, input signed [3:0] a, b, output reg signed [7:0] p);
  reg signed [3:0] x, y;
  always @(posedge clk {edge}) if ({first}) begin x <= {x}; y <= 0; end else if (ce) begin x <= a; y <= b; end
  always @(posedge clk {edge}) if ({second}) p <= {p}; else if (ce) p <= x * y;
endmodule
"""
PIPE_PROTOCOL = Pipeline(reset="rst", enable="ce", latency=2)
SYNCHRONOUS = {"edge": "", "first": "rst", "second": "rst", "x": "0", "p": "0"}
ASYNCHRONOUS = SYNCHRONOUS | {"edge": "or posedge rst"}
ONLY_DATA_OUT = SYNCHRONOUS | {"first": "0"}

SERIAL = """module mult (input clk, rst, start, input signed [3:0] a, b, output reg signed [7:0] p, output reg done);
  reg busy;
  always @(posedge clk) if (rst) begin {{busy, done}} <= 0; {} end
    else begin busy <= start && !busy; done <= busy; if (busy) p <= a * b; end
endmodule
"""
SERIAL_PROTOCOL = StartDone(reset="rst", latency=2, stays=3)

VALID = """module mult (input clk, rst, in_valid, input signed [3:0] a, b,
    output reg signed [7:0] p, output reg out_valid);
  reg v, late; reg signed [3:0] x, y;
  always @(posedge clk) begin {{late, x, y}} <= {{rst, a, b}}; v <= in_valid && !rst; out_valid <= v && !rst; {} end
endmodule
"""
VALID_PROTOCOL = Pipeline(reset="rst", in_valid="in_valid", out_valid="out_valid", latency=2)


@cache
def judged_against(netlist, source, protocol):
    return judge_source(stated_dut(netlist, 4, protocol), Budget(60), reference=stated_dut(source, 4, protocol))


def assert_resets_alike(netlist, source, protocol):
    judgement = judged_against(netlist, source, protocol)
    assert judgement.verdict == "proven", judgement.reason
    assert judgement.claim.endswith(resets.CLAIM)


def reset_difference(netlist, source, protocol):
    """Return the reason why the netlist is not proven, once it is clear that the source passes in its place."""
    assert_resets_alike(source, source, protocol)
    judgement = judged_against(netlist, source, protocol)
    assert judgement.verdict == "unsupported"
    assert "does not reset as its source does" in judgement.reason
    return judgement.reason


@pytest.mark.parametrize(
    ("source", "change", "words"),
    [
        (SYNCHRONOUS, {"p": "4"}, "1 clock edge into a reset of one clock, bit 2 of p differs"),
        (SYNCHRONOUS, {"second": "0"}, "1 clock edge into a reset of one clock, bit 0 of p differs"),
        (SYNCHRONOUS, {"first": "0"}, "2 clock edges into a reset of one clock, bit 0 of p differs"),
        (SYNCHRONOUS, {"second": "rst && ce"}, "in a stall"),
        (SYNCHRONOUS, {"second": "rst && {a, b} != 8'h5A"}, "1 clock edge into"),
        (ASYNCHRONOUS, {"edge": ""}, "at the start of a reset"),
        (ONLY_DATA_OUT, {"first": "rst"}, "2 clock edges into"),
    ],
    ids=["wrong value", "lost", "lost inside", "gated", "lost at one input", "made synchronous", "added"],
)
def test_a_reset_that_is_not_the_sources_is_no_proof(source, change, words):
    assert words in reset_difference(PIPE.format(**source | change), PIPE.format(**source), PIPE_PROTOCOL)


@pytest.mark.parametrize(
    ("source", "change"), [(ASYNCHRONOUS, {}), (SYNCHRONOUS, {"x": "7"})], ids=["the same", "unseen at the outputs"]
)
def test_a_reset_that_acts_alike_is_in_the_claim(source, change):
    assert_resets_alike(PIPE.format(**source | change), PIPE.format(**source), PIPE_PROTOCOL)


def test_a_design_with_a_start():
    without_reset_of_p = SERIAL.format("")
    assert_resets_alike(without_reset_of_p, without_reset_of_p, SERIAL_PROTOCOL)
    assert "of p differs" in reset_difference(without_reset_of_p, SERIAL.format("p <= 0;"), SERIAL_PROTOCOL)


@pytest.mark.parametrize(
    ("in_source", "in_netlist"),
    [
        ("if (!rst) p <= x * y;", "if (rst) p <= 85; else p <= x * y;"),
        ("if (rst) p <= 0; if (v) p <= x * y;", "if (v) p <= x * y;"),
        ("if (rst) p <= 0; if (v) p <= x * y;", "if (v) p <= x * y; if (rst) p <= 0;"),
        ("if (rst && late) p <= 0; else p <= x * y;", "if (rst && late) p <= 85; else p <= x * y;"),
    ],
    ids=["held in the source", "set only by a long reset", "another priority", "a reset of two clocks"],
)
def test_a_reset_whose_effect_depends_on_the_state(in_source, in_netlist):
    assert "of p differs" in reset_difference(VALID.format(in_netlist), VALID.format(in_source), VALID_PROTOCOL)
