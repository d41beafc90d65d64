// SPDX-License-Identifier: MIT
//
// The logic of bw_mult_fixed: it adds a bias to a * b, drops SHIFT bits, and fits the rest to P_WIDTH bits.
// The bias is summed with the matrix, so it needs no adder of its own.
//
//     a, b, bias --> bw_datapath --> sum --> its bits from SHIFT up --> bw_fit --> p, overflow

`default_nettype none

module bw_rounded #(
    parameter integer A_WIDTH       = 16,          // bits of a
    parameter integer B_WIDTH       = 16,          // bits of b
    parameter [1:0]   SIGNS         = 2'b11,       // a is signed, and b is
    parameter integer SHIFT         = 15,          // low bits of the product that are rounded away
    parameter integer P_WIDTH       = 16,          // bits of p
    parameter [0:0]   SATURATE      = 1,           // a value that does not fit saturates, and does not wrap
    parameter         ARCH          = "TREE",      // "TREE", "ARRAY", "CHAIN", "PAIRS" or "DSP"
    parameter         ADDER         = "INFERRED",  // "INFERRED" or "PREFIX"
    parameter integer STAGES        = 0,           // parts to cut the logic into; the caller adds the last register
    parameter [259:0] BIAS          = 0,           // what is added to a positive product
    parameter [259:0] NEGATIVE_BIAS = BIAS,        // and to a negative one: BIAS or one less, or more if BIAS is 0
    parameter [0:0]   TO_EVEN       = 0,           // the low bit of the result is cleared after a tie
    parameter integer DROP          = 0            // low columns of the matrix that are left out
) (
    input  wire               clk,      // clock, rising edge
    input  wire               ce,       // clock enable
    input  wire [A_WIDTH-1:0] a,        // multiplicand
    input  wire [B_WIDTH-1:0] b,        // multiplier
    output wire [P_WIDTH-1:0] p,        // result, STAGES - 1 enabled edges later, or at once
    output wire               overflow  // the rounded value does not fit in p
);

  localparam PAD    = "\000\000\000";  // bw_check says what this is for
  localparam IS_DSP = {PAD, ARCH} == "DSP";

  // The lesser of the two biases joins the constant of the matrix, and the rest is the addend. A DSP block has one
  // adder, so there the addend is all of it or nothing.
  localparam [259:0] OFFSET      = BIAS <= NEGATIVE_BIAS ? BIAS : IS_DSP ? 0 : NEGATIVE_BIAS;
  localparam [259:0] IF_POSITIVE = BIAS - OFFSET;
  localparam [259:0] IF_NEGATIVE = NEGATIVE_BIAS - OFFSET;
  localparam integer C_WIDTH     = BIAS == NEGATIVE_BIAS ? 0 : BIAS < NEGATIVE_BIAS || IS_DSP ? SHIFT : 1;

  // The sum needs one more bit than the product if the bias can take the largest product out of its range.
  localparam [259:0] ONE       = 1;
  localparam integer FULL      = A_WIDTH + B_WIDTH;
  localparam [259:0] LARGEST_A = (ONE << (SIGNS[1] ? A_WIDTH - 1 : A_WIDTH)) - 1;
  localparam [259:0] LARGEST_B = (ONE << (SIGNS[0] ? B_WIDTH - 1 : B_WIDTH)) - 1;
  localparam [259:0] LARGEST   = &SIGNS ? ONE << (FULL - 2) : LARGEST_A * LARGEST_B;
  localparam integer W         = LARGEST + BIAS < ONE << (|SIGNS ? FULL - 1 : FULL) ? FULL : FULL + 1;

  localparam [W-1:0]       FRACTION = ~({W{1'b1}} << SHIFT);
  localparam [W-SHIFT-1:0] EVEN_BIT = TO_EVEN && SHIFT > 0 ? 1 : 0;

  // A product of zero may count as negative here. It rounds to zero all the same.
  wire               negative = (a[A_WIDTH-1] & SIGNS[1]) ^ (b[B_WIDTH-1] & SIGNS[0]);
  wire [W-1:0]       c        = (IF_NEGATIVE[W-1:0] & {W{negative}}) | (IF_POSITIVE[W-1:0] & {W{~negative}});
  wire [W-1:0]       sum;
  wire               tie      = ~|(sum & FRACTION);
  wire [W-SHIFT-1:0] rounded  = sum[W-1:SHIFT] & ~(EVEN_BIT & {W - SHIFT{tie}});

  bw_datapath #(
      .A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .P_WIDTH(W), .ARCH(ARCH), .ADDER(ADDER), .STAGES(STAGES),
      .TAIL(SATURATE || TO_EVEN || IS_DSP ? 2 : 0), .C_WIDTH(C_WIDTH), .MODES(4'b1 << SIGNS),
      .OFFSET(OFFSET[W-1:0]), .DROP(DROP)
  ) u_datapath (
      .clk(clk), .ce(ce), .a(a), .b(b), .a_signed(SIGNS[1]), .b_signed(SIGNS[0]), .c(c), .p(sum)
  );
  bw_fit #(.WIDTH(W - SHIFT), .P_WIDTH(P_WIDTH), .SIGNED(|SIGNS), .SATURATE(SATURATE)) u_fit (
      .value(rounded), .p(p), .overflow(overflow)
  );

endmodule

`default_nettype wire
