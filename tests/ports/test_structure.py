"""What the source alone shows of a design's ports. A wrong claim would hide a fault."""

import pytest

from bw_flow.ports.structure import Structure
from tests.support.reading import read_design

PARTS = """
module pass (input i, output o); assign o = i; endmodule
module drop (input i, output o); wire unused = i; assign o = 0; endmodule
module star (input [3:0] x, output y); assign y = ^x; endmodule
module peek (output o); assign o = m.x[1]; endmodule
module back (input i, j); assign i = j; endmodule
interface bus; wire w; modport reads (input w); endinterface
module reader (bus.reads b, output o); assign o = b.w; endmodule
"""


@pytest.fixture
def structure(write):
    def of(body, ports="input [3:0] x, output y"):
        used = [part for part in PARTS.splitlines()[1:] if part.split()[1].rstrip(";") + " " in body]
        return Structure(read_design(write("\n".join([f"module m ({ports});\n{body}\nendmodule", *used])), top="m"))

    return of


@pytest.mark.parametrize(
    ("body", "live"),
    [
        ("assign y = 0;", 0),
        ("wire _unused = &{x, 1'b0}; assign y = 0;", 0),
        ("/* verilator lint_off UNUSED */ wire u, v; assign u = x[0]; assign v = $signed(u); assign y = x[2];", 0b0100),
        ("drop d (x[0], y);", 0),
        ("assign y = ^x[1+:2];", 0b0110),
        ("assign y = ^x[3-:2];", 0b1100),
        ("wire [1:0] w; for (genvar k = 0; k < 2; k++) assign w[k] = x[k]; assign y = ^w;", 0b0011),
        ("wire u = x[0]; wire v; assign v = u; assign y = v;", 0b0001),
        ("assign y = x[x[1:0]];", 0b1111),
        ("pass p (x[1], y);", 0b0010),
        ("pass p [1:0] (x[1:0], {y, u});", 0b0011),
        ("star s (.*);", 0b1111),
        ("peek p (y);", 0b0010),
        ("wire w; back b (w, x[3]); assign y = w;", 0b1000),
        ("and (y, x[0], x[3]);", 0b1001),
        ("wire w = x[0]; tran (w, y);", 0b0001),
        ("wire w = x[0]; alias w = y;", 0b0001),
        ("reg r = 0; always @(posedge x[2]) r <= 1; assign y = r;", 0b0100),
        ("reg r; always @* if (x[2]) r = 1; assign y = r;", 0b0100),
        ("function f(input i); f = x[1]; endfunction assign y = f(0);", 0b0010),
        ("reg r; function f(input i); r = i; endfunction wire u = f(x[1]); assign y = r;", 0b0010),
        ('always @* if (x[0]) $error("no"); assign y = 0;', 0b0001),
        ("wire #(x[0]) w = 1; assign y = w;", 0b0001),
        ("bus b (); assign b.w = x[0]; reader r (b, y);", 0b1111),
        ("`ifdef VERILATOR\nassign y = x[0];\n`endif", 0b1111),
        ("if (1) begin : g assign y = x[0]; end else assign y = h[-1].w;", 0b0001),
        ("assign y = x[0] + missing;", 0b1111),
    ],
)
def test_the_bits_that_may_have_an_effect(structure, body, live):
    assert structure(body).live_bits("x") == live


def test_bits_count_from_the_least_significant(structure):
    assert structure("assign y = ^x[1:2];", "input [1:4] x, output y").live_bits("x") == 0b1100


@pytest.mark.parametrize(
    ("body", "levels"),
    [
        ("assign y = 4'b0110;", "0110"),
        ("assign y = -1;", "1111"),
        ("wire [2:0] w; assign {w, y} = 7'h13;", "0011"),
        ("localparam L = 1; assign y[3:2] = {2{L[0]}}; assign y[0] = 0;", "11?0"),
        ("assign y = {1'b1, x[1:0], 1'b0};", "1??0"),
        ("assign y = x;", "????"),
        ("assign y = 4'bz;", "????"),
        ("assign y = 0; assign y[1] = x[0];", "00?0"),
        ("assign y = 0; pass p (x[0], y[2]);", "0?00"),
        ("assign y = 0; always @* if (x[0]) force y = 1;", "????"),
        ("if (0) assign y = 0; else assign y = x;", "????"),
        ("if (0) assign y = 0;", "????"),
        ("if (0) assign y = 0; else assign y = 3;", "0011"),
        ("wire [3:0] w = x; assign y = w;", "????"),
        ("reg [3:0] r = 0; always @* r = x; assign y = r;", "????"),
    ],
)
def test_the_bits_that_are_constant(structure, body, levels):
    found = structure(body, "input [3:0] x, output [3:0] y").constant_bits("y")
    assert "".join(str(found.get(bit, "?")) for bit in (3, 2, 1, 0)) == levels
