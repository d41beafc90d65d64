// SPDX-License-Identifier: MIT
//
// The datapath of bw_mult, bw_mult_add and bw_mult_pipe: p = a * b + c modulo 2^P_WIDTH.
//
//     a, b, c --> Baugh-Wooley matrix, summed without carries --> row_x, row_y --> final adder --> p
//                 (bw_tree or bw_array)                            (bw_inferred_adder or bw_prefix_adder)
//
// The top bit of a signed operand weighs negative, so some terms a[i]b[j] do too. Each of those is inverted,
// as -x = ~x - 1, and the -1s are gathered in one constant. With M bits of a and N of b, it is
//
//     a_signed 2^(M-1) + b_signed 2^(N-1) - (a_signed | b_signed) 2^(M+N-1)
//
// What is left is a plain sum of bits. For 4x4, both signed:
//
//     column   7     6      5      4      3     2     1     0
//                                       ~a3b0  a2b0  a1b0  a0b0
//                                ~a3b1   a2b1  a1b1  a0b1
//                         ~a3b2   a2b2   a1b2  a0b2
//                   a3b3  ~a2b3  ~a1b3  ~a0b3
//              1                    1

`default_nettype none

module bw_datapath #(
    parameter integer A_WIDTH = 8,
    parameter integer B_WIDTH = 8,
    parameter integer P_WIDTH = 16,
    parameter         ARCH    = "TREE",
    parameter         ADDER   = "INFERRED",
    parameter integer ADDEND  = 1,  // 0 promises that c is zero, which saves the tree a row
    parameter integer STAGES  = 0   // 0 is combinational
) (
    input  wire               clk,       // clock, rising edge
    input  wire               ce,        // clock enable
    input  wire [A_WIDTH-1:0] a,         // multiplicand
    input  wire [B_WIDTH-1:0] b,         // multiplier
    input  wire               a_signed,  // a is two's complement
    input  wire               b_signed,  // b is two's complement
    input  wire [P_WIDTH-1:0] c,         // addend
    output wire [P_WIDTH-1:0] p          // result, STAGES enabled edges later
);

  // The zeros make each name at least as wide as the text that it is compared with.
  localparam IS_TREE     = {64'b0, ARCH} == "TREE";
  localparam IS_ARRAY    = {64'b0, ARCH} == "ARRAY";
  localparam IS_INFERRED = {64'b0, ADDER} == "INFERRED";
  localparam IS_PREFIX   = {64'b0, ADDER} == "PREFIX";

  // Operand bits above the top of p cannot reach it. The matrix is summed in W columns, and p takes the low ones.
  localparam integer M = A_WIDTH < P_WIDTH ? A_WIDTH : P_WIDTH;
  localparam integer N = B_WIDTH < P_WIDTH ? B_WIDTH : P_WIDTH;
  localparam integer W = M + N > P_WIDTH ? M + N : P_WIDTH;

  // The matrix and the final adder share the pipeline by their depths, estimated in XOR delays. Each gets a span,
  // in sixteenths of a stage, and places the registers that fall within it. One more register drives p.
  localparam integer HEIGHT       = M < N ? M : N;
  localparam integer MATRIX_DEPTH = IS_TREE ? $clog2((HEIGHT + 1) ** 3) : 2 * N + 2;
  localparam integer ADDER_DEPTH  = $clog2(P_WIDTH) + 3;
  localparam integer MATRIX_SPAN  = 16 * STAGES * MATRIX_DEPTH / (MATRIX_DEPTH + ADDER_DEPTH);
  localparam integer MATRIX_CUTS  = MATRIX_SPAN / 16;
  localparam integer ADDER_SPAN   = 16 * STAGES - MATRIX_SPAN;
  localparam integer ADDER_CUTS   = STAGES == 0 ? 0 : STAGES - 1 - MATRIX_CUTS;

  // Verilog-2005 has no elaboration error. A module that does not exist stops every tool, and its name is the message.
  generate
    if (A_WIDTH < 1 || A_WIDTH > 128) begin : g_bad_a_width
      bw_error_A_WIDTH_must_be_1_to_128 u_error ();
    end else if (B_WIDTH < 1 || B_WIDTH > 128) begin : g_bad_b_width
      bw_error_B_WIDTH_must_be_1_to_128 u_error ();
    end else if (P_WIDTH < 1 || P_WIDTH > 512) begin : g_bad_p_width
      bw_error_P_WIDTH_must_be_1_to_512 u_error ();
    end else if (!IS_TREE && !IS_ARRAY) begin : g_bad_arch
      bw_error_ARCH_must_be_TREE_or_ARRAY u_error ();
    end else if (!IS_INFERRED && !IS_PREFIX) begin : g_bad_adder
      bw_error_ADDER_must_be_INFERRED_or_PREFIX u_error ();
    end else begin : g_core
      wire [W-1:0]       addend, x, y;
      wire [P_WIDTH-1:0] row_x = x[P_WIDTH-1:0];  // the two rows that enter the final adder:
      wire [P_WIDTH-1:0] row_y = y[P_WIDTH-1:0];  // their sum is the result
      wire [P_WIDTH-1:0] sum;

      if (W > P_WIDTH) begin : g_low_bits
        wire unused_high_bits = ^{a, b, x, y};
        assign addend = {{W - P_WIDTH{1'b0}}, c};
      end else begin : g_all_bits
        assign addend = c;
      end

      if (IS_ARRAY) begin : g_array
        bw_array #(.M(M), .N(N), .W(W), .CUTS(MATRIX_CUTS), .SPAN(MATRIX_SPAN)) u_array (
            .clk(clk), .ce(ce), .a(a[M-1:0]), .b(b[N-1:0]), .a_signed(a_signed), .b_signed(b_signed), .c(addend),
            .x(x), .y(y)
        );
      end else if (M >= N) begin : g_tree
        bw_tree #(.M(M), .N(N), .W(W), .ADDEND(ADDEND), .CUTS(MATRIX_CUTS), .SPAN(MATRIX_SPAN)) u_tree (
            .clk(clk), .ce(ce), .a(a[M-1:0]), .b(b[N-1:0]), .a_signed(a_signed), .b_signed(b_signed), .c(addend),
            .x(x), .y(y)
        );
      end else begin : g_swapped_tree  // the tree takes the wider operand first
        bw_tree #(.M(N), .N(M), .W(W), .ADDEND(ADDEND), .CUTS(MATRIX_CUTS), .SPAN(MATRIX_SPAN)) u_tree (
            .clk(clk), .ce(ce), .a(b[N-1:0]), .b(a[M-1:0]), .a_signed(b_signed), .b_signed(a_signed), .c(addend),
            .x(x), .y(y)
        );
      end

      if (IS_PREFIX) begin : g_prefix
        // The columns arrive by their height only if they come straight from the tree.
        bw_prefix_adder #(
            .WIDTH(P_WIDTH), .HEIGHT(IS_TREE && ADDER_SPAN < 16 ? HEIGHT : 1), .COLUMNS(M + N - 1),
            .CUTS(ADDER_CUTS), .SPAN(ADDER_SPAN)
        ) u_adder (
            .clk(clk), .ce(ce), .x(row_x), .y(row_y), .sum(sum)
        );
      end else begin : g_inferred
        bw_inferred_adder #(.WIDTH(P_WIDTH), .CUTS(ADDER_CUTS), .SPAN(ADDER_SPAN)) u_adder (
            .clk(clk), .ce(ce), .x(row_x), .y(row_y), .sum(sum)
        );
      end

      bw_delay #(.WIDTH(P_WIDTH), .DEPTH(STAGES > 0 ? 1 : 0)) u_result (.clk(clk), .ce(ce), .d(sum), .q(p));
    end
  endgenerate

endmodule

`default_nettype wire
