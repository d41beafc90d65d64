"""A netlist is proven against its source only if it resets as that does. These netlists are written as plain RTL."""

import pytest

from bw_flow.prove import resets

PIPE = """module mult (input clk, rst, ce, input signed [3:0] a, b, output reg signed [7:0] p);
  reg signed [3:0] x, y;
  always @(posedge clk {edge}) if ({first}) begin x <= {x}; y <= 0; end else if (ce) begin x <= a; y <= b; end
  always @(posedge clk {edge}) if ({second}) p <= {p}; else if (ce) p <= x * y;
endmodule
"""
SYNCHRONOUS = {"edge": "", "first": "rst", "second": "rst", "x": "0", "p": "0"}
ASYNCHRONOUS = SYNCHRONOUS | {"edge": "or posedge rst"}
ONLY_DATA_OUT = SYNCHRONOUS | {"first": "0"}

SERIAL = """module mult (input clk, rst, start, input signed [3:0] a, b, output reg signed [7:0] p, output reg done);
  reg busy;
  always @(posedge clk) if (rst) begin {{busy, done}} <= 0; {} end
    else begin busy <= start && !busy; done <= busy; if (busy) p <= a * b; end
endmodule
"""


@pytest.fixture
def against(bwmult, write):
    def prove(netlist, source):
        done = bwmult("prove", write(netlist), "--reference", write(source), "--json", "--jobs=1")
        of_source, of_netlist = done.json["proofs"]
        assert of_source["verdict"] == "proven"
        return of_netlist

    return prove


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
def test_a_reset_that_is_not_the_sources_is_no_proof(against, source, change, words):
    proof = against(PIPE.format(**source | change), PIPE.format(**source))
    assert proof["verdict"] != "proven"
    assert words in proof["reason"]


@pytest.mark.parametrize(
    ("source", "change"), [(ASYNCHRONOUS, {}), (SYNCHRONOUS, {"x": "7"})], ids=["the same", "unseen at the outputs"]
)
def test_a_reset_that_acts_alike_is_in_the_claim(against, source, change):
    proof = against(PIPE.format(**source | change), PIPE.format(**source))
    assert proof["claim"].endswith(resets.CLAIM)


@pytest.mark.parametrize(("in_netlist", "in_source", "verdict"), [("", "p <= 0;", "unknown"), ("", "", "proven")])
def test_a_design_with_a_start(against, in_netlist, in_source, verdict):
    assert against(SERIAL.format(in_netlist), SERIAL.format(in_source))["verdict"] == verdict


VALID = """module mult (input clk, rst, in_valid, input signed [3:0] a, b,
    output reg signed [7:0] p, output reg out_valid);
  reg v, late; reg signed [3:0] x, y;
  always @(posedge clk) begin {{late, x, y}} <= {{rst, a, b}}; v <= in_valid && !rst; out_valid <= v && !rst; {} end
endmodule
"""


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
def test_a_reset_whose_effect_depends_on_the_state(against, in_source, in_netlist):
    assert "does not reset as its source does" in against(VALID.format(in_netlist), VALID.format(in_source))["reason"]
    assert against(VALID.format(in_source), VALID.format(in_source))["verdict"] == "proven"
