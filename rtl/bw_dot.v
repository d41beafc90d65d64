// SPDX-License-Identifier: MIT
//
// Baugh-Wooley dot product: p = a[0] * b[0] + ... + a[TERMS-1] * b[TERMS-1] + c modulo 2^P_WIDTH.
//
// "TREE" never forms a product. The terms of all the matrices go into one tree with one final adder, and their
// constants are summed at elaboration. So a term that is subtracted costs no adder.

`default_nettype none

module bw_dot #(
    parameter integer TERMS    = 4,                                  // 1 to 64, and see MOST_ROWS
    parameter integer A_WIDTH  = 8,                                  // 1 to 128
    parameter integer B_WIDTH  = A_WIDTH,                            // 1 to 128
    parameter integer P_WIDTH  = A_WIDTH + B_WIDTH + $clog2(TERMS),  // 1 to 512; unsigned differences need 1 more
    parameter integer A_SIGNED = 1,                                  // 1: each a[k] is two's complement; 0: unsigned
    parameter integer B_SIGNED = 1,                                  // the same for b
    parameter         ADDER    = "INFERRED",                         // "INFERRED" or "PREFIX"
    parameter integer STAGES   = 0,                                  // 0 is combinational; 1 to 16 as in bw_mult_pipe
    parameter         ARCH     = "TREE",                             // "TREE" or "DSP"
    parameter         SUBTRACT = 0                                   // bit k subtracts term k
) (
    input  wire                     clk,  // clock, rising edge; unused if STAGES is 0
    input  wire                     ce,   // clock enable: low holds every stage
    input  wire [TERMS*A_WIDTH-1:0] a,    // a[k] is a[k*A_WIDTH +: A_WIDTH]
    input  wire [TERMS*B_WIDTH-1:0] b,    // b[k] is b[k*B_WIDTH +: B_WIDTH]
    input  wire [P_WIDTH-1:0]       c,    // addend
    output wire [P_WIDTH-1:0]       p     // result
);

  localparam PAD     = "\000\000\000\000";  // bw_check says what this is for
  localparam IS_TREE = {PAD, ARCH} == "TREE";
  localparam IS_DSP  = {PAD, ARCH} == "DSP";

  localparam [1:0]   SIGNS     = {A_SIGNED == 1, B_SIGNED == 1};
  localparam integer MOST_ROWS = 512;  // of the tree: the time to elaborate it grows with the square of this

  // SUBTRACT has no range, so that it may be given in any width.
  function [63:0] mask_of(input integer count);
    integer k;
    begin
      mask_of = 0;
      for (k = 0; k < count; k = k + 1) mask_of[k] = ((SUBTRACT >> k) & 1) != 0;
    end
  endfunction

  localparam [63:0] MINUS = mask_of(64);

  // An illegal value instantiates a module that does not exist: see bw_check, which checks the rest.
  generate
    if (TERMS < 1 || TERMS > 64) begin : g_bad_terms
      bw_error_TERMS_must_be_1_to_64 u_error ();
    end else if (A_WIDTH < 1 || A_WIDTH > 128) begin : g_bad_a_width
      bw_error_A_WIDTH_must_be_1_to_128 u_error ();
    end else if (B_WIDTH < 1 || B_WIDTH > 128) begin : g_bad_b_width
      bw_error_B_WIDTH_must_be_1_to_128 u_error ();
    end else if (TERMS * A_WIDTH > MOST_ROWS && TERMS * B_WIDTH > MOST_ROWS) begin : g_bad_size
      bw_error_TERMS_must_be_at_most_512_over_the_narrower_width u_error ();
    end else if (A_SIGNED < 0 || A_SIGNED > 1) begin : g_bad_a_signed
      bw_error_A_SIGNED_must_be_0_or_1 u_error ();
    end else if (B_SIGNED < 0 || B_SIGNED > 1) begin : g_bad_b_signed
      bw_error_B_SIGNED_must_be_0_or_1 u_error ();
    end else if (!IS_TREE && !IS_DSP) begin : g_bad_arch
      bw_error_ARCH_must_be_TREE_or_DSP u_error ();
    end else if (STAGES < 0 || STAGES > 16) begin : g_bad_stages
      bw_error_STAGES_must_be_0_to_16 u_error ();
    end else if (SUBTRACT < 0 || (SUBTRACT >> TERMS) !== 0) begin : g_bad_subtract
      bw_error_SUBTRACT_must_be_a_mask_of_TERMS_bits u_error ();
    end else begin : g_core
      localparam integer LOW  = A_WIDTH + B_WIDTH;
      localparam integer FULL = LOW + $clog2(TERMS) + 1;  // the guard bits, and one more
      localparam integer HIGH = FULL < P_WIDTH ? FULL : P_WIDTH;

      wire [P_WIDTH-1:0] addend, p_d;

      // With c tied off, the top two bits of a signed sum differ only if every term is at its extreme. ABC, in Yosys,
      // would search for that input for a quarter of an hour. So it is not shown that the guard bits of c are tied.
      if (IS_TREE && TERMS > 1 && HIGH > LOW && (SIGNS != 0 || MINUS != 0)) begin : g_guard_bits
        bw_opaque #(.WIDTH(HIGH - LOW)) u_opaque (.d(c[HIGH-1:LOW]), .q(addend[HIGH-1:LOW]));

        assign addend[LOW-1:0] = c[LOW-1:0];
        if (HIGH < P_WIDTH) begin : g_above
          assign addend[P_WIDTH-1:HIGH] = c[P_WIDTH-1:HIGH];
        end
      end else begin : g_whole
        assign addend = c;
      end

      bw_datapath #(
          .A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .P_WIDTH(P_WIDTH), .ARCH(ARCH), .ADDER(ADDER), .STAGES(STAGES),
          .TERMS(TERMS), .SUBTRACT(MINUS[TERMS-1:0]), .MODES(4'b1 << SIGNS)
      ) u_datapath (
          .clk(clk), .ce(ce), .a(a), .b(b), .a_signed(SIGNS[1]), .b_signed(SIGNS[0]), .c(addend), .p(p_d)
      );
      bw_delay #(.WIDTH(P_WIDTH), .DEPTH(STAGES > 0 ? 1 : 0)) u_result (.clk(clk), .ce(ce), .d(p_d), .q(p));
    end
  endgenerate

endmodule

`default_nettype wire
