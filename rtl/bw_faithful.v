// SPDX-License-Identifier: MIT
//
// ROUND = "FAITHFUL": p is one of the two numbers next to a * b / 2^SHIFT, and is exact where that is whole.
//
// That freedom saves gates. The low columns of the matrix are left out, as long as their terms sum to less than one
// unit of p. A constant, the bias, makes up for them. For 4x4 unsigned with SHIFT = 4, where a unit is 16:
//
//     column   6   5   4 | 3   2   1   0
//     row 0              | o   o   .   .      o  a term that stays
//     row 1            o | o   o   .          .  a term that is left out: together they are at most 1 + 2 * 2 = 5
//     row 2        o   o | o   o
//     row 3    o   o   o | o                  Without column 2 as well, they could be 5 + 3 * 4 = 17.
//
// This module only works out the columns and the bias. bw_rounded has the logic.

`default_nettype none

module bw_faithful #(
    parameter integer A_WIDTH  = 16,          // bits of a
    parameter integer B_WIDTH  = 16,          // bits of b
    parameter [1:0]   SIGNS    = 2'b11,       // a is signed, and b is
    parameter integer SHIFT    = 15,          // low bits of the product that are rounded away
    parameter integer P_WIDTH  = 16,          // bits of p
    parameter [0:0]   SATURATE = 1,           // a value that does not fit saturates, and does not wrap
    parameter         ARCH     = "TREE",      // any architecture that has a matrix, so not "DSP"
    parameter         ADDER    = "INFERRED",  // "INFERRED" or "PREFIX"
    parameter integer STAGES   = 0            // parts to cut the logic into; the caller adds the last register
) (
    input  wire               clk,      // clock, rising edge
    input  wire               ce,       // clock enable
    input  wire [A_WIDTH-1:0] a,        // multiplicand
    input  wire [B_WIDTH-1:0] b,        // multiplier
    output wire [P_WIDTH-1:0] p,        // result, STAGES - 1 enabled edges later, or at once
    output wire               overflow  // the rounded value does not fit in p
);

  localparam integer FULL = A_WIDTH + B_WIDTH;

  // Numbers at elaboration have room for any legal product.
  localparam [259:0] ONE  = 1;
  localparam [259:0] UNIT = ONE << SHIFT;

  // The terms in column k of the matrix.
  function integer height(input integer k);
    height = k + 1 - (k >= A_WIDTH ? k + 1 - A_WIDTH : 0) - (k >= B_WIDTH ? k + 1 - B_WIDTH : 0);
  endfunction

  // The most low columns that can be left out. Their terms sum to between -minus and plus. What is added makes
  // up for them in steps of the first column that stays, so the part of minus below that step costs nothing.
  function integer droppable(input integer most);
    reg [259:0] plus, minus;
    integer k, negative;
    begin
      droppable = 0;
      plus      = 0;
      minus     = 0;
      for (k = 0; k < most && k < 256; k = k + 1) begin
        negative = (k >= A_WIDTH - 1 && SIGNS[1] ? 1 : 0) + (k >= B_WIDTH - 1 && SIGNS[0] ? 1 : 0);
        if (k == FULL - 2) negative = negative % 2;  // the term with both sign bits weighs positive
        plus  = plus + ({228'b0, height(k) - negative} << k);
        minus = minus + ({228'b0, negative} << k);
        if (plus + (minus >> (k + 1) << (k + 1)) < UNIT) droppable = k + 1;
      end
    end
  endfunction

  // What makes up for them: at least the most that their bits can sum to, but less than a unit. They average a quarter
  // of that, so the mean error is nearest zero at "even".
  function [259:0] truncation_bias(input integer columns);
    reg [259:0] even;
    integer k;
    begin
      truncation_bias = 0;
      for (k = 0; k < columns; k = k + 1) truncation_bias = truncation_bias + ({228'b0, height(k)} << k);
      even = (truncation_bias >> 2) + ((UNIT - (ONE << columns)) >> 1);
      if (truncation_bias < even) truncation_bias = even;
      if (truncation_bias >= UNIT) truncation_bias = UNIT - 1;
    end
  endfunction

  // With no column left out, it rounds half up.
  localparam integer DROP = droppable(SHIFT);
  localparam [259:0] BIAS = DROP > 0 ? truncation_bias(DROP) : UNIT >> 1;

  bw_rounded #(
      .A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .SIGNS(SIGNS), .SHIFT(SHIFT), .P_WIDTH(P_WIDTH), .SATURATE(SATURATE),
      .ARCH(ARCH), .ADDER(ADDER), .STAGES(STAGES), .BIAS(BIAS), .DROP(DROP)
  ) u_rounded (
      .clk(clk), .ce(ce), .a(a), .b(b), .p(p), .overflow(overflow)
  );

endmodule

`default_nettype wire
