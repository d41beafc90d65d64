// SPDX-License-Identifier: MIT
//
// One carry chain of bw_chain: a plain + from column LOW up. The columns below go round it. That also keeps synthesis
// from fusing this adder with the next into one sum of many inputs, which it would build without the carry chain.

`default_nettype none

module bw_chain_adder #(
    parameter integer W   = 16,  // columns
    parameter integer LOW = 0    // below this column, x or y is zero
) (
    input  wire [W-1:0] x,   // one addend
    input  wire [W-1:0] y,   // the other
    output wire [W-1:0] sum  // x + y modulo 2^W
);

  generate
    if (LOW == 0) begin : g_whole
      assign sum = x + y;
    end else begin : g_upper
      assign sum = {x[W-1:LOW] + y[W-1:LOW], x[LOW-1:0] | y[LOW-1:0]};
    end
  endgenerate

endmodule

`default_nettype wire
