// SPDX-License-Identifier: MIT
//
// One row of the bits that bw_tree sums: the Baugh-Wooley matrix, with each column pushed up to close its gaps.
//
// Row R runs along b[R] as far as column M-1, and from there along a[M-1-R]. Each bit of the addend goes under the last
// term of its column. For 5x4, with ij for a[i]b[j] and k for the constant's -2^(M+N-1):
//
//     column   9   8   7   6   5   4   3   2   1   0
//     row 0   c9  c8  43  42  41  40  30  20  10  00
//     row 1    k   k  c7  33  32  31  21  11  01  c0
//     row 2               c6  23  22  12  02  c1
//     row 3                   c5  13  03  c2
//     row 4                       c4  c3
//
// A term of negative weight is inverted, as -x = ~x - 1; the -1s are summed in the correction constant.

`default_nettype none

module bw_tree_matrix #(
    parameter integer M = 8,   // bits of a
    parameter integer N = 8,   // bits of b, at most M
    parameter integer W = 16,  // columns, at least M + N
    parameter integer R = 0    // row
) (
    input  wire [M-1:0] a,         // multiplicand
    input  wire [N-1:0] b,         // multiplier
    input  wire         a_signed,  // a is two's complement
    input  wire         b_signed,  // b is two's complement
    input  wire [W-1:0] c,         // addend
    output wire [W-1:0] row        // zero outside the columns drawn above
);

  localparam [W-1:0] NONE = {W{1'b0}};
  localparam [W-1:0] ALL  = {W{1'b1}};

  // A mask of the columns from low to high.
  function [W-1:0] columns(input integer low, input integer high);
    columns = (ALL << low) & ~(ALL << (high + 1));
  endfunction

  localparam [W-1:0] TERMS       = R < N ? columns(R, M + N - 2 - R) : NONE;
  localparam [W-1:0] TERMS_ABOVE = R == 0 ? ALL : R <= N ? columns(R - 1, M + N - 1 - R) : NONE;
  localparam [W-1:0] ADDEND      = TERMS_ABOVE & ~TERMS;
  localparam [W-1:0] CONSTANT    = R == 1 ? columns(M + N - 1, W - 1) : NONE;

  wire [M-1:0] unused_a = a;  // most rows need only part of each operand
  wire [N-1:0] unused_b = b;

  generate
    if (R < N) begin : g_terms
      localparam integer I = M - 1 - R;  // the row turns at a[I]b[R]

      // The terms that have the top bit of a, and those that have the top bit of b. At unequal widths a_signed leaves
      // a[M-1]b[0] alone: see bw_tree.
      localparam [W-1:0] A_TOP = R == 0 ? columns(M == N ? M - 1 : M, M + N - 2) : NONE;
      localparam [W-1:0] B_TOP = R == N - 1 ? TERMS : columns(I + N - 1, I + N - 1);

      reg [W-1:0] bits;

      always @* begin
        bits           = (c & ADDEND) | (a_signed | b_signed ? CONSTANT : NONE);
        bits[R+:I+1]   = a[I:0] & {I + 1{b[R]}};
        bits[M-1+:N-R] = b[N-1:R] & {N - R{a[I]}};
        bits           = bits ^ (a_signed ? A_TOP : NONE) ^ (b_signed ? B_TOP : NONE);
      end

      assign row = bits;
    end else begin : g_no_terms
      assign row = (c & ADDEND) | (CONSTANT & {W{a_signed | b_signed}});
    end
  endgenerate

endmodule

`default_nettype wire
