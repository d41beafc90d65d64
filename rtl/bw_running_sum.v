// SPDX-License-Identifier: MIT
//
// The sum of bw_mac in carry-save form: it is x_q + y_q, so no long carry runs along the loop. The final adder follows
// the loop, and can be cut into stages. With two stages the rows go back into the tree's own heap:
//
//     a, b --> bw_tree --> x_q, y_q --> final adder --> p
//                 ^------------'
//
// With more, the tree is cut too, so the loop goes round two more rows of full adders that follow it:
//
//     a, b --> bw_tree --> bw_compressor --> x_q, y_q --> final adder --> p
//                                ^---------------'

`default_nettype none

module bw_running_sum #(
    parameter integer M       = 8,      // bits of a
    parameter integer N       = 8,      // bits of b
    parameter integer P_WIDTH = 24,
    parameter [1:0]   SIGNS   = 2'b11,  // a is signed, and b is
    parameter [0:0]   PREFIX  = 0,      // the final adder is bw_prefix_adder
    parameter integer STAGES  = 2       // at least 2
) (
    input  wire               clk,    // clock, rising edge
    input  wire               rst,    // zeroes the sum
    input  wire               ce,     // clock enable
    input  wire [STAGES-1:0]  valid,  // for each stage, it holds a term
    input  wire               clear,  // this term begins a new sum
    input  wire [M-1:0]       a,      // multiplicand
    input  wire [N-1:0]       b,      // multiplier
    output wire [P_WIDTH-1:0] p       // the sum, STAGES enabled edges later
);

  localparam integer W = M + N > P_WIDTH ? M + N : P_WIDTH;

  // The stages are shared by depth, in XOR delays, as in bw_datapath. The last of the front ends in x_q and y_q.
  localparam integer TREE_DEPTH   = $clog2((N + 1) ** 3);
  localparam integer FRONT_DEPTH  = TREE_DEPTH + 4;
  localparam integer ADDER_DEPTH  = $clog2(P_WIDTH) + 3;
  localparam integer SHARE        = STAGES * FRONT_DEPTH / (FRONT_DEPTH + ADDER_DEPTH);
  localparam integer FRONT_STAGES = STAGES == 2 ? 1 : SHARE > 2 ? SHARE : 2;
  localparam integer ADDER_STAGES = STAGES - FRONT_STAGES;
  localparam integer ADDER_STEPS  = PREFIX ? $clog2(P_WIDTH) + 3 : P_WIDTH;

  // For each step of a part that spans length / per stages, the registers before it.
  function [32*512-1:0] table_of(input integer steps, input integer length, input integer per);
    integer step;
    begin
      table_of = 0;
      for (step = 0; step < steps; step = step + 1) table_of[32*step+:32] = length * (2 * step + 1) / (2 * steps * per);
    end
  endfunction

  localparam [32*512-1:0] TREE_TABLE  = table_of(64, FRONT_STAGES * TREE_DEPTH, FRONT_DEPTH);
  localparam [32*512-1:0] ADDER_TABLE = table_of(ADDER_STEPS, ADDER_STAGES, 1);

  localparam [W-1:0] NONE = 0;

  // The columns above the product leave the tree early. That gives them time to add their carries, in short segments,
  // and only the carry between two segments needs a register.
  localparam integer SEGMENT = 8;

  function [W-1:0] kept_carries(input integer columns);
    integer i;
    for (i = 0; i < columns; i = i + 1) kept_carries[i] = i < M + N || (i > M + N && (i - M - N) % SEGMENT == 0);
  endfunction

  localparam [W-1:0] CARRIES = STAGES == 2 ? kept_carries(W) : ~NONE;

  reg  [W-1:0] x_q, y_q;
  wire [W-1:0] x_d, y_d;
  wire         clear_q;
  wire [W-1:0] x_kept = x_q & {W{~clear_q}};
  wire [W-1:0] y_used = y_q & CARRIES;
  wire [W-1:0] y_kept = y_used & {W{~clear_q}};

  bw_delay #(.WIDTH(1), .DEPTH(FRONT_STAGES - 1)) u_clear (.clk(clk), .ce(ce), .d(clear), .q(clear_q));

  genvar low, k;
  generate
    if (STAGES == 2) begin : g_through_the_tree
      wire [W-1:0] x, y;

      bw_tree #(.M(M), .N(N), .W(W), .MODES(4'b1 << SIGNS), .D_BITS(CARRIES)) u_tree (
          .clk(clk), .ce(ce), .a(a), .b(b), .a_signed(SIGNS[1]), .b_signed(SIGNS[0]), .c(x_kept), .d(y_kept),
          .x(x), .y(y)
      );

      assign {x_d[M+N-1:0], y_d[M+N-1:0]} = {x[M+N-1:0], y[M+N-1:0]};

      for (low = M + N; low < W; low = low + SEGMENT) begin : g_guard
        if (low + SEGMENT < W) begin : g_segment
          assign {y_d[low+SEGMENT], x_d[low+:SEGMENT]} = {1'b0, x[low+:SEGMENT]} + {1'b0, y[low+:SEGMENT]};
        end else begin : g_last
          assign x_d[W-1:low] = x[W-1:low] + y[W-1:low];
        end
      end

      for (k = M + N; k < W; k = k + 1) begin : g_column
        if (!CARRIES[k]) begin : g_no_carry
          assign y_d[k] = 1'b0;
        end
      end
    end else begin : g_after_the_tree
      wire [2*W-1:0] term_d, term_q;

      bw_tree #(.M(M), .N(N), .W(W), .MODES(4'b1 << SIGNS), .C_WIDTH(0), .STAGE_OF(TREE_TABLE[32*64-1:0])) u_tree (
          .clk(clk), .ce(ce), .a(a), .b(b), .a_signed(SIGNS[1]), .b_signed(SIGNS[0]), .c(NONE), .d(NONE),
          .x(term_d[0+:W]), .y(term_d[W+:W])
      );
      bw_delay #(.WIDTH(2 * W), .DEPTH(FRONT_STAGES - 1 - TREE_TABLE[32*63+:32])) u_term (
          .clk(clk), .ce(ce), .d(term_d), .q(term_q)
      );
      bw_compressor #(.ROWS(4), .W(W)) u_loop (.clk(clk), .ce(ce), .heap({term_q, y_kept, x_kept}), .x(x_d), .y(y_d));
    end
  endgenerate

  always @(posedge clk) begin
    if (rst) {x_q, y_q} <= {NONE, NONE};
    else if (ce && valid[FRONT_STAGES-1]) {x_q, y_q} <= {x_d, y_d};
  end

  wire [P_WIDTH-1:0] sum;
  wire               unused_valid = ^valid;

  generate
    if (PREFIX) begin : g_prefix
      bw_prefix_adder #(.WIDTH(P_WIDTH), .STAGE_OF(ADDER_TABLE[32*ADDER_STEPS-1:0])) u_adder (
          .clk(clk), .ce(ce), .x(x_q[P_WIDTH-1:0]), .y(y_used[P_WIDTH-1:0]), .sum(sum)
      );
    end else begin : g_inferred
      bw_inferred_adder #(.WIDTH(P_WIDTH), .STAGE_OF(ADDER_TABLE[32*ADDER_STEPS-1:0])) u_adder (
          .clk(clk), .ce(ce), .x(x_q[P_WIDTH-1:0]), .y(y_used[P_WIDTH-1:0]), .sum(sum)
      );
    end
  endgenerate

  bw_delay #(.WIDTH(P_WIDTH), .DEPTH(ADDER_STAGES - ADDER_TABLE[32*(ADDER_STEPS-1)+:32])) u_result (
      .clk(clk), .ce(ce), .d(sum), .q(p)
  );

endmodule

`default_nettype wire
