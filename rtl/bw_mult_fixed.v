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
    parameter         ARCH     = "TREE",       // "TREE", "ARRAY" or "CHAIN"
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

  // The zeros make each name at least as wide as the text that it is compared with.
  localparam FLOOR     = {72'b0, ROUND} == "FLOOR";
  localparam TO_ZERO   = {72'b0, ROUND} == "TO_ZERO";
  localparam HALF_UP   = {72'b0, ROUND} == "HALF_UP";
  localparam HALF_AWAY = {72'b0, ROUND} == "HALF_AWAY";
  localparam HALF_EVEN = {72'b0, ROUND} == "HALF_EVEN";
  localparam FAITHFUL  = {72'b0, ROUND} == "FAITHFUL";
  localparam SATURATE  = {72'b0, OVERFLOW} == "SATURATE";
  localparam WRAP      = {72'b0, OVERFLOW} == "WRAP";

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
  function [259:0] made_up(input integer columns);
    reg [259:0] even;
    integer k;
    begin
      made_up = 0;
      for (k = 0; k < columns; k = k + 1) made_up = made_up + ({228'b0, height(k)} << k);
      even = (made_up >> 2) + ((UNIT - (ONE << columns)) >> 1);
      if (made_up < even) made_up = even;
      if (made_up >= UNIT) made_up = UNIT - 1;
    end
  endfunction

  localparam integer DROP = FAITHFUL ? droppable(SHIFT) : 0;

  // What is added is OFFSET, plus C_WIDTH ones that depend on the product's sign.
  localparam integer C_WIDTH = SHIFT == 0 || SIGNS == 0 ? 0 : TO_ZERO ? SHIFT : HALF_AWAY ? 1 : 0;
  localparam [259:0] MOST    = FLOOR || TO_ZERO ? 0 : DROP > 0 ? made_up(DROP) : UNIT >> 1;  // to a positive product
  localparam [259:0] OFFSET  = HALF_AWAY && C_WIDTH > 0 ? MOST - 1 : MOST;

  // The sum needs one more bit than the product if that can take the largest product out of its range.
  localparam [259:0] LARGEST = &SIGNS ? ONE << (FULL - 2)
                                      : ((ONE << (A_WIDTH - A_SIGNED)) - 1) * ((ONE << (B_WIDTH - B_SIGNED)) - 1);
  localparam integer W       = LARGEST + MOST < ONE << (|SIGNS ? FULL - 1 : FULL) ? FULL : FULL + 1;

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
      localparam [W-1:0]       C_BITS   = ~({W{1'b1}} << C_WIDTH);
      localparam [W-1:0]       FRACTION = ~({W{1'b1}} << SHIFT);
      localparam [W-SHIFT-1:0] EVEN_BIT = HALF_EVEN && SHIFT > 0 ? 1 : 0;

      // A product of zero may count as negative here. It rounds to zero all the same.
      wire               negative = (a[A_WIDTH-1] & SIGNS[1]) ^ (b[B_WIDTH-1] & SIGNS[0]);
      wire [W-1:0]       c        = C_BITS & {W{negative ^ HALF_AWAY}};
      wire [W-1:0]       sum;
      wire               tie      = ~|(sum & FRACTION);
      wire [W-SHIFT-1:0] rounded  = sum[W-1:SHIFT] & ~(EVEN_BIT & {W - SHIFT{tie}});
      wire [P_WIDTH-1:0] p_d;
      wire               overflow_d;

      bw_datapath #(
          .A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .P_WIDTH(W), .ARCH(ARCH), .ADDER(ADDER), .STAGES(STAGES),
          .TAIL(SATURATE || HALF_EVEN ? 2 : 0), .C_WIDTH(C_WIDTH), .MODES(4'b1 << SIGNS), .OFFSET(OFFSET[W-1:0]),
          .DROP(DROP)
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
