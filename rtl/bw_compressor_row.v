// SPDX-License-Identifier: MIT
//
// A row of full adders, which turns three rows of bits into two. Where the rows have gaps, which are zeros, an adder
// is left with two inputs or one, and synthesis makes it a half adder or a wire. Here s is a sum and c is a carry:
//
//     column      6    5    4    3    2    1    0
//     x           x    x    x    x    x    x    x
//     y           y    y    y    y    y    y    y
//     z                     z    z    z
//     adder                full full half
//     sum         x    x    s    s    s    x    x
//     carry       y    c    c    c    y    y    y        CARRY_IN is set where this has a c
//     spill            y                                 SPILLS is set where this has a bit
//
// In a column that gets no carry, y stays out of the adder and takes the carry's place.
// Column 5 has one bit too many. A half adder would only pass that problem on to column 6, so y spills instead: it
// goes to the next row of adders, into a gap of its z.

`default_nettype none

module bw_compressor_row #(
    parameter integer W        = 16,  // columns, at least 2
    parameter [W-1:0] CARRY_IN = -2,  // the columns that get a carry from the one below
    parameter [W-1:0] SPILLS   = 0    // those of them in which y spills
) (
    input  wire [W-1:0] x,         // slow input: two XORs from the sum
    input  wire [W-1:0] y,         // slow input
    input  wire [W-1:0] z,         // fast input: one XOR from the sum
    input  wire [W-1:0] spill_in,  // the spill of the row of adders before, which fills gaps of z
    output reg  [W-1:0] sum,       // x, with the sums in place
    output reg  [W-1:0] carry,     // y, with the carries in place
    output reg  [W-1:0] spill      // the bits of y that spill
);

  localparam [W-1:0] ADDS_Y = CARRY_IN & ~SPILLS;

  reg [W-1:0] second, third, generate_, half_sum;

  always @* begin
    second = y & ADDS_Y;
    third  = z | spill_in;
    spill  = y & SPILLS;

    // The first XOR is spelt out so that it shares its AND with the carry, which maps to fewer cells.
    generate_ = x & second;
    half_sum  = (x | second) & ~generate_;
    sum       = half_sum ^ third;
    carry     = {generate_[W-2:0] | (half_sum[W-2:0] & third[W-2:0]), 1'b0} | (y & ~CARRY_IN);
  end

endmodule

`default_nettype wire
