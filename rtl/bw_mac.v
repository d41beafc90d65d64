// SPDX-License-Identifier: MIT
//
// Baugh-Wooley multiply-accumulate: p is the sum of a * b over all terms since the last clear, modulo 2^P_WIDTH.
// It takes one term a clock, with the timing of bw_mult_pipe.
//
// A sum that is fed back through a carry chain limits the clock, however many stages there are. So "TREE" keeps it in
// carry-save form, in bw_running_sum. With one stage, or in a DSP block, p itself is fed back.

`default_nettype none

module bw_mac #(
    parameter integer A_WIDTH  = 8,                      // 1 to 128
    parameter integer B_WIDTH  = A_WIDTH,                // 1 to 128
    parameter integer P_WIDTH  = A_WIDTH + B_WIDTH + 8,  // 1 to 512; this holds the sum of any 256 terms
    parameter integer A_SIGNED = 1,                      // 1: a is two's complement; 0: unsigned
    parameter integer B_SIGNED = 1,                      // the same for b
    parameter         ARCH     = "TREE",                 // "TREE" or "DSP"
    parameter         ADDER    = "INFERRED",             // "INFERRED" or "PREFIX"
    parameter integer STAGES   = 2                       // 1 to 16
) (
    input  wire               clk,        // clock, rising edge
    input  wire               rst,        // synchronous, wins over ce; cancels the terms in flight and zeroes the sum
    input  wire               ce,         // clock enable: low holds every stage
    input  wire               in_valid,   // the inputs below hold a term
    input  wire               clear,      // this term begins a new sum
    input  wire [A_WIDTH-1:0] a,          // multiplicand
    input  wire [B_WIDTH-1:0] b,          // multiplier
    output wire               out_valid,  // p holds the sum up to a term
    output wire [P_WIDTH-1:0] p           // the sum
);

  localparam PAD         = "\000\000\000\000\000\000\000\000";  // bw_check says what this is for
  localparam IS_TREE     = {PAD, ARCH} == "TREE";
  localparam IS_DSP      = {PAD, ARCH} == "DSP";
  localparam IS_INFERRED = {PAD, ADDER} == "INFERRED";
  localparam IS_PREFIX   = {PAD, ADDER} == "PREFIX";

  localparam [1:0]         SIGNS = {A_SIGNED == 1, B_SIGNED == 1};
  localparam [P_WIDTH-1:0] ZERO  = 0;

  // An illegal value instantiates a module that does not exist: see bw_check.
  generate
    if (A_WIDTH < 1 || A_WIDTH > 128) begin : g_bad_a_width
      bw_error_A_WIDTH_must_be_1_to_128 u_error ();
    end else if (B_WIDTH < 1 || B_WIDTH > 128) begin : g_bad_b_width
      bw_error_B_WIDTH_must_be_1_to_128 u_error ();
    end else if (P_WIDTH < 1 || P_WIDTH > 512) begin : g_bad_p_width
      bw_error_P_WIDTH_must_be_1_to_512 u_error ();
    end else if (A_SIGNED < 0 || A_SIGNED > 1) begin : g_bad_a_signed
      bw_error_A_SIGNED_must_be_0_or_1 u_error ();
    end else if (B_SIGNED < 0 || B_SIGNED > 1) begin : g_bad_b_signed
      bw_error_B_SIGNED_must_be_0_or_1 u_error ();
    end else if (!IS_TREE && !IS_DSP) begin : g_bad_arch
      bw_error_ARCH_must_be_TREE_or_DSP u_error ();
    end else if (!IS_INFERRED && !IS_PREFIX) begin : g_bad_adder
      bw_error_ADDER_must_be_INFERRED_or_PREFIX u_error ();
    end else if (STAGES < 1 || STAGES > 16) begin : g_bad_stages
      bw_error_STAGES_must_be_1_to_16 u_error ();
    end else begin : g_core
      wire [STAGES-1:0] busy;

      bw_valid #(.STAGES(STAGES)) u_valid (
          .clk(clk), .rst(rst), .ce(ce), .in_valid(in_valid), .busy(busy), .out_valid(out_valid)
      );

      if (IS_TREE && STAGES > 1) begin : g_carry_save
        bw_running_sum #(
            .A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .P_WIDTH(P_WIDTH), .SIGNS(SIGNS), .PREFIX(IS_PREFIX), .STAGES(STAGES)
        ) u_sum (
            .clk(clk), .rst(rst), .ce(ce), .busy(busy), .clear(clear), .a(a), .b(b), .p(p)
        );
      end else begin : g_plain
        reg  [P_WIDTH-1:0] sum_q;
        wire [P_WIDTH-1:0] sum_d;
        wire               clear_q;
        wire [P_WIDTH-1:0] kept = clear_q ? ZERO : sum_q;

        bw_delay #(.WIDTH(1), .DEPTH(STAGES - 1)) u_clear (.clk(clk), .ce(ce), .d(clear), .q(clear_q));

        if (STAGES == 1) begin : g_one_stage
          bw_datapath #(
              .A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .P_WIDTH(P_WIDTH), .ARCH(ARCH), .ADDER(ADDER),
              .MODES(4'b1 << SIGNS), .FEEDBACK(1'b1)
          ) u_datapath (
              .clk(clk), .ce(ce), .a(a), .b(b), .a_signed(SIGNS[1]), .b_signed(SIGNS[0]), .c(kept), .p(sum_d)
          );
        end else begin : g_dsp
          // A DSP block has one register on its product, which is no wider than that. The others go before it.
          localparam integer BITS = A_WIDTH + B_WIDTH < P_WIDTH ? A_WIDTH + B_WIDTH : P_WIDTH;

          wire [A_WIDTH-1:0] a_q;
          wire [B_WIDTH-1:0] b_q;
          wire [BITS-1:0]    product_d, product_q;
          wire [2:0]         unused_spares;  // bw_dsp says what they are for

          bw_delay #(.WIDTH(A_WIDTH), .DEPTH(STAGES - 2)) u_a (.clk(clk), .ce(ce), .d(a), .q(a_q));
          bw_delay #(.WIDTH(B_WIDTH), .DEPTH(STAGES - 2)) u_b (.clk(clk), .ce(ce), .d(b), .q(b_q));
          bw_datapath #(
              .A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .P_WIDTH(BITS), .ARCH(ARCH), .C_WIDTH(0), .MODES(4'b1 << SIGNS)
          ) u_datapath (
              .clk(clk), .ce(ce), .a(a_q), .b(b_q), .a_signed(SIGNS[1]), .b_signed(SIGNS[0]), .c({BITS{1'b0}}),
              .p(product_d)
          );
          bw_delay #(.WIDTH(BITS + 3), .DEPTH(1)) u_product (
              .clk(clk), .ce(ce), .d({product_d[0], product_d, a_q[A_WIDTH-1], b_q[B_WIDTH-1]}),
              .q({unused_spares[2], product_q, unused_spares[1:0]})
          );

          assign sum_d = kept + {{P_WIDTH - BITS{SIGNS != 0 && product_q[BITS-1]}}, product_q};
        end

        always @(posedge clk) begin
          if (rst) sum_q <= ZERO;
          else if (ce && busy[STAGES-1]) sum_q <= sum_d;
        end

        assign p = sum_q;
      end
    end
  endgenerate

endmodule

`default_nettype wire
