// SPDX-License-Identifier: MIT
//
// What the cores share: p = a[0] * b[0] + ... + OFFSET + c modulo 2^P_WIDTH. It checks the parameters, chooses the
// parts, and places the registers.
//
//     a, b, c --> bw_tree, bw_array or bw_chain --> x, y --> bw_inferred_adder or bw_prefix_adder --> p
//     a, b, c --> bw_dsp ---------------------------------------------------------------------------> p
//
// The reduction and the adder lie on one time line, which is cut into STAGES equal lengths. Each part works in equal
// steps, and gets a table, STAGE_OF, of the registers that lie between its inputs and each step. For three stages:
//
//     time       |--------- reduction ---------|------ adder ------|- TAIL -|
//     stage      |        0         |         1         |         2         |
//     STAGE_OF     0   0   0   0   0   1   1   1   0   0   1   1   1

`default_nettype none

module bw_datapath #(
    parameter integer       A_WIDTH  = 8,
    parameter integer       B_WIDTH  = 8,
    parameter integer       P_WIDTH  = 16,
    parameter               ARCH     = "TREE",
    parameter               ADDER    = "INFERRED",
    parameter integer       STAGES   = 0,        // parts to cut the logic into; the caller adds the last register
    parameter integer       TAIL     = 0,        // depth of the caller's logic before that register, in XOR delays
    parameter integer       TERMS    = 1,        // products; more than one needs "TREE" or "DSP"
    parameter integer       C_WIDTH  = P_WIDTH,  // promises that c is zero from this bit up
    parameter [3:0]         MODES    = 4'b1111,  // promises that bit {a_signed, b_signed} of this is set
    parameter [P_WIDTH-1:0] OFFSET   = 0,        // a number to add; "DSP" takes this or c, but not both
    parameter integer       DROP     = 0,        // low columns of the matrix that are left out; not with "DSP"
    parameter [TERMS-1:0]   SUBTRACT = 0,        // the products that are subtracted; needs "TREE" or "DSP"
    parameter [0:0]         FEEDBACK = 0         // promises that c is an earlier p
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

  // The zero bytes make each name at least as wide as the text that it is compared with. They are a string, and no
  // number, so that the name may be a SystemVerilog string.
  localparam PAD         = "\000\000\000\000\000\000\000\000";
  localparam IS_TREE     = {PAD, ARCH} == "TREE";
  localparam IS_ARRAY    = {PAD, ARCH} == "ARRAY";
  localparam IS_CHAIN    = {PAD, ARCH} == "CHAIN";
  localparam IS_DSP      = {PAD, ARCH} == "DSP";
  localparam IS_INFERRED = {PAD, ADDER} == "INFERRED";
  localparam IS_PREFIX   = {PAD, ADDER} == "PREFIX";

  // Operand bits above the top of p cannot reach it.
  localparam integer A_USED = A_WIDTH < P_WIDTH ? A_WIDTH : P_WIDTH;
  localparam integer B_USED = B_WIDTH < P_WIDTH ? B_WIDTH : P_WIDTH;

  // The matrix has N rows of M bits. The narrower operand picks the rows, so that they are few, but the array keeps
  // the textbook's order. The rows are summed in W columns, and p takes the low ones.
  localparam         SWAP = (IS_TREE || IS_CHAIN) && B_USED > A_USED;
  localparam integer M    = SWAP ? B_USED : A_USED;
  localparam integer N    = SWAP ? A_USED : B_USED;
  localparam integer W    = M + N > P_WIDTH ? M + N : P_WIDTH;

  function [W-1:0] widened(input [P_WIDTH-1:0] value);
    begin
      widened              = 0;
      widened[P_WIDTH-1:0] = value;
    end
  endfunction

  localparam integer COLUMNS = P_WIDTH - DROP;  // of the final adder

  // The chain's groups of four save cells. Pairs are faster, which counts for more in a small or deeply cut multiplier.
  localparam integer GROUP       = N < 12 || STAGES > 2 ? 2 : 4;
  localparam integer CHAIN_STEPS = GROUP - 1 + (N > GROUP ? $clog2((N + GROUP - 1) / GROUP) - 1 : 0);

  // A step is a slice of the tree's delay, a row of the array, or an adder of the chain. In the final adder it is a
  // level of the prefix network, or a column.
  localparam integer REDUCTION_STEPS = IS_TREE ? 64 : IS_ARRAY ? N + 1 : CHAIN_STEPS;
  localparam integer ADDER_STEPS     = IS_PREFIX ? $clog2(COLUMNS) + 3 : COLUMNS;

  // Estimates, in XOR delays.
  localparam integer ADDER_DEPTH     = $clog2(COLUMNS) + 3;
  localparam integer TREE_DEPTH      = $clog2((TERMS * N + 1) ** 3);
  localparam integer REDUCTION_DEPTH = IS_TREE ? TREE_DEPTH : REDUCTION_STEPS * (IS_CHAIN ? ADDER_DEPTH : 2);
  localparam integer DEPTH           = REDUCTION_DEPTH + ADDER_DEPTH + TAIL;
  localparam integer CUTS            = STAGES > 0 ? STAGES - 1 : 0;

  // The stage in which the middle of a step falls, for a part that starts at the given time.
  function integer stage(input integer start, input integer length, input integer steps, input integer step);
    stage = STAGES * (2 * steps * start + (2 * step + 1) * length) / (2 * steps * DEPTH);
  endfunction

  // The table of such a part, less the registers that come before it.
  localparam integer MOST_STEPS = 512;

  function [32*MOST_STEPS-1:0] table_of(input integer start, input integer length, input integer steps,
                                        input integer earlier);
    integer step;
    begin
      table_of = 0;
      for (step = 0; step < steps; step = step + 1) table_of[32*step+:32] = stage(start, length, steps, step) - earlier;
    end
  endfunction

  // Verilog-2005 has no elaboration error, so an illegal value instantiates a module whose name is the message.
  genvar k;
  generate
    if (A_WIDTH < 1 || A_WIDTH > 128) begin : g_bad_a_width
      bw_error_A_WIDTH_must_be_1_to_128 u_error ();
    end else if (B_WIDTH < 1 || B_WIDTH > 128) begin : g_bad_b_width
      bw_error_B_WIDTH_must_be_1_to_128 u_error ();
    end else if (P_WIDTH < 1 || P_WIDTH > 512) begin : g_bad_p_width
      bw_error_P_WIDTH_must_be_1_to_512 u_error ();
    end else if (!IS_TREE && !IS_ARRAY && !IS_CHAIN && !IS_DSP) begin : g_bad_arch
      bw_error_ARCH_must_be_TREE_or_ARRAY_or_CHAIN_or_DSP u_error ();
    end else if (!IS_INFERRED && !IS_PREFIX) begin : g_bad_adder
      bw_error_ADDER_must_be_INFERRED_or_PREFIX u_error ();
    end else if (IS_CHAIN && IS_PREFIX) begin : g_bad_chain_adder
      bw_error_ADDER_must_be_INFERRED_with_CHAIN u_error ();
    end else begin : g_core
      localparam [3:0] SWAPPED_MODES = SWAP ? {MODES[3], MODES[1], MODES[2], MODES[0]} : MODES;

      wire [TERMS*M-1:0] wide;
      wire [TERMS*N-1:0] narrow;
      wire [1:0]         signs         = {a_signed, b_signed};
      wire               wide_signed   = signs[!SWAP];
      wire               narrow_signed = signs[SWAP];
      wire [W-1:0]       addend        = widened(c);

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

      if (IS_DSP) begin : g_dsp
        // A block's output register comes first: it is the caller's, unless logic follows. Then come one on the
        // inputs, one on the product, and a second on the inputs. Any more follow the block. A 16x16 block, as in an
        // iCE40, cannot stall its product, so a register there would push the addend's adder out of it.
        localparam         SMALL_SUM    = (C_WIDTH > 0 || OFFSET != 0) && M <= 16 && N <= 16 && W <= 32;
        localparam integer INSIDE       = CUTS > 0 && TAIL > 0 ? CUTS - 1 : CUTS;
        localparam integer PRODUCT_CUTS = INSIDE > 1 && !SMALL_SUM ? 1 : 0;
        localparam integer INPUT_CUTS   = INSIDE - PRODUCT_CUTS > 2 ? 2 : INSIDE - PRODUCT_CUTS;

        // A product alone gets no adder for this, unless a register of ours follows. A sum that is fed back needs none.
        localparam         HIDES      = !FEEDBACK && (C_WIDTH > 0 || OFFSET != 0 || STAGES > 0);
        localparam integer HIDDEN_BIT = HIDES ? P_WIDTH - 1 : -1;

        wire [W-1:0] sum;

        bw_dsp #(
            .M(M), .N(N), .W(W), .TERMS(TERMS), .MODES(MODES), .OFFSET(widened(OFFSET)), .C_WIDTH(C_WIDTH),
            .SUBTRACT(SUBTRACT), .INPUT_CUTS(INPUT_CUTS), .PRODUCT_CUTS(PRODUCT_CUTS), .HIDDEN_BIT(HIDDEN_BIT)
        ) u_dsp (
            .clk(clk), .ce(ce), .a(wide), .b(narrow), .a_signed(wide_signed), .b_signed(narrow_signed), .c(addend),
            .sum(sum)
        );
        bw_delay #(.WIDTH(P_WIDTH), .DEPTH(CUTS - INPUT_CUTS - PRODUCT_CUTS)) u_rest (
            .clk(clk), .ce(ce), .d(sum[P_WIDTH-1:0]), .q(p)
        );

        if (P_WIDTH < W) begin : g_some_columns
          wire unused_columns = ^sum;
        end
      end else begin : g_logic
        // The stages in which x and y, and the sum stand.
        localparam integer XY_STAGE  = stage(0, REDUCTION_DEPTH, REDUCTION_STEPS, REDUCTION_STEPS - 1);
        localparam integer SUM_STAGE = stage(REDUCTION_DEPTH, ADDER_DEPTH, ADDER_STEPS, ADDER_STEPS - 1);

        localparam [32*MOST_STEPS-1:0] REDUCTION_TABLE = table_of(0, REDUCTION_DEPTH, REDUCTION_STEPS, 0);
        localparam [32*MOST_STEPS-1:0] ADDER_TABLE     = table_of(REDUCTION_DEPTH, ADDER_DEPTH, ADDER_STEPS, XY_STAGE);

        wire [W-1:0]       x, y;
        wire [P_WIDTH-1:0] sum;

        if (IS_TREE) begin : g_tree
          bw_tree #(
              .M(M), .N(N), .W(W), .TERMS(TERMS), .MODES(SWAPPED_MODES), .OFFSET(widened(OFFSET)), .DROP(DROP),
              .SUBTRACT(SUBTRACT), .C_WIDTH(C_WIDTH), .STAGE_OF(REDUCTION_TABLE[32*REDUCTION_STEPS-1:0])
          ) u_tree (
              .clk(clk), .ce(ce), .a(wide), .b(narrow), .a_signed(wide_signed), .b_signed(narrow_signed), .c(addend),
              .d({W{1'b0}}), .x(x), .y(y)
          );
        end else if (IS_ARRAY) begin : g_array
          bw_array #(
              .M(M), .N(N), .W(W), .OFFSET(widened(OFFSET)), .DROP(DROP), .C_WIDTH(C_WIDTH),
              .STAGE_OF(REDUCTION_TABLE[32*REDUCTION_STEPS-1:0])
          ) u_array (
              .clk(clk), .ce(ce), .a(wide), .b(narrow), .a_signed(wide_signed), .b_signed(narrow_signed), .c(addend),
              .x(x), .y(y)
          );
        end else begin : g_chain
          bw_chain #(
              .M(M), .N(N), .W(W), .OFFSET(widened(OFFSET)), .DROP(DROP), .C_WIDTH(C_WIDTH), .GROUP(GROUP),
              .STEPS(REDUCTION_STEPS), .STAGE_OF(REDUCTION_TABLE[32*REDUCTION_STEPS-1:0])
          ) u_chain (
              .clk(clk), .ce(ce), .a(wide), .b(narrow), .a_signed(wide_signed), .b_signed(narrow_signed), .c(addend),
              .x(x), .y(y)
          );
        end

        if (IS_PREFIX) begin : g_prefix
          // The columns arrive by their height only if they come straight from the tree. Several products make the
          // heap taller, and its carries make it wider.
          localparam integer HEIGHT = IS_TREE && STAGES * ADDER_DEPTH < DEPTH ? TERMS * N : 1;

          bw_prefix_adder #(
              .WIDTH(COLUMNS), .HEIGHT(HEIGHT), .FIRST(DROP), .COLUMNS(M + N - 1 + 2 * $clog2(TERMS)),
              .SELECT(DROP > 0 || TERMS > 1), .STAGE_OF(ADDER_TABLE[32*ADDER_STEPS-1:0])
          ) u_adder (
              .clk(clk), .ce(ce), .x(x[DROP+:COLUMNS]), .y(y[DROP+:COLUMNS]), .sum(sum[DROP+:COLUMNS])
          );
        end else begin : g_inferred
          bw_inferred_adder #(.WIDTH(COLUMNS), .STAGE_OF(ADDER_TABLE[32*ADDER_STEPS-1:0])) u_adder (
              .clk(clk), .ce(ce), .x(x[DROP+:COLUMNS]), .y(y[DROP+:COLUMNS]), .sum(sum[DROP+:COLUMNS])
          );
        end

        bw_delay #(.WIDTH(P_WIDTH), .DEPTH(CUTS - SUM_STAGE)) u_rest (.clk(clk), .ce(ce), .d(sum), .q(p));

        if (DROP > 0) begin : g_dropped
          assign sum[DROP-1:0] = 0;
        end

        if (COLUMNS < W) begin : g_some_columns
          wire unused_columns = ^{x, y};
        end
      end
    end
  endgenerate

endmodule

`default_nettype wire
