// SPDX-License-Identifier: MIT
//
// The textbook carry-save array. A row of M full adders adds each row of the matrix to the running sum and to the
// carries of the row above. No carry moves along a row, so the depth is one full adder a row.

`default_nettype none

module bw_array_rows #(
    parameter integer M = 8,  // bits in a row
    parameter integer N = 8   // rows
) (
    input  wire [N*M-1:0] rows,      // row j starts in column j
    input  wire [N+M-2:0] sum_in,    // the sum so far
    input  wire [M-1:0]   carry_in,  // and its carries, from column 0
    output reg  [N+M-2:0] sum,       // with the rows added
    output reg  [M-1:0]   carry      // from column N
);

  // These are the adders of bw_textbook, a whole row at a time, which simulates many times faster.
  function [N+2*M-2:0] added(input [N*M-1:0] bits, input [N+M-2:0] sums, input [M-1:0] carries);
    reg [M-1:0] above, half_sum;
    integer j;
    begin
      for (j = 0; j < N; j = j + 1) begin
        above      = sums[j+:M];
        half_sum   = bits[j*M+:M] ^ carries;
        sums[j+:M] = half_sum ^ above;
        carries    = (~half_sum & carries) | (half_sum & above);  // one column up, like the next row
      end
      added = {carries, sums};
    end
  endfunction

  always @* {carry, sum} = added(rows, sum_in, carry_in);

endmodule

`default_nettype wire
