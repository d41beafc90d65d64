// SPDX-License-Identifier: MIT
//
// The Baugh-Wooley multiplier as textbooks draw it: p = a * b in two's complement. It needs no other file.
//
// The top bit of each operand weighs negative, so a term a[i]b[j] with just one of them does too. As -x = ~x - 1,
// such a term is inverted. With M bits of a and N of b, all those -1s sum to 2^(M-1) + 2^(N-1) - 2^(M+N-1), whose
// last part is a one in the top column. What is left is a plain sum. For 4x4, where 2^3 + 2^3 is a one in column 4:
//
//     column      7     6      5      4      3     2     1     0
//     constant    1                    1
//     row 0                                ~a3b0  a2b0  a1b0  a0b0
//     row 1                         ~a3b1   a2b1  a1b1  a0b1
//     row 2                  ~a3b2   a2b2   a1b2  a0b2
//     row 3            a3b3  ~a2b3  ~a1b3  ~a0b3

`default_nettype none

module bw_textbook #(
    parameter integer A_WIDTH = 8,       // from 1
    parameter integer B_WIDTH = A_WIDTH  // from 1
) (
    input  wire [A_WIDTH-1:0]         a,  // multiplicand, signed
    input  wire [B_WIDTH-1:0]         b,  // multiplier, signed
    output wire [A_WIDTH+B_WIDTH-1:0] p   // product, signed
);

  localparam integer   M = A_WIDTH, N = B_WIDTH;
  localparam [M+N-1:0] ONE      = 1;
  localparam [M+N-1:0] CONSTANT = (ONE << (M - 1)) + (ONE << (N - 1)) - (ONE << (M + N - 1));

  function [1:0] full_adder(input x, input y, input z);  // {carry, sum}
    full_adder = {(x & y) | (z & (x ^ y)), x ^ y ^ z};
  endfunction

  // Synthesis unrolls the loops: each call of full_adder is one cell of the array.
  function [M+N-1:0] array(input [M-1:0] x, input [N-1:0] y);
    reg [M+N-1:0] sum;
    reg [M-1:0]   carry;  // from cell i of one row to cell i of the next, which is one column up
    reg           term, ripple;
    integer       i, j;
    begin
      sum   = CONSTANT;
      carry = 0;
      for (j = 0; j < N; j = j + 1) begin
        for (i = 0; i < M; i = i + 1) begin
          term                 = (x[i] & y[j]) ^ ((i == M - 1) != (j == N - 1));
          {carry[i], sum[i+j]} = full_adder(term, carry[i], sum[i+j]);
        end
      end
      ripple = 0;  // a last row adds the carries that are left
      for (i = 0; i < M; i = i + 1) {ripple, sum[i+N]} = full_adder(carry[i], sum[i+N], ripple);
      array = sum;
    end
  endfunction

  assign p = array(a, b);

  // No such modules exist: their names are the message.
  generate
    if (M < 1) begin : g_bad_a bw_error_A_WIDTH_must_be_at_least_1 u_error (); end
    else if (N < 1) begin : g_bad_b bw_error_B_WIDTH_must_be_at_least_1 u_error (); end
  endgenerate

endmodule

`default_nettype wire
