"""Whether a design leaves its multiplication to the `*` operator."""

import pytest

from bw_flow.design.sources import Design, Port, Source
from bw_flow.netlist.operator import multiplies_signals
from tests.support.vhdl import HEAD

PORTS = Port("a", True, 3, 0), Port("b", True, 3, 0), Port("p", False, 7, 0)
SECONDS = 30


@pytest.mark.parametrize(("attribute", "found"), [("keep_hierarchy", True), ("whitebox", True), ("blackbox", None)])
def test_an_attribute_does_not_hide_the_operator(attribute, found):
    text = f"(* {attribute} *) module m (input signed [3:0] a, b, output [7:0] p); assign p = a * b; endmodule\n"
    design = Design("m", (Source("m.sv", "m.sv", text),), PORTS)
    assert multiplies_signals(design, SECONDS) is found


def test_a_loop_that_synthesis_unrolls_for_ever_gives_no_answer():
    text = "module m (input [3:0] a, b, output reg [7:0] p); always @* while (1) p = a * b; endmodule\n"
    design = Design("m", (Source("m.sv", "m.sv", text),), PORTS)
    assert multiplies_signals(design, 0.3) is None


@pytest.mark.needs("ghdl")
@pytest.mark.parametrize(("value", "found"), [("a * b", True), ("a * 3 + b", False)])
def test_in_vhdl_only_a_product_of_two_signals_counts(value, found):
    text = f"""{HEAD}entity m is port (a, b : in signed(3 downto 0); p : out signed(7 downto 0)); end;
        architecture rtl of m is begin p <= {value}; end;"""
    design = Design("m", (Source("m.vhd", "m.vhd", text),), PORTS, vhdl="08")
    assert multiplies_signals(design, SECONDS) is found
