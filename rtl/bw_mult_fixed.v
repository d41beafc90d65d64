// SPDX-License-Identifier: MIT
//
// Fixed-point Baugh-Wooley multiplier: p = a * b / 2^SHIFT, rounded, then fitted to P_WIDTH bits.
// p is signed if either operand is.
//
// Each way to round is "add something, then drop SHIFT bits". That something is summed with the matrix, so rounding
// needs no adder of its own. With a unit of 2^SHIFT:
//
//     FLOOR        adds nothing
//     TO_ZERO      adds a unit less one to a negative product
//     HALF_UP      adds half a unit
//     HALF_AWAY    adds half a unit, less one to a negative product
//     HALF_EVEN    adds half a unit, and clears the low bit of the result after a tie
//     FAITHFUL     leaves out low columns of the matrix that sum to less than a unit, and adds a constant for them
//
// "DSP" has no matrix to leave columns out of, so there FAITHFUL rounds half up.

`default_nettype none

module bw_mult_fixed #(
    parameter integer A_WIDTH  = 16,           // 1 to 128
    parameter integer B_WIDTH  = A_WIDTH,      // 1 to 128
    parameter integer SHIFT    = B_WIDTH - 1,  // 0 to A_WIDTH + B_WIDTH - 1
    parameter integer P_WIDTH  = A_WIDTH,      // 1 to 512
    parameter integer A_SIGNED = 1,            // 1: a is two's complement; 0: a is unsigned
    parameter integer B_SIGNED = 1,            // the same for b
    parameter         ROUND    = "HALF_UP",    // one of the six above
    parameter         OVERFLOW = "SATURATE",   // "SATURATE" or "WRAP"
    parameter         ARCH     = "TREE",       // "TREE", "ARRAY", "CHAIN" or "DSP"
    parameter         ADDER    = "INFERRED",   // "INFERRED", or "PREFIX" except with "CHAIN"
    parameter integer STAGES   = 0             // 0 is combinational; 1 to 16 as in bw_mult_pipe
) (
    input  wire               clk,      // clock, rising edge; unused if STAGES is 0
    input  wire               ce,       // clock enable: low holds every stage
    input  wire [A_WIDTH-1:0] a,        // multiplicand
    input  wire [B_WIDTH-1:0] b,        // multiplier
    output wire [P_WIDTH-1:0] p,        // result
    output wire               overflow  // the rounded value does not fit in p
);

  // The zero bytes make each name at least as wide as the text that it is compared with. They are a string, and no
  // number, so that the name may be a SystemVerilog string.
  localparam PAD       = "\000\000\000\000\000\000\000\000\000";
  localparam FLOOR     = {PAD, ROUND} == "FLOOR";
  localparam TO_ZERO   = {PAD, ROUND} == "TO_ZERO";
  localparam HALF_UP   = {PAD, ROUND} == "HALF_UP";
  localparam HALF_AWAY = {PAD, ROUND} == "HALF_AWAY";
  localparam HALF_EVEN = {PAD, ROUND} == "HALF_EVEN";
  localparam FAITHFUL  = {PAD, ROUND} == "FAITHFUL";
  localparam SATURATE  = {PAD, OVERFLOW} == "SATURATE";
  localparam WRAP      = {PAD, OVERFLOW} == "WRAP";
  localparam IS_DSP    = {PAD, ARCH} == "DSP";

  localparam [1:0]   SIGNS = {A_SIGNED == 1, B_SIGNED == 1};
  localparam integer FULL  = A_WIDTH + B_WIDTH;

  // Numbers at elaboration have room for any legal product.
  localparam [259:0] ONE  = 1;
  localparam [259:0] UNIT = ONE << SHIFT;

  // The terms in column k of the matrix.
  function integer height(input integer k);
    height = k + 1 - (k >= A_WIDTH ? k + 1 - A_WIDTH : 0) - (k >= B_WIDTH ? k + 1 - B_WIDTH : 0);
  endfunction

  // The most low columns that FAITHFUL can leave out. Their terms sum to between -minus and plus. What is added makes
  // up for them in steps of the first column that stays, so the part of minus below that step costs nothing.
  function integer droppable(input integer most);
    reg [259:0] plus, minus;
    integer k, negative;
    begin
      droppable = 0;
      plus      = 0;
      minus     = 0;
      for (k = 0; k < most && k < 256; k = k + 1) begin
        negative = (k >= A_WIDTH - 1 ? A_SIGNED : 0) + (k >= B_WIDTH - 1 ? B_SIGNED : 0);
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

  localparam integer DROP = FAITHFUL && !IS_DSP ? droppable(SHIFT) : 0;

  // What is added to a positive product, and to a negative one.
  localparam [259:0] ROUND_BIAS    = FLOOR || TO_ZERO ? 0 : DROP > 0 ? truncation_bias(DROP) : UNIT >> 1;
  localparam [259:0] NEGATIVE_BIAS = SHIFT == 0 || SIGNS == 0 ? ROUND_BIAS
                                   : TO_ZERO ? UNIT - 1 : HALF_AWAY ? ROUND_BIAS - 1 : ROUND_BIAS;

  // The lesser of the two joins the constant of the matrix, and the rest is the addend. A DSP block has one adder,
  // so there the addend is all of it or nothing.
  localparam [259:0] OFFSET      = ROUND_BIAS <= NEGATIVE_BIAS ? ROUND_BIAS : IS_DSP ? 0 : NEGATIVE_BIAS;
  localparam [259:0] IF_POSITIVE = ROUND_BIAS - OFFSET;
  localparam [259:0] IF_NEGATIVE = NEGATIVE_BIAS - OFFSET;
  localparam integer C_WIDTH     = IF_POSITIVE == IF_NEGATIVE ? 0 : TO_ZERO || IS_DSP ? SHIFT : 1;

  // The sum needs one more bit than the product if that can take the largest product out of its range.
  localparam [259:0] LARGEST = &SIGNS ? ONE << (FULL - 2)
                                      : ((ONE << (A_WIDTH - A_SIGNED)) - 1) * ((ONE << (B_WIDTH - B_SIGNED)) - 1);
  localparam integer W       = LARGEST + ROUND_BIAS < ONE << (|SIGNS ? FULL - 1 : FULL) ? FULL : FULL + 1;

  // An illegal value instantiates a module that does not exist: see bw_datapath.
  generate
    if (A_WIDTH < 1 || A_WIDTH > 128) begin : g_bad_a_width
      bw_error_A_WIDTH_must_be_1_to_128 u_error ();
    end else if (B_WIDTH < 1 || B_WIDTH > 128) begin : g_bad_b_width
      bw_error_B_WIDTH_must_be_1_to_128 u_error ();
    end else if (SHIFT < 0 || SHIFT >= FULL) begin : g_bad_shift
      bw_error_SHIFT_must_be_0_to_A_WIDTH_plus_B_WIDTH_minus_1 u_error ();
    end else if (P_WIDTH < 1 || P_WIDTH > 512) begin : g_bad_p_width
      bw_error_P_WIDTH_must_be_1_to_512 u_error ();
    end else if (A_SIGNED < 0 || A_SIGNED > 1) begin : g_bad_a_signed
      bw_error_A_SIGNED_must_be_0_or_1 u_error ();
    end else if (B_SIGNED < 0 || B_SIGNED > 1) begin : g_bad_b_signed
      bw_error_B_SIGNED_must_be_0_or_1 u_error ();
    end else if (!(FLOOR || TO_ZERO || HALF_UP || HALF_AWAY || HALF_EVEN || FAITHFUL)) begin : g_bad_round
      bw_error_ROUND_must_be_FLOOR_TO_ZERO_HALF_UP_HALF_AWAY_HALF_EVEN_or_FAITHFUL u_error ();
    end else if (!SATURATE && !WRAP) begin : g_bad_overflow
      bw_error_OVERFLOW_must_be_SATURATE_or_WRAP u_error ();
    end else if (STAGES < 0 || STAGES > 16) begin : g_bad_stages
      bw_error_STAGES_must_be_0_to_16 u_error ();
    end else begin : g_core
      localparam [W-1:0]       FRACTION = ~({W{1'b1}} << SHIFT);
      localparam [W-SHIFT-1:0] EVEN_BIT = HALF_EVEN && SHIFT > 0 ? 1 : 0;

      // A product of zero may count as negative here. It rounds to zero all the same.
      wire               negative = (a[A_WIDTH-1] & SIGNS[1]) ^ (b[B_WIDTH-1] & SIGNS[0]);
      wire [W-1:0]       c        = (IF_NEGATIVE[W-1:0] & {W{negative}}) | (IF_POSITIVE[W-1:0] & {W{~negative}});
      wire [W-1:0]       sum;
      wire               tie      = ~|(sum & FRACTION);
      wire [W-SHIFT-1:0] rounded  = sum[W-1:SHIFT] & ~(EVEN_BIT & {W - SHIFT{tie}});
      wire [P_WIDTH-1:0] p_d;
      wire               overflow_d;

      bw_datapath #(
          .A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .P_WIDTH(W), .ARCH(ARCH), .ADDER(ADDER), .STAGES(STAGES),
          .TAIL(SATURATE || HALF_EVEN || IS_DSP ? 2 : 0), .C_WIDTH(C_WIDTH), .MODES(4'b1 << SIGNS),
          .OFFSET(OFFSET[W-1:0]), .DROP(DROP)
      ) u_datapath (
          .clk(clk), .ce(ce), .a(a), .b(b), .a_signed(SIGNS[1]), .b_signed(SIGNS[0]), .c(c), .p(sum)
      );
      bw_fit #(.WIDTH(W - SHIFT), .P_WIDTH(P_WIDTH), .SIGNED(|SIGNS), .SATURATE(SATURATE)) u_fit (
          .value(rounded), .p(p_d), .overflow(overflow_d)
      );
      bw_delay #(.WIDTH(P_WIDTH + 1), .DEPTH(STAGES > 0 ? 1 : 0)) u_result (
          .clk(clk), .ce(ce), .d({overflow_d, p_d}), .q({overflow, p})
      );
    end
  endgenerate

endmodule

`default_nettype wire
