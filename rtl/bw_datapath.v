// SPDX-License-Identifier: MIT
//
// What the cores share: p = a[0] * b[0] + ... + OFFSET + c modulo 2^P_WIDTH. It chooses the parts, and joins them.
//
//     a, b --> bw_operands --> bw_reduction --> x, y --> bw_final_adder --> p
//     a, b --> bw_operands --> bw_dsp, a plain *, with ARCH = "DSP" -------> p
//
// bw_reduction forms the matrix too. With ARCH = "PAIRS" it also does the last addition, so that x is the result.
//
// For a pipeline, the parts lie on one time line, which is cut into STAGES equal lengths. Each part is told where it
// lies, and places its own registers. With STAGES at 0 or 1 there are none, and the depths do not matter.
//
//     time       |--------- reduction ---------|------ adder ------|- TAIL -|
//     stage      |        0         |         1         |         2         |

`default_nettype none

module bw_datapath #(
    parameter integer       A_WIDTH  = 8,           // bits of each a
    parameter integer       B_WIDTH  = 8,           // bits of each b
    parameter integer       P_WIDTH  = 16,          // bits of c and p
    parameter               ARCH     = "TREE",      // "TREE", "ARRAY", "CHAIN", "PAIRS" or "DSP"
    parameter               ADDER    = "INFERRED",  // "INFERRED", or "PREFIX" except with "CHAIN" or "PAIRS"
    parameter integer       STAGES   = 0,           // parts to cut the logic into; the caller adds the last register
    parameter integer       TAIL     = 0,           // depth of the caller's logic before that register, in XOR delays
    parameter integer       TERMS    = 1,           // products; more than one needs "TREE" or "DSP"
    parameter integer       C_WIDTH  = P_WIDTH,     // promises that c is zero from this bit up
    parameter [3:0]         MODES    = 4'b1111,     // promises that bit {a_signed, b_signed} of this is set
    parameter [P_WIDTH-1:0] OFFSET   = 0,           // a number to add; "DSP" takes this or c, but not both
    parameter integer       DROP     = 0,           // low columns of the matrix that are left out; not with "DSP"
    parameter [TERMS-1:0]   SUBTRACT = 0,           // the products that are subtracted; needs "TREE" or "DSP"
    parameter [0:0]         FEEDBACK = 0            // promises that c is an earlier p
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

  localparam PAD       = "\000\000\000\000\000\000\000\000";  // bw_check says what this is for
  localparam IS_TREE   = {PAD, ARCH} == "TREE";
  localparam IS_ARRAY  = {PAD, ARCH} == "ARRAY";
  localparam IS_PAIRS  = {PAD, ARCH} == "PAIRS" && DROP == 0;  // see bw_reduction
  localparam IS_DSP    = {PAD, ARCH} == "DSP";
  localparam IS_PREFIX = {PAD, ADDER} == "PREFIX";

  // Operand bits above the top of p cannot reach it.
  localparam integer A_USED = A_WIDTH < P_WIDTH ? A_WIDTH : P_WIDTH;
  localparam integer B_USED = B_WIDTH < P_WIDTH ? B_WIDTH : P_WIDTH;

  // The matrix has N rows of M bits. The narrower operand picks the rows, so that they are few, but the array keeps
  // the textbook's order. The rows are summed in W columns, and p takes the low ones.
  localparam         SWAP = B_USED > A_USED && !IS_ARRAY && !IS_DSP;
  localparam integer M    = SWAP ? B_USED : A_USED;
  localparam integer N    = SWAP ? A_USED : B_USED;
  localparam integer W    = M + N > P_WIDTH ? M + N : P_WIDTH;

  bw_check #(.A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .P_WIDTH(P_WIDTH), .ARCH(ARCH), .ADDER(ADDER)) u_check ();

  generate
    // Nothing is built at a size that bw_check refuses, so that its message is the only one.
    if (M > 0 && N > 0 && A_WIDTH <= 128 && B_WIDTH <= 128 && P_WIDTH <= 512) begin : g_core
      localparam [3:0]   UV_MODES    = SWAP ? {MODES[3], MODES[1], MODES[2], MODES[0]} : MODES;
      localparam [W-1:0] WIDE_OFFSET = {{W - P_WIDTH{1'b0}}, OFFSET};

      wire [TERMS*M-1:0] u;  // multiplicands
      wire [TERMS*N-1:0] v;  // multipliers
      wire               u_signed, v_signed;
      wire [W-1:0]       addend = {{W - P_WIDTH{1'b0}}, c};

      bw_operands #(.A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .TERMS(TERMS), .SWAP(SWAP), .M(M), .N(N)) u_operands (
          .a(a), .b(b), .a_signed(a_signed), .b_signed(b_signed), .u(u), .v(v), .u_signed(u_signed), .v_signed(v_signed)
      );

      if (!IS_DSP) begin : g_logic
        localparam integer SUM_WIDTH = P_WIDTH - DROP;

        // On carry chains, rows are added one after another in groups, which saves cells. Groups of two are faster,
        // which counts for more in a small or deeply cut multiplier.
        localparam integer GROUP  = STAGES > 2 ? 2 : IS_PAIRS ? 3 : N < 12 ? 2 : 4;  // rows in a group
        localparam integer ROWS   = IS_PAIRS ? (N + 3) / 2 : N;                      // one more than the pairs, or N
        localparam integer LEVELS = $clog2((ROWS + GROUP - 1) / GROUP);              // of the tree that sums the groups

        // A step of the reduction is a 64th of the tree's delay, a row of the array, or else a whole adder.
        localparam integer CHAIN_STEPS = GROUP - 1 + (LEVELS > 0 ? LEVELS - 1 : 0);
        localparam integer STEPS       = IS_TREE ? 64 : IS_ARRAY ? N + 1 : IS_PAIRS ? GROUP + LEVELS : CHAIN_STEPS;

        // The time line, estimated in XOR delays. x and y stand in the stage of the reduction's last step.
        localparam integer ADDER_DEPTH     = $clog2(SUM_WIDTH) + 3;
        localparam integer TREE_DEPTH      = $clog2((TERMS * N + 1) ** 3);
        localparam integer REDUCTION_DEPTH = IS_TREE ? TREE_DEPTH : STEPS * (IS_ARRAY ? 2 : ADDER_DEPTH);
        localparam integer TOTAL_DEPTH     = REDUCTION_DEPTH + (IS_PAIRS ? 0 : ADDER_DEPTH) + TAIL;
        localparam integer XY_STAGE        = STAGES * (2 * STEPS - 1) * REDUCTION_DEPTH / (2 * STEPS * TOTAL_DEPTH);
        localparam integer SUM_STAGE       = STAGES > 0 ? STAGES - 1 : 0;

        wire [W-1:0] x, y;
        wire         unused_without_dsp = FEEDBACK;

        // Form the matrix, and sum it to two rows.
        bw_reduction #(
            .ARCH(ARCH), .M(M), .N(N), .W(W), .TERMS(TERMS), .SUBTRACT(SUBTRACT), .MODES(UV_MODES),
            .OFFSET(WIDE_OFFSET), .DROP(DROP), .C_WIDTH(C_WIDTH), .GROUP(GROUP),
            .STEPS(STEPS), .DEPTH(REDUCTION_DEPTH), .TOTAL_DEPTH(TOTAL_DEPTH), .STAGES(STAGES)
        ) u_reduction (
            .clk(clk), .ce(ce), .a(u), .b(v), .a_signed(u_signed), .b_signed(v_signed), .c(addend), .x(x), .y(y)
        );

        // Add the two rows.
        if (!IS_PAIRS) begin : g_add
          // The columns reach the adder by their height only if they come straight from the tree. Several products
          // make the heap taller, and its carries make it wider.
          localparam integer HEIGHT  = IS_TREE && STAGES * ADDER_DEPTH < TOTAL_DEPTH ? TERMS * N : 1;
          localparam integer COLUMNS = M + N - 1 + 2 * $clog2(TERMS);

          bw_final_adder #(
              .WIDTH(SUM_WIDTH), .PREFIX(IS_PREFIX),
              .HEIGHT(HEIGHT), .COLUMNS(COLUMNS), .FIRST(DROP), .SELECT(DROP > 0 || TERMS > 1),
              .START(REDUCTION_DEPTH), .DEPTH(ADDER_DEPTH), .TOTAL_DEPTH(TOTAL_DEPTH), .STAGES(STAGES),
              .XY_STAGE(XY_STAGE), .SUM_STAGE(SUM_STAGE)
          ) u_final_adder (
              .clk(clk), .ce(ce), .x(x[DROP+:SUM_WIDTH]), .y(y[DROP+:SUM_WIDTH]), .sum(p[DROP+:SUM_WIDTH])
          );
        end else begin : g_added  // the last adder of "PAIRS" takes a carry, so it is its own, and x is the sum
          bw_delay #(.WIDTH(P_WIDTH), .DEPTH(SUM_STAGE - XY_STAGE)) u_rest (
              .clk(clk), .ce(ce), .d(x[P_WIDTH-1:0]), .q(p)
          );
        end

        if (DROP > 0) begin : g_dropped
          assign p[DROP-1:0] = 0;
        end

        if (SUM_WIDTH < W || IS_PAIRS) begin : g_some_columns
          wire unused_columns = ^{x, y};
        end
      end else begin : g_dsp
        bw_dsp #(
            .M(M), .N(N), .W(W), .P_WIDTH(P_WIDTH), .TERMS(TERMS), .SUBTRACT(SUBTRACT), .MODES(UV_MODES),
            .OFFSET(WIDE_OFFSET), .C_WIDTH(C_WIDTH), .FEEDBACK(FEEDBACK), .STAGES(STAGES), .TAIL(TAIL)
        ) u_dsp (
            .clk(clk), .ce(ce), .a(u), .b(v), .a_signed(u_signed), .b_signed(v_signed), .c(addend), .p(p)
        );
      end
    end
  endgenerate

endmodule

`default_nettype wire
