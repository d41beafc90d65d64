// SPDX-License-Identifier: MIT
//
// One carry chain of bw_pairs: a plain + over the columns from LOW up to HIGH, with a carry into column LOW.
// The columns below go round it. That also keeps synthesis from fusing this adder with the next into one sum of many
// inputs, which it would build without the carry chain.

`default_nettype none

module bw_pairs_adder #(
    parameter integer W    = 16,  // columns
    parameter integer LOW  = 0,   // below this column, y is zero
    parameter integer HIGH = W    // from this column up, the sum is zero
) (
    input  wire [W-1:0] x,      // the sum so far
    input  wire [W-1:0] y,      // what is added to it
    input  wire         carry,  // a one to add in column LOW
    output reg  [W-1:0] sum     // the result, modulo 2^W
);

  localparam integer BITS = HIGH - LOW;

  wire [W-1:0] unused_outside_the_chain = y;

  // The brackets change no result, but Yosys then maps this to fewer LUTs on Xilinx.
  always @* begin
    sum            = x;
    sum[LOW+:BITS] = x[LOW+:BITS] + (y[LOW+:BITS] + {{BITS - 1{1'b0}}, carry});
  end

endmodule

`default_nettype wire
