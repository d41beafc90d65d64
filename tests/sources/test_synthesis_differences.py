"""Code that synthesis reads differently from a simulator is a condition, but only if it could change a result."""

import pytest

from bw_flow.design.sources import Design, Source
from bw_flow.sources.synthesis_view import differences

PORTS = "input signed [2:0] a, b, output [5:0] p"


@pytest.mark.parametrize(
    ("body", "differs"),
    [
        ("`ifdef SYNTHESIS\nassign p = 0;\n`endif", True),
        ("`ifndef SYNTHESIS\nassign p = a * b;\n`endif", True),
        ("`ifdef SYNTH\n`define K 1\n`else\n`define K 0\n`endif\nassign p = `K;", True),
        ("`ifndef __ICARUS__\nassign p = 0;\n`endif", True),
        ("reg r; assign p = r;\n// synopsys translate_off\ninitial r = 0;\n// synopsys translate_on\n", True),
        ("// pragma translate_off\nmodel u (a, b, p);\n// pragma translate_on\n", True),
        ("reg q, r; assign p = r;\n// cadence translate_off\ninitial {q, r} = 0;\n// cadence translate_on\n", True),
        ("task fix; endtask\n// rtl_synthesis off\nalways @* fix;\n// rtl_synthesis on\n", True),
        ('`ifndef SYNTHESIS\nreg [5:0] seen; always @* begin seen = p; $display("%d", seen); end\n`endif', False),
        ("always @* begin\n// synthesis translate_off\nassert (p <= 16);\n// synthesis translate_on\nend", False),
        ("`ifdef FAST\nassign p = 0;\n`endif // not for SYNTHESIS", False),
    ],
)
def test_only_code_that_could_change_a_result_differs_in_synthesis(body, differs):
    source = Source("source0.sv", "m.v", f"module m ({PORTS});\n{body}\nendmodule\n")
    assert len(differences(Design("m", (source,), ()))) == (1 if differs else 0)
