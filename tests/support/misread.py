"""Designs that the two Verilog readers and the simulator do not all read alike."""

from typing import NamedTuple

_AROUND_A_PART = """module part #(parameter [31:0] GIVEN = 0) (input [7:0] x, output [7:0] y);
  {body}
endmodule
module mult (input signed [11:0] a, b, output [23:0] p);
  wire [7:0] y; part {override} u (a[7:0], y);
  wire signed [23:0] q = a * b;
  assign p = q ^ (a == 12'h5DB && b == 12'd711 && y != 8'd{expected});
endmodule
"""


class Misreading(NamedTuple):
    """A module's body, and what it gives for x = 8'hDB by the standard and by Yosys's own reader."""

    body: str
    standard: int
    yosys: int
    override: str = ""

    def design(self, expected):
        """Return a 12x12 multiplier with the body on line 2. It is wrong at one pair unless that gives `expected`."""
        return _AROUND_A_PART.format(body=self.body, override=self.override, expected=expected)


MISREAD_BY_YOSYS = {
    "a constant call": Misreading(
        "function [7:0] f(input [3:0] v); casez (v) 4'b1???: f = 30; default: f = 1; endcase endfunction"
        " localparam [7:0] K = f(4'b1010); assign y = K;",
        standard=30,
        yosys=1,
    ),
    "an override": Misreading("assign y = GIVEN[19:12];", override="#(8'h5B << 12)", standard=0x5B, yosys=0),
    "a select of a member": Misreading(
        "struct packed {logic signed [3:0] h; logic [3:0] l;} s; assign s = x; assign y = s.h[3:1];",
        standard=6,
        yosys=254,
    ),
    "a write partly out of range": Misreading(
        "reg [7:0] v; assign y = v; always @* begin v = 0; v[{2'b0, x[2]} -: 4] = 4'hF; end",
        standard=1,
        yosys=0,
    ),
}

BESIDE_A_MULTIPLIER = """module mult (input clk, input signed [3:0] a, b, output reg [7:0] p);
  localparam ONES = '1; reg [7:0] r, words [0:1];
  {}
  always @(posedge clk) p <= a * b;
endmodule
"""
"""No output reads line 3. Icarus gives `ONES` another value than both readers do."""
