// SPDX-License-Identifier: MIT
//
// A row of full adders in columns LOW to HIGH, which turns three rows of bits into two.
//
//     column    ..  HIGH+1  HIGH  ..  LOW+1  LOW  ..
//     x          x     x     x     x    x     x    x
//     y          y    (y)    y     y    y     y    y
//     z                      z     z    z     z
//     sum        x     x     s     s    s     s    x
//     carry      y     c     c     c    c     y    y
//
// The adder in column LOW takes low_bit in place of y, so it is a half adder where low_bit is zero.
// The last carry replaces (y), which bw_tree hands on to the next row of adders.

`default_nettype none

module bw_tree_row #(
    parameter integer W    = 16,  // columns
    parameter integer LOW  = 2,   // lowest adder
    parameter integer HIGH = 13,  // highest adder
    parameter integer SLOT = 13   // column of high_bit, from LOW + 1 to HIGH
) (
    input  wire [W-1:0] x,         // slow input: two XORs from the sum
    input  wire [W-1:0] y,         // slow input
    input  wire [W-1:0] z,         // fast input: one XOR from the sum
    input  wire         low_bit,   // one more bit in column LOW
    input  wire         high_bit,  // one more bit in column SLOT, where either it or z is always zero
    output reg  [W-1:0] sum,       // x, with the sums in place
    output reg  [W-1:0] carry      // y, with the carries in place
);

  localparam integer ADDERS  = HIGH - LOW + 1;
  localparam integer CARRIES = HIGH == W - 1 ? ADDERS - 1 : ADDERS;

  reg [ADDERS-1:0] first, second, third, both, half, majority;

  always @* begin
    first           = x[HIGH:LOW];
    second          = {y[HIGH:LOW+1], low_bit};
    third           = z[HIGH:LOW];
    third[SLOT-LOW] = z[SLOT] | high_bit;

    // The first XOR is spelt out so that it shares its AND with the carry, which maps to fewer cells.
    both     = first & second;
    half     = (first | second) & ~both;
    majority = both | (half & third);

    sum                   = x;
    sum[HIGH:LOW]         = half ^ third;
    carry                 = y;
    carry[LOW+1+:CARRIES] = majority[CARRIES-1:0];
  end

  wire [W-1:0] unused_z     = z;                   // zero outside the adders
  wire         unused_carry = majority[ADDERS-1];  // dropped if it leaves the top column

endmodule

`default_nettype wire
