// SPDX-License-Identifier: MIT
//
// A row of full adders in columns LOW to HIGH, which turns three rows of bits into two.
//
//     column    ..  HIGH+1  HIGH  ..  LOW+1  LOW  ..
//     in         x     x      x    x    x     x    x
//                y     -      y    y    y     y    y
//                             z    z    z     z
//     sum        x     x      s    s    s     s    x
//     carry      y     c      c    c    c     y    y
//
// The adder in column LOW takes carry_in and leaves y alone, so it is a half adder when carry_in is zero.
// The last carry replaces y[HIGH+1]: bw_tree has moved that bit to another row.

`default_nettype none

module bw_tree_row #(
    parameter integer W    = 16,  // columns
    parameter integer LOW  = 0,
    parameter integer HIGH = 15
) (
    input  wire [W-1:0] x,         // slow input: two XORs from the sum
    input  wire [W-1:0] y,         // slow input
    input  wire [W-1:0] z,         // fast input: one XOR from the sum
    input  wire         carry_in,  // one more bit in column LOW
    output reg  [W-1:0] sum,       // x, with the sums in place
    output reg  [W-1:0] carry      // y, with the carries in place
);

  localparam integer COUNT   = HIGH - LOW + 1;
  localparam integer CARRIES = HIGH == W - 1 ? COUNT - 1 : COUNT;

  reg [HIGH:LOW] second, half, majority;

  always @* begin
    second      = y[HIGH:LOW];
    second[LOW] = carry_in;
    half        = x[HIGH:LOW] ^ second;
    majority    = (x[HIGH:LOW] & second) | (half & z[HIGH:LOW]);

    sum                   = x;
    sum[HIGH:LOW]         = half ^ z[HIGH:LOW];
    carry                 = y;
    carry[LOW+1+:CARRIES] = majority[LOW+:CARRIES];
  end

  wire [W-1:0] unused_z = z;
  wire [HIGH:LOW] unused_majority = majority;

endmodule

`default_nettype wire
