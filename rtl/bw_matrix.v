// SPDX-License-Identifier: MIT
//
// The Baugh-Wooley matrix and its constant, which turn a * b into a plain sum of bits. No module below knows of signs.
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
    parameter integer M       = 8,        // bits of a
    parameter integer N       = 8,        // bits of b
    parameter integer W       = 16,       // columns, at least M + N
    parameter integer TERMS   = 1,        // products that are summed, each with a matrix of its own
    parameter [3:0]   MODES   = 4'b1111,  // bit {a_signed, b_signed} is set for each sign mode that can occur
    parameter [W-1:0] OFFSET  = 0,        // a number to add, such as the one that rounds
    parameter integer DROP    = 0,        // low columns that are left out
    // For bw_sum:
    parameter integer C_WIDTH = W,
    parameter integer P_WIDTH = W,
    parameter         ARCH    = "TREE",
    parameter         ADDER   = "INFERRED",
    parameter integer STAGES  = 0,
    parameter integer TAIL    = 0
) (
    input  wire               clk,       // clock, rising edge
    input  wire               ce,        // clock enable
    input  wire [TERMS*M-1:0] a,         // multiplicands
    input  wire [TERMS*N-1:0] b,         // multipliers
    input  wire               a_signed,  // a is two's complement
    input  wire               b_signed,  // b is two's complement
    input  wire [W-1:0]       c,         // addend
    output wire [P_WIDTH-1:0] p          // the products + OFFSET + c
);

  localparam [M-1:0] NONE    = 0;
  localparam [M-1:0] TOP_BIT = ~({M{1'b1}} >> 1);
  localparam [W-1:0] ONE     = 1;

  // A term is inverted if it has the sign bit of one operand, but not of both.
  wire [M-1:0] invert      = TOP_BIT & {M{a_signed}};
  wire [M-1:0] invert_last = invert ^ {M{b_signed}};

  // Row j is a times b[j], and starts in column j.
  function [N*M-1:0] rows_of(input [M-1:0] x, input [N-1:0] y, input [M-1:0] flip, input [M-1:0] flip_last);
    integer j;
    begin
      for (j = 0; j < N - 1; j = j + 1) rows_of[j*M+:M] = (y[j] ? x : NONE) ^ flip;
      rows_of[(N-1)*M+:M] = (y[N-1] ? x : NONE) ^ flip_last;
    end
  endfunction

  // Each product brings the constant once.
  function [W-1:0] constant_of(input sa, input sb);
    integer k;
    begin
      constant_of = OFFSET;
      for (k = 0; k < TERMS; k = k + 1) begin
        if (sa) constant_of = constant_of + (ONE << (M - 1));
        if (sb) constant_of = constant_of + (ONE << (N - 1));
        if (sa | sb) constant_of = constant_of - (ONE << (M + N - 1));
      end
      constant_of = constant_of >> DROP << DROP;
    end
  endfunction

  // One for each sign mode: U is unsigned and S is signed, a first.
  localparam [W-1:0] UU = MODES[0] ? constant_of(0, 0) : 0;
  localparam [W-1:0] US = MODES[1] ? constant_of(0, 1) : 0;
  localparam [W-1:0] SU = MODES[2] ? constant_of(1, 0) : 0;
  localparam [W-1:0] SS = MODES[3] ? constant_of(1, 1) : 0;

  wire [3:0]   mode     = {a_signed & b_signed, a_signed & ~b_signed, ~a_signed & b_signed, ~a_signed & ~b_signed};
  wire [W-1:0] constant = (UU & {W{mode[0]}}) | (US & {W{mode[1]}}) | (SU & {W{mode[2]}}) | (SS & {W{mode[3]}});

  wire [TERMS*N*M-1:0] rows;

  genvar k;
  generate
    for (k = 0; k < TERMS; k = k + 1) begin : g_product
      assign rows[k*N*M+:N*M] = rows_of(a[k*M+:M], b[k*N+:N], invert, invert_last);
    end
  endgenerate

  // The short form of the rows, for the reductions that add by choice or make their rows after a register.
  wire [M-1:0] if_one  = a[M-1:0] ^ invert;
  wire [M-1:0] if_zero = invert;

  bw_sum #(
      .M(M), .N(N), .W(W), .TERMS(TERMS), .DROP(DROP), .CONSTANT_BITS(UU | US | SU | SS), .C_WIDTH(C_WIDTH),
      .P_WIDTH(P_WIDTH), .ARCH(ARCH), .ADDER(ADDER), .STAGES(STAGES), .TAIL(TAIL)
  ) u_sum (
      .clk(clk), .ce(ce), .rows(rows), .constant(constant), .c(c), .p(p),
      .select(b[N-1:0]), .if_one(if_one), .if_zero(if_zero), .flip_last(b_signed)
  );

endmodule

`default_nettype wire
