// SPDX-License-Identifier: MIT
//
// One row of the Baugh-Wooley matrix, after each column has been pushed up to close its gaps.
//
// Row R runs along b[R] as far as column M-1, and from there along a[M-1-R]. For 5x4, with ij for a[i]b[j]:
//
//     column   7   6   5   4   3   2   1   0
//     row 0   43  42  41  40  30  20  10  00
//     row 1       33  32  31  21  11  01
//     row 2           23  22  12  02
//     row 3               13  03
//
// A term of negative weight is inverted, as -x = ~x - 1; the -1s are summed in the correction constant.

`default_nettype none

module bw_tree_matrix #(
    parameter integer M = 8,   // bits of a
    parameter integer N = 8,   // bits of b, at most M
    parameter integer W = 16,  // columns, at least M + N
    parameter integer R = 0    // row, below N
) (
    input  wire [M-1:0] a,         // multiplicand
    input  wire [N-1:0] b,         // multiplier
    input  wire         a_signed,  // a is two's complement
    input  wire         b_signed,  // b is two's complement
    output reg  [W-1:0] row        // terms, in columns R to M+N-2-R
);

  localparam integer I = M - 1 - R;  // the row turns at term a[I]b[R]
  localparam [W-1:0] ONE = 1;

  // The columns in which this row has a term with the top bit of a, and with the top bit of b.
  localparam [W-1:0] A_TOP = R == 0 ? (ONE << M + N - 1) - (ONE << M - 1) : 0;
  localparam [W-1:0] B_TOP = R == N - 1 ? (ONE << M) - (ONE << R) : ONE << I + N - 1;

  always @* begin
    row             = {W{1'b0}};
    row[R+:I+1]     = a[I:0] & {I + 1{b[R]}};
    row[M-1+:N-R]   = b[N-1:R] & {N - R{a[I]}};
    row             = row ^ (a_signed ? A_TOP : {W{1'b0}}) ^ (b_signed ? B_TOP : {W{1'b0}});
  end

  wire [M-1:0] unused_a = a;
  wire [N-1:0] unused_b = b;

endmodule

`default_nettype wire
