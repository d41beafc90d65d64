// SPDX-License-Identifier: MIT
//
// A running sum of products in one stage, kept as two rows. The rows go back into the tree's own heap:
//
//     a, b --> bw_tree --> x_q, y_q --> x, y
//                 ^------------'

`default_nettype none

module bw_loop_in_tree #(
    parameter integer M       = 8,       // bits of a
    parameter integer N       = 8,       // bits of b
    parameter integer P_WIDTH = 24,      // bits of the sum
    parameter [3:0]   MODES   = 4'b1000  // promises that bit {a_signed, b_signed} of this is set
) (
    input  wire               clk,       // clock, rising edge
    input  wire               rst,       // zeroes the sum
    input  wire               ce,        // clock enable
    input  wire               add,       // a and b hold a term
    input  wire               clear,     // a and b begin a new sum
    input  wire [M-1:0]       a,         // multiplicand
    input  wire [N-1:0]       b,         // multiplier
    input  wire               a_signed,  // a is two's complement
    input  wire               b_signed,  // b is two's complement
    output wire [P_WIDTH-1:0] x,         // first row of the sum
    output wire [P_WIDTH-1:0] y          // second row
);

  localparam integer W    = M + N > P_WIDTH ? M + N : P_WIDTH;
  localparam [W-1:0] NONE = 0;

  // The columns above the product leave the tree early. That gives them time to add their carries, in short segments,
  // and only the carry between two segments needs a register.
  localparam integer SEGMENT = 8;

  function [W-1:0] kept_carries(input integer columns);
    integer i;
    for (i = 0; i < columns; i = i + 1) kept_carries[i] = i < M + N || (i > M + N && (i - M - N) % SEGMENT == 0);
  endfunction

  localparam [W-1:0] CARRIES = kept_carries(W);

  reg  [W-1:0] x_q, y_q;
  wire [W-1:0] x_d, y_d, tree_x, tree_y;
  wire [W-1:0] y_used = y_q & CARRIES;
  wire [W-1:0] x_kept = x_q & {W{~clear}};
  wire [W-1:0] y_kept = y_used & {W{~clear}};

  bw_tree #(.M(M), .N(N), .W(W), .MODES(MODES), .D_BITS(CARRIES)) u_tree (
      .clk(clk), .ce(ce), .a(a), .b(b), .a_signed(a_signed), .b_signed(b_signed), .c(x_kept), .d(y_kept),
      .x(tree_x), .y(tree_y)
  );

  assign {x_d[M+N-1:0], y_d[M+N-1:0]} = {tree_x[M+N-1:0], tree_y[M+N-1:0]};

  genvar low, k;
  generate
    for (low = M + N; low < W; low = low + SEGMENT) begin : g_guard
      if (low + SEGMENT < W) begin : g_segment
        assign {y_d[low+SEGMENT], x_d[low+:SEGMENT]} = {1'b0, tree_x[low+:SEGMENT]} + {1'b0, tree_y[low+:SEGMENT]};
      end else begin : g_last
        assign x_d[W-1:low] = tree_x[W-1:low] + tree_y[W-1:low];
      end
    end

    for (k = M + N; k < W; k = k + 1) begin : g_column
      if (!CARRIES[k]) begin : g_no_carry
        assign y_d[k] = 1'b0;
      end
    end
  endgenerate

  always @(posedge clk) begin
    if (rst) {x_q, y_q} <= {NONE, NONE};
    else if (ce && add) {x_q, y_q} <= {x_d, y_d};
  end

  assign x = x_q[P_WIDTH-1:0];
  assign y = y_used[P_WIDTH-1:0];

endmodule

`default_nettype wire
