// SPDX-License-Identifier: MIT
//
// Fixed-point Baugh-Wooley multiplier: p = a * b / 2^SHIFT, rounded, then fitted to P_WIDTH bits.
// p is signed if either operand is.
//
// Each way to round is "add something, then drop SHIFT bits". bw_rounded does that. With a unit of 2^SHIFT:
//
//     FLOOR        adds nothing
//     TO_ZERO      adds a unit less one to a negative product
//     HALF_UP      adds half a unit
//     HALF_AWAY    adds half a unit, less one to a negative product
//     HALF_EVEN    adds half a unit, and clears the low bit of the result after a tie
//     FAITHFUL     leaves out low columns of the matrix, and adds a constant for them: see bw_faithful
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
    parameter         ARCH     = "TREE",       // "TREE", "ARRAY", "CHAIN", "PAIRS" or "DSP"
    parameter         ADDER    = "INFERRED",   // "INFERRED", or "PREFIX" except with "CHAIN" or "PAIRS"
    parameter integer STAGES   = 0             // 0 is combinational; 1 to 16 as in bw_mult_pipe
) (
    input  wire               clk,      // clock, rising edge; unused if STAGES is 0
    input  wire               ce,       // clock enable: low holds every stage
    input  wire [A_WIDTH-1:0] a,        // multiplicand
    input  wire [B_WIDTH-1:0] b,        // multiplier
    output wire [P_WIDTH-1:0] p,        // result
    output wire               overflow  // the rounded value does not fit in p
);

  localparam PAD       = "\000\000\000\000\000\000\000\000\000";  // bw_check says what this is for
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

  // What is added to a positive product, and to a negative one.
  localparam [259:0] BIAS          = FLOOR || TO_ZERO ? 0 : UNIT >> 1;
  localparam [259:0] NEGATIVE_BIAS = SHIFT == 0 || SIGNS == 0 ? BIAS : TO_ZERO ? UNIT - 1 : HALF_AWAY ? BIAS - 1 : BIAS;

  // An illegal value instantiates a module that does not exist: see bw_check.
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
      wire [P_WIDTH-1:0] p_d;
      wire               overflow_d;

      if (FAITHFUL && !IS_DSP) begin : g_faithful
        bw_faithful #(
            .A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .SIGNS(SIGNS), .SHIFT(SHIFT), .P_WIDTH(P_WIDTH), .SATURATE(SATURATE),
            .ARCH(ARCH), .ADDER(ADDER), .STAGES(STAGES)
        ) u_faithful (
            .clk(clk), .ce(ce), .a(a), .b(b), .p(p_d), .overflow(overflow_d)
        );
      end else begin : g_exact
        bw_rounded #(
            .A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .SIGNS(SIGNS), .SHIFT(SHIFT), .P_WIDTH(P_WIDTH), .SATURATE(SATURATE),
            .ARCH(ARCH), .ADDER(ADDER), .STAGES(STAGES), .BIAS(BIAS), .NEGATIVE_BIAS(NEGATIVE_BIAS), .TO_EVEN(HALF_EVEN)
        ) u_rounded (
            .clk(clk), .ce(ce), .a(a), .b(b), .p(p_d), .overflow(overflow_d)
        );
      end

      bw_delay #(.WIDTH(P_WIDTH + 1), .DEPTH(STAGES > 0 ? 1 : 0)) u_result (
          .clk(clk), .ce(ce), .d({overflow_d, p_d}), .q({overflow, p})
      );
    end
  endgenerate

endmodule

`default_nettype wire
