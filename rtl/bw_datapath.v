// SPDX-License-Identifier: MIT
//
// What all the cores share: p = a[0] * b[0] + ... + OFFSET + c modulo 2^P_WIDTH.
//
//     a, b --> bw_matrix --> rows, constant, c --> bw_sum: a reduction to two rows, and one adder --> p
//
// This module checks the parameters, and hands bw_matrix its operands in the form that costs least.

`default_nettype none

module bw_datapath #(
    parameter integer       A_WIDTH = 8,
    parameter integer       B_WIDTH = 8,
    parameter integer       P_WIDTH = 16,
    parameter               ARCH    = "TREE",
    parameter               ADDER   = "INFERRED",
    parameter integer       STAGES  = 0,        // parts to cut the logic into; the caller adds the last register
    parameter integer       TAIL    = 0,        // depth of the caller's logic before that register, in XOR delays
    parameter integer       TERMS   = 1,        // products; more than one needs "TREE"
    parameter integer       C_WIDTH = P_WIDTH,  // promises that c is zero from this bit up
    parameter [3:0]         MODES   = 4'b1111,  // promises that bit {a_signed, b_signed} of this is set
    parameter [P_WIDTH-1:0] OFFSET  = 0,
    parameter integer       DROP    = 0         // low columns of the matrix that are left out
) (
    input  wire                     clk,       // clock, rising edge
    input  wire                     ce,        // clock enable
    input  wire [TERMS*A_WIDTH-1:0] a,         // multiplicands
    input  wire [TERMS*B_WIDTH-1:0] b,         // multipliers
    input  wire                     a_signed,  // a is two's complement
    input  wire                     b_signed,  // b is two's complement
    input  wire [P_WIDTH-1:0]       c,         // addend
    output wire [P_WIDTH-1:0]       p          // result, STAGES - 1 enabled edges later, or at once
);

  // The zeros make each name at least as wide as the text that it is compared with.
  localparam IS_TREE     = {64'b0, ARCH} == "TREE";
  localparam IS_ARRAY    = {64'b0, ARCH} == "ARRAY";
  localparam IS_CHAIN    = {64'b0, ARCH} == "CHAIN";
  localparam IS_INFERRED = {64'b0, ADDER} == "INFERRED";
  localparam IS_PREFIX   = {64'b0, ADDER} == "PREFIX";

  // Operand bits above the top of p cannot reach it.
  localparam integer A_USED = A_WIDTH < P_WIDTH ? A_WIDTH : P_WIDTH;
  localparam integer B_USED = B_WIDTH < P_WIDTH ? B_WIDTH : P_WIDTH;

  // The narrower operand picks the rows, so that they are few. The array keeps the textbook's order.
  localparam         SWAP = !IS_ARRAY && B_USED > A_USED;
  localparam integer M    = SWAP ? B_USED : A_USED;
  localparam integer N    = SWAP ? A_USED : B_USED;

  // The matrix is summed in W columns, and p takes the low ones.
  localparam integer W = M + N > P_WIDTH ? M + N : P_WIDTH;

  function [W-1:0] widened(input [P_WIDTH-1:0] value);
    begin
      widened              = 0;
      widened[P_WIDTH-1:0] = value;
    end
  endfunction

  // Verilog-2005 has no elaboration error. A module that does not exist stops every tool, and its name is the message.
  genvar k;
  generate
    if (A_WIDTH < 1 || A_WIDTH > 128) begin : g_bad_a_width
      bw_error_A_WIDTH_must_be_1_to_128 u_error ();
    end else if (B_WIDTH < 1 || B_WIDTH > 128) begin : g_bad_b_width
      bw_error_B_WIDTH_must_be_1_to_128 u_error ();
    end else if (P_WIDTH < 1 || P_WIDTH > 512) begin : g_bad_p_width
      bw_error_P_WIDTH_must_be_1_to_512 u_error ();
    end else if (!IS_TREE && !IS_ARRAY && !IS_CHAIN) begin : g_bad_arch
      bw_error_ARCH_must_be_TREE_or_ARRAY_or_CHAIN u_error ();
    end else if (!IS_INFERRED && !IS_PREFIX) begin : g_bad_adder
      bw_error_ADDER_must_be_INFERRED_or_PREFIX u_error ();
    end else if (IS_CHAIN && IS_PREFIX) begin : g_bad_chain_adder
      bw_error_ADDER_must_be_INFERRED_with_CHAIN u_error ();
    end else begin : g_core
      wire [TERMS*M-1:0] wide;
      wire [TERMS*N-1:0] narrow;

      for (k = 0; k < TERMS; k = k + 1) begin : g_product
        if (SWAP) begin : g_swapped
          assign wide[k*M+:M]   = b[k*B_WIDTH+:M];
          assign narrow[k*N+:N] = a[k*A_WIDTH+:N];
        end else begin : g_straight
          assign wide[k*M+:M]   = a[k*A_WIDTH+:M];
          assign narrow[k*N+:N] = b[k*B_WIDTH+:N];
        end
      end

      if (A_USED < A_WIDTH || B_USED < B_WIDTH) begin : g_low_bits
        wire unused_high_bits = ^{a, b};
      end

      bw_matrix #(
          .M(M), .N(N), .W(W), .TERMS(TERMS), .MODES(SWAP ? {MODES[3], MODES[1], MODES[2], MODES[0]} : MODES),
          .OFFSET(widened(OFFSET)), .DROP(DROP), .C_WIDTH(C_WIDTH), .P_WIDTH(P_WIDTH), .ARCH(ARCH), .ADDER(ADDER),
          .STAGES(STAGES), .TAIL(TAIL)
      ) u_matrix (
          .clk(clk), .ce(ce), .a(wide), .b(narrow), .a_signed(SWAP ? b_signed : a_signed),
          .b_signed(SWAP ? a_signed : b_signed), .c(widened(c)), .p(p)
      );
    end
  endgenerate

endmodule

`default_nettype wire
