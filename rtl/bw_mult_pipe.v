// SPDX-License-Identifier: MIT
//
// Pipelined Baugh-Wooley multiply-add: p = a * b + c modulo 2^P_WIDTH, one operation a clock.
// A result shows after STAGES rising edges with ce high, counting the edge that takes the operands.
// The last register drives p. The others cut the logic into STAGES parts of about equal depth, or with "DSP"
// stand where a DSP block has them.

`default_nettype none

module bw_mult_pipe #(
    parameter integer A_WIDTH = 8,                  // 1 to 128
    parameter integer B_WIDTH = A_WIDTH,            // 1 to 128
    parameter         ARCH    = "TREE",             // "TREE", "ARRAY", "CHAIN", "PAIRS" or "DSP"
    parameter         ADDER   = "INFERRED",         // "INFERRED", or "PREFIX" except with "CHAIN" or "PAIRS"
    parameter integer P_WIDTH = A_WIDTH + B_WIDTH,  // 1 to 512: more for guard bits, fewer for the low bits only
    parameter integer STAGES  = 2                   // 1 to 16
) (
    input  wire               clk,        // clock, rising edge
    input  wire               rst,        // synchronous, active high, wins over ce; clears the valid bits only
    input  wire               ce,         // clock enable: low holds every stage
    input  wire               in_valid,   // the inputs below hold an operation
    input  wire [A_WIDTH-1:0] a,          // multiplicand
    input  wire [B_WIDTH-1:0] b,          // multiplier
    input  wire               a_signed,   // 1: a is two's complement; 0: a is unsigned
    input  wire               b_signed,   // the same for b
    input  wire [P_WIDTH-1:0] c,          // addend
    output wire               out_valid,  // p holds a result
    output wire [P_WIDTH-1:0] p           // result
);

  generate
    if (STAGES < 1 || STAGES > 16) begin : g_bad_stages
      bw_error_STAGES_must_be_1_to_16 u_error ();  // no such module: see bw_check
    end else begin : g_pipe
      wire [P_WIDTH-1:0] p_d;
      wire [STAGES-1:0]  unused_busy;

      bw_datapath #(
          .A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .P_WIDTH(P_WIDTH), .ARCH(ARCH), .ADDER(ADDER), .STAGES(STAGES)
      ) u_datapath (
          .clk(clk), .ce(ce), .a(a), .b(b), .a_signed(a_signed), .b_signed(b_signed), .c(c), .p(p_d)
      );
      bw_delay #(.WIDTH(P_WIDTH), .DEPTH(1)) u_result (.clk(clk), .ce(ce), .d(p_d), .q(p));
      bw_valid #(.STAGES(STAGES)) u_valid (
          .clk(clk), .rst(rst), .ce(ce), .in_valid(in_valid), .busy(unused_busy), .out_valid(out_valid)
      );
    end
  endgenerate

endmodule

`default_nettype wire
