// SPDX-License-Identifier: MIT
//
// Baugh-Wooley multiply-add: p = a * b + c modulo 2^P_WIDTH. Combinational.
// Each operand is signed or unsigned at run time. c is as wide as p, so it needs no sign.

`default_nettype none

module bw_mult_add #(
    parameter integer A_WIDTH = 8,                 // 1 to 128
    parameter integer B_WIDTH = A_WIDTH,           // 1 to 128
    parameter         ARCH    = "TREE",            // "TREE", "ARRAY", "CHAIN", "PAIRS" or "DSP"
    parameter         ADDER   = "INFERRED",        // "INFERRED", or "PREFIX" except with "CHAIN" or "PAIRS"
    parameter integer P_WIDTH = A_WIDTH + B_WIDTH  // 1 to 512: more for guard bits, fewer for the low bits only
) (
    input  wire [A_WIDTH-1:0] a,         // multiplicand
    input  wire [B_WIDTH-1:0] b,         // multiplier
    input  wire               a_signed,  // 1: a is two's complement; 0: a is unsigned
    input  wire               b_signed,  // the same for b
    input  wire [P_WIDTH-1:0] c,         // addend
    output wire [P_WIDTH-1:0] p          // result
);

  bw_datapath #(
      .A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .P_WIDTH(P_WIDTH), .ARCH(ARCH), .ADDER(ADDER)
  ) u_datapath (
      .clk(1'b0), .ce(1'b0), .a(a), .b(b), .a_signed(a_signed), .b_signed(b_signed), .c(c), .p(p)
  );

endmodule

`default_nettype wire
