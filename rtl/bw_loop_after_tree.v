// SPDX-License-Identifier: MIT
//
// A running sum of products in several stages, kept as two rows. The tree has registers in it, so the loop cannot go
// through it. It goes round two more rows of full adders that follow the tree:
//
//     a, b --> the tree --> term --> bw_compressor --> x_q, y_q --> x, y
//                                         ^---------------'

`default_nettype none

module bw_loop_after_tree #(
    parameter integer M           = 8,        // bits of a
    parameter integer N           = 8,        // bits of b
    parameter integer P_WIDTH     = 24,       // bits of the sum
    parameter [3:0]   MODES       = 4'b1000,  // promises that bit {a_signed, b_signed} of this is set
    parameter integer TREE_DEPTH  = 10,       // delay of the tree
    parameter integer TOTAL_DEPTH = 14,       // delay of the tree and the loop
    parameter integer STAGES      = 2         // equal lengths into which that is cut; the last ends in x_q and y_q
) (
    input  wire               clk,       // clock, rising edge
    input  wire               rst,       // zeroes the sum
    input  wire               ce,        // clock enable
    input  wire               add,       // the last stage holds a term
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

  // The tree's rows stand in the stage of its last step, as bw_reduction says. They wait from there to the last stage.
  localparam integer STEPS      = 64;
  localparam integer TERM_STAGE = STAGES * (2 * STEPS - 1) * TREE_DEPTH / (2 * STEPS * TOTAL_DEPTH);

  wire [2*W-1:0] term_d, term_q;
  wire           clear_q;

  bw_reduction #(
      .ARCH("TREE"), .M(M), .N(N), .W(W), .MODES(MODES), .C_WIDTH(0),
      .STEPS(STEPS), .DEPTH(TREE_DEPTH), .TOTAL_DEPTH(TOTAL_DEPTH), .STAGES(STAGES)
  ) u_reduction (
      .clk(clk), .ce(ce), .a(a), .b(b), .a_signed(a_signed), .b_signed(b_signed), .c(NONE),
      .x(term_d[0+:W]), .y(term_d[W+:W])
  );
  bw_delay #(.WIDTH(2 * W), .DEPTH(STAGES - 1 - TERM_STAGE)) u_term (.clk(clk), .ce(ce), .d(term_d), .q(term_q));
  bw_delay #(.WIDTH(1), .DEPTH(STAGES - 1)) u_clear (.clk(clk), .ce(ce), .d(clear), .q(clear_q));

  reg  [W-1:0] x_q, y_q;
  wire [W-1:0] x_d, y_d;
  wire [W-1:0] x_kept = x_q & {W{~clear_q}};
  wire [W-1:0] y_kept = y_q & {W{~clear_q}};

  bw_compressor #(.ROWS(4), .W(W)) u_loop (.clk(clk), .ce(ce), .heap({term_q, y_kept, x_kept}), .x(x_d), .y(y_d));

  always @(posedge clk) begin
    if (rst) {x_q, y_q} <= {NONE, NONE};
    else if (ce && add) {x_q, y_q} <= {x_d, y_d};
  end

  assign x = x_q[P_WIDTH-1:0];
  assign y = y_q[P_WIDTH-1:0];

endmodule

`default_nettype wire
