// SPDX-License-Identifier: MIT
//
// The sum of bw_mac in carry-save form: it is kept as two rows, x + y, so no long carry runs along the loop. The final
// adder follows the loop, and can be cut into stages.
//
//     a, b --> bw_operands --> bw_loop_in_tree, with two stages ---> x, y --> bw_final_adder --> p
//                        '---> bw_loop_after_tree, with more ----'

`default_nettype none

module bw_running_sum #(
    parameter integer A_WIDTH = 8,      // bits of a
    parameter integer B_WIDTH = 8,      // bits of b
    parameter integer P_WIDTH = 24,     // bits of the sum
    parameter [1:0]   SIGNS   = 2'b11,  // a is signed, and b is
    parameter [0:0]   PREFIX  = 0,      // the final adder is bw_prefix_adder
    parameter integer STAGES  = 2       // registers on each path, at least 2
) (
    input  wire               clk,    // clock, rising edge
    input  wire               rst,    // zeroes the sum
    input  wire               ce,     // clock enable
    input  wire [STAGES-1:0]  busy,   // for each stage, it holds a term
    input  wire               clear,  // this term begins a new sum
    input  wire [A_WIDTH-1:0] a,      // multiplicand
    input  wire [B_WIDTH-1:0] b,      // multiplier
    output wire [P_WIDTH-1:0] p       // the sum, STAGES enabled edges later
);

  // The matrix has N rows of M bits. The narrower operand picks the rows, so that they are few.
  localparam         SWAP  = B_WIDTH > A_WIDTH;
  localparam integer M     = SWAP ? B_WIDTH : A_WIDTH;
  localparam integer N     = SWAP ? A_WIDTH : B_WIDTH;
  localparam [3:0]   MODES = 4'b1 << {SIGNS[!SWAP], SIGNS[SWAP]};

  // The front, which is the tree and the loop, shares the stages with the adder by their depths in XOR delays.
  localparam integer TREE_DEPTH   = $clog2((N + 1) ** 3);
  localparam integer FRONT_DEPTH  = TREE_DEPTH + 4;
  localparam integer ADDER_DEPTH  = $clog2(P_WIDTH) + 3;
  localparam integer SHARE        = STAGES * FRONT_DEPTH / (FRONT_DEPTH + ADDER_DEPTH);
  localparam integer FRONT_STAGES = STAGES == 2 ? 1 : SHARE > 2 ? SHARE : 2;
  localparam integer ADDER_STAGES = STAGES - FRONT_STAGES;

  wire [M-1:0]       u;  // multiplicand
  wire [N-1:0]       v;  // multiplier
  wire               u_signed, v_signed;
  wire [P_WIDTH-1:0] x, y;
  wire               add         = busy[FRONT_STAGES-1];
  wire               unused_busy = ^busy;

  bw_operands #(.A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .SWAP(SWAP), .M(M), .N(N)) u_operands (
      .a(a), .b(b), .a_signed(SIGNS[1]), .b_signed(SIGNS[0]), .u(u), .v(v), .u_signed(u_signed), .v_signed(v_signed)
  );

  generate
    if (FRONT_STAGES == 1) begin : g_in_tree
      bw_loop_in_tree #(.M(M), .N(N), .P_WIDTH(P_WIDTH), .MODES(MODES)) u_loop (
          .clk(clk), .rst(rst), .ce(ce), .add(add), .clear(clear),
          .a(u), .b(v), .a_signed(u_signed), .b_signed(v_signed), .x(x), .y(y)
      );
    end else begin : g_after_tree
      bw_loop_after_tree #(
          .M(M), .N(N), .P_WIDTH(P_WIDTH), .MODES(MODES),
          .TREE_DEPTH(TREE_DEPTH), .TOTAL_DEPTH(FRONT_DEPTH), .STAGES(FRONT_STAGES)
      ) u_loop (
          .clk(clk), .rst(rst), .ce(ce), .add(add), .clear(clear),
          .a(u), .b(v), .a_signed(u_signed), .b_signed(v_signed), .x(x), .y(y)
      );
    end
  endgenerate

  // The adder has its stages to itself, and the register after the last of them drives p.
  bw_final_adder #(
      .WIDTH(P_WIDTH), .PREFIX(PREFIX), .DEPTH(ADDER_DEPTH), .TOTAL_DEPTH(ADDER_DEPTH), .STAGES(ADDER_STAGES),
      .SUM_STAGE(ADDER_STAGES)
  ) u_final_adder (
      .clk(clk), .ce(ce), .x(x), .y(y), .sum(p)
  );

endmodule

`default_nettype wire
