// SPDX-License-Identifier: MIT
//
// The sum of the matrix: p = rows + constant + c modulo 2^P_WIDTH. This is also the one place that places registers.
//
//     rows, constant, c --> reduction ---------------------> x, y --> final adder ----------------------------> p
//                           bw_heap, bw_array or bw_chain             bw_inferred_adder or bw_prefix_adder
//
// The two parts lie on one time line, which is cut into STAGES equal lengths. Each part works in equal steps, and gets
// a table, STAGE_OF, of the registers that lie between its inputs and each step. For three stages:
//
//     time       |--------- reduction ---------|------ adder ------|- TAIL -|
//     stage      |        0         |         1         |         2         |
//     STAGE_OF     0   0   0   0   0   1   1   1   0   0   1   1   1

`default_nettype none

module bw_sum #(
    parameter integer M             = 8,           // bits in a row
    parameter integer N             = 8,           // rows of a product; at most M, except in the array
    parameter integer W             = 16,          // columns, at least M + N
    parameter integer TERMS         = 1,           // products; more than one needs "TREE"
    parameter integer DROP          = 0,           // the bits of the rows below this column are left out
    parameter [W-1:0] CONSTANT_BITS = 0,           // the bits of the constant that can be one
    parameter integer C_WIDTH       = W,           // c is zero from this bit up
    parameter integer P_WIDTH       = W,           // at most W
    parameter         ARCH          = "TREE",      // "TREE", "ARRAY" or "CHAIN"
    parameter         ADDER         = "INFERRED",  // "INFERRED" or "PREFIX"
    parameter integer STAGES        = 0,           // parts to cut the logic into; 0 and 1 give no register
    parameter integer TAIL          = 0            // depth of the logic after p, in XOR delays
) (
    input  wire                 clk,       // clock, rising edge
    input  wire                 ce,        // clock enable
    input  wire [TERMS*N*M-1:0] rows,      // row j of each product starts in column j
    input  wire [W-1:0]         constant,  // one more row, most of which is zero
    input  wire [W-1:0]         c,         // addend
    output wire [P_WIDTH-1:0]   p,         // the sum
    // The short form: the same rows in fewer wires. Row j is select[j] ? if_one : if_zero.
    input  wire [N-1:0]         select,    // one bit a row
    input  wire [M-1:0]         if_one,    // a row whose bit of select is one
    input  wire [M-1:0]         if_zero,   // any other row: zero but for its top bit
    input  wire                 flip_last  // the last row is inverted
);

  localparam IS_TREE   = {64'b0, ARCH} == "TREE";
  localparam IS_ARRAY  = {64'b0, ARCH} == "ARRAY";
  localparam IS_CHAIN  = {64'b0, ARCH} == "CHAIN";
  localparam IS_PREFIX = {64'b0, ADDER} == "PREFIX";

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

  // The stage in which the middle of a step falls, for a part that starts at the given time.
  function integer stage(input integer start, input integer depth, input integer steps, input integer step);
    stage = STAGES * (2 * steps * start + (2 * step + 1) * depth) / (2 * steps * DEPTH);
  endfunction

  // The stages in which x and y, the sum and p stand.
  localparam integer XY_STAGE  = stage(0, REDUCTION_DEPTH, REDUCTION_STEPS, REDUCTION_STEPS - 1);
  localparam integer SUM_STAGE = stage(REDUCTION_DEPTH, ADDER_DEPTH, ADDER_STEPS, ADDER_STEPS - 1);
  localparam integer P_STAGE   = STAGES > 0 ? STAGES - 1 : 0;

  function [32*REDUCTION_STEPS-1:0] reduction_table(input integer steps);
    integer step;
    for (step = 0; step < steps; step = step + 1) begin
      reduction_table[32*step+:32] = stage(0, REDUCTION_DEPTH, steps, step);
    end
  endfunction

  function [32*ADDER_STEPS-1:0] adder_table(input integer steps);
    integer step;
    for (step = 0; step < steps; step = step + 1) begin
      adder_table[32*step+:32] = stage(REDUCTION_DEPTH, ADDER_DEPTH, steps, step) - XY_STAGE;
    end
  endfunction

  localparam [32*REDUCTION_STEPS-1:0] REDUCTION_TABLE = reduction_table(REDUCTION_STEPS);
  localparam [32*ADDER_STEPS-1:0]     ADDER_TABLE     = adder_table(ADDER_STEPS);

  wire [W-1:0]       x, y;
  wire [P_WIDTH-1:0] sum;

  generate
    if (IS_TREE) begin : g_tree
      wire [N+2*M:0] unused_short_form = {select, if_one, if_zero, flip_last};

      bw_heap #(
          .M(M), .N(N), .W(W), .TERMS(TERMS), .DROP(DROP), .CONSTANT_BITS(CONSTANT_BITS), .C_WIDTH(C_WIDTH),
          .STEPS(REDUCTION_STEPS), .STAGE_OF(REDUCTION_TABLE)
      ) u_heap (
          .clk(clk), .ce(ce), .rows(rows), .constant(constant), .c(c), .x(x), .y(y)
      );
    end else if (IS_ARRAY) begin : g_array
      bw_array #(.M(M), .N(N), .W(W), .DROP(DROP), .C_WIDTH(C_WIDTH), .STAGE_OF(REDUCTION_TABLE)) u_array (
          .clk(clk), .ce(ce), .rows(rows), .constant(constant), .c(c), .x(x), .y(y),
          .select(select), .if_one(if_one), .if_zero(if_zero), .flip_last(flip_last)
      );
    end else begin : g_chain
      wire unused_flip_last = flip_last;

      bw_chain #(
          .M(M), .N(N), .W(W), .DROP(DROP), .C_WIDTH(C_WIDTH), .GROUP(GROUP), .STEPS(REDUCTION_STEPS),
          .STAGE_OF(REDUCTION_TABLE)
      ) u_chain (
          .clk(clk), .ce(ce), .rows(rows), .constant(constant), .c(c), .x(x), .y(y),
          .select(select), .if_one(if_one), .if_zero(if_zero)
      );
    end

    if (IS_PREFIX) begin : g_prefix
      // The columns arrive by their height only if they come straight from the tree. Several products make the heap
      // taller, and its carries make it wider.
      localparam integer HEIGHT = IS_TREE && STAGES * ADDER_DEPTH < DEPTH ? TERMS * N : 1;

      bw_prefix_adder #(
          .WIDTH(COLUMNS), .HEIGHT(HEIGHT), .FIRST(DROP), .COLUMNS(M + N - 1 + 2 * $clog2(TERMS)),
          .SELECT(DROP > 0 || TERMS > 1), .STAGE_OF(ADDER_TABLE)
      ) u_adder (
          .clk(clk), .ce(ce), .x(x[DROP+:COLUMNS]), .y(y[DROP+:COLUMNS]), .sum(sum[DROP+:COLUMNS])
      );
    end else begin : g_inferred
      bw_inferred_adder #(.WIDTH(COLUMNS), .STAGE_OF(ADDER_TABLE)) u_adder (
          .clk(clk), .ce(ce), .x(x[DROP+:COLUMNS]), .y(y[DROP+:COLUMNS]), .sum(sum[DROP+:COLUMNS])
      );
    end

    if (DROP > 0) begin : g_dropped
      assign sum[DROP-1:0] = 0;
    end

    if (COLUMNS < W) begin : g_some_columns
      wire unused_columns = ^{x, y};
    end
  endgenerate

  bw_delay #(.WIDTH(P_WIDTH), .DEPTH(P_STAGE - SUM_STAGE)) u_rest (.clk(clk), .ce(ce), .d(sum), .q(p));

endmodule

`default_nettype wire
