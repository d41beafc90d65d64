// SPDX-License-Identifier: MIT
//
// The Baugh-Wooley matrix and its constant, which turn a * b into a plain sum of bits.
//
// The top bit of a signed operand weighs negative, so some terms a[i]b[j] do too. Each of those is inverted,
// as -x = ~x - 1, and the -1s are gathered in one constant. With M bits of a and N of b, it is
//
//     a_signed 2^(M-1) + b_signed 2^(N-1) - (a_signed | b_signed) 2^(M+N-1)
//
// For 4x4, both signed:
//
//     column      7     6      5      4      3     2     1     0
//     row 0                                ~a3b0  a2b0  a1b0  a0b0
//     row 1                         ~a3b1   a2b1  a1b1  a0b1
//     row 2                  ~a3b2   a2b2   a1b2  a0b2
//     row 3            a3b3  ~a2b3  ~a1b3  ~a0b3
//     constant    1                    1

`default_nettype none

module bw_matrix #(
    parameter integer M = 8,  // bits of a
    parameter integer N = 8,  // bits of b
    parameter integer W = 16  // columns, at least M + N
) (
    input  wire [M-1:0]   a,         // multiplicand
    input  wire [N-1:0]   b,         // multiplier
    input  wire           a_signed,  // a is two's complement
    input  wire           b_signed,  // b is two's complement
    output wire [N*M-1:0] rows,      // row j is a times b[j], and starts in column j
    output wire [W-1:0]   constant   // with the rows, it sums to a * b modulo 2^W
);

  localparam [M-1:0] NONE    = 0;
  localparam [M-1:0] LOW_BIT = 1;
  localparam [M-1:0] TOP_BIT = LOW_BIT << (M - 1);

  // A term is inverted if it has the sign bit of one operand, but not of both.
  wire [M-1:0] invert      = TOP_BIT & {M{a_signed}};
  wire [M-1:0] invert_last = invert ^ {M{b_signed}};

  function [N*M-1:0] rows_of(input [M-1:0] x, input [N-1:0] y, input [M-1:0] flip, input [M-1:0] flip_last);
    integer j;
    begin
      for (j = 0; j < N; j = j + 1) rows_of[j*M+:M] = (y[j] ? x : NONE) ^ flip;
      rows_of[(N-1)*M+:M] = (y[N-1] ? x : NONE) ^ flip_last;
    end
  endfunction

  assign rows = rows_of(a, b, invert, invert_last);

  // The three constants are worked out here, so that signs which change at run time cost no adder.
  localparam [W-1:0] ONE    = 1;
  localparam [W-1:0] ONLY_A = (ONE << (M - 1)) - (ONE << (M + N - 1));
  localparam [W-1:0] ONLY_B = (ONE << (N - 1)) - (ONE << (M + N - 1));
  localparam [W-1:0] BOTH   = ONLY_A + (ONE << (N - 1));

  assign constant = (ONLY_A & {W{a_signed & ~b_signed}})
                  | (ONLY_B & {W{~a_signed & b_signed}})
                  | (BOTH   & {W{a_signed & b_signed}});

endmodule

`default_nettype wire
