"""A design with two faults, of which one may be its sign mode, hears of both."""

import pytest

UNSIGNED = """module rowsum(input [3:0] a, b, output [7:0] p);
  wire [3:0] r0 = a & {4{b[0]}}, r2 = a & {4{b[2]}}, r3 = a & {4{b[3]}};
  wire [3:0] r1 = {a[3:1] & {3{b[1]}}, a[0] & b[2]};  // FAULT: b[2] should be b[1]
  assign p = r0 + {r1, 1'b0} + {r2, 2'b0} + {r3, 3'b0};
endmodule
"""

NEEDS_RESETS = """module steps(input clk, reset, load, input signed [3:0] a, b, output reg signed [7:0] p);
  reg [2:0] n; reg signed [3:0] m;
  wire signed [3:0] flipped = -m;  // FAULT 2: needs 5 bits
  always @(posedge clk)
    if (reset) begin n <= 0; p <= 0; m <= 0; end
    else if (load) begin m <= a; p <= {4'b0, b}; end  // FAULT 1: n is not cleared
    else if (n < 3) begin
      if (n == 2) p <= -(flipped * $signed(p[3:0]));
      n <= n + 1;
    end
endmodule
"""

READY_TOO_EARLY = """module hand(input clk, rst, in_valid, output in_ready, input signed [3:0] a, b,
            output reg out_valid, input out_ready, output reg signed [7:0] p);
  assign in_ready = !out_valid || out_ready;  // FAULT: should be !out_valid, or else take the operands below
  wire signed [3:0] flipped = -a;  // FAULT 2: needs 5 bits
  always @(posedge clk)
    if (rst) out_valid <= 0;
    else if (out_valid) out_valid <= !out_ready;
    else if (in_valid) begin p <= -(flipped * b); out_valid <= 1; end
endmodule
"""

SHORT_PATH = """module m(input clk, input signed [3:0] a, b, output reg signed [7:0] p);
  reg signed [3:0] flipped;
  always @(posedge clk) begin flipped <= -a; p <= -(flipped * b); end
endmodule"""

WRONG_CARRY = """library ieee; use ieee.std_logic_1164.all;
entity m is port (a, b : in std_logic_vector(1 downto 0); p : out std_logic_vector(3 downto 0)); end;
architecture rtl of m is
  signal c : std_logic_vector(1 downto 0);
begin
  c(0) <= a(1) and b(0) and a(0) and b(1);
  c(1) <= a(0) and b(1);
  p <= c(1) & ((a(1) and b(1)) xor c(1)) & ((a(1) and b(0)) xor (a(0) and b(1))) & (a(0) and b(0));
end;"""


def causes(outcome):
    return {finding["kind"]: finding for finding in outcome.json["diagnosis"]}


def test_the_cells_of_an_unsigned_design_are_named_in_that_mode(sim, write):
    found = causes(sim(write(UNSIGNED)))
    assert list(found) == ["nearer_signs", "terms"]
    assert [(term["i"], term["j"]) for term in found["terms"]["terms"]] == [(0, 1), (0, 2)]


def test_ports_that_are_declared_signed_stay_signed(sim, write):
    found = causes(sim(write(UNSIGNED.replace("input [3:0]", "input signed [3:0]"))))
    assert list(found) == ["terms"]
    assert "NAND" not in found["terms"]["message"]


def test_wrong_arithmetic_does_not_hide_the_need_for_resets(sim, write):
    found = causes(sim(write(NEEDS_RESETS)))
    assert found["timing"]["fault"] == "needs reset"
    assert found["operand_value"]["values"] == ["-8"]


def test_wrong_arithmetic_does_not_hide_a_lost_operation(sim, write):
    assert list(causes(sim(write(READY_TOO_EARLY)))) == ["timing", "lost", "operand_value"]


def test_wrong_arithmetic_does_not_hide_a_missing_register(sim, write):
    found = causes(sim(write(SHORT_PATH)))
    assert found["timing"]["fault"] == "streamed"
    assert found["operand_value"]["values"] == ["-8"]


@pytest.mark.needs("ghdl")
def test_an_unread_carry_is_named(sim, tmp_path):
    path = tmp_path / "m.vhd"
    path.write_text(WRONG_CARRY)
    found = causes(sim(path, "--signs", "unsigned"))
    assert found["unread"]["names"] == ["c(0)"]
    assert found["unread"]["places"][0].endswith("m.vhd:6")


def test_evident_ports_get_no_hint_at_a_misread_one(sim, write):
    design = "module m(input signed [3:0] a, b, output signed [7:0] p); assign p = a * b + a * a * b; endmodule"
    assert "misread" not in causes(sim(write(design)))["unexplained"]["message"]
