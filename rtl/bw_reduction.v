// SPDX-License-Identifier: MIT
//
// Forms the Baugh-Wooley matrix and reduces it to two rows: x + y = a[0] * b[0] + ... + OFFSET + c modulo 2^W.
// ARCH chooses how. Each of these gets the bits from bw_matrix, and then sums them in its own way:
//
//     bw_tree     full adders in a tree, which is the fastest in gates
//     bw_array    full adders, row after row, as in bw_textbook
//     bw_chain    an FPGA's carry chains
//     bw_pairs    an FPGA's carry chains, with one row for each two of the matrix. It leaves the whole sum in x.
//
// A pair has no columns that could be left out. So with DROP, "PAIRS" is built as "CHAIN", and has its results.
//
// For a pipeline, each works in STEPS equal steps. It gets a table, STAGE_OF, of the registers that lie before each.
// A step belongs to the stage in which its middle falls, and x and y stand in the stage of the last step:
//
//     time       |--------------------- TOTAL_DEPTH ---------------------|
//     stage      |        0         |         1         |        2       |
//     this part  |------------ DEPTH ------------|
//     STAGE_OF     0   0   0   0   0   1   1   1

`default_nettype none

module bw_reduction #(
    parameter             ARCH        = "TREE",   // "TREE", "ARRAY", "CHAIN" or "PAIRS"
    parameter integer     M           = 8,        // bits of each a, and so of each row
    parameter integer     N           = 8,        // bits of each b, and so rows of each matrix
    parameter integer     W           = 16,       // columns, at least M + N
    parameter integer     TERMS       = 1,        // products; more than one needs "TREE"
    parameter [TERMS-1:0] SUBTRACT    = 0,        // bit k subtracts product k; needs "TREE"
    parameter [3:0]       MODES       = 4'b1111,  // promises that bit {a_signed, b_signed} of this is set
    parameter [W-1:0]     OFFSET      = 0,        // a number to add
    parameter integer     DROP        = 0,        // low columns of the matrix that are left out
    parameter integer     C_WIDTH     = W,        // promises that c is zero from this bit up
    parameter integer     GROUP       = 2,        // rows in each group of "CHAIN" or "PAIRS"
    parameter integer     STEPS       = 64,       // steps in which the architecture works: see bw_datapath
    parameter integer     DEPTH       = 1,        // delay of this module
    parameter integer     TOTAL_DEPTH = 1,        // delay of the whole path, which starts here
    parameter integer     STAGES      = 0         // equal lengths into which that path is cut
) (
    input  wire               clk,       // clock, rising edge
    input  wire               ce,        // clock enable
    input  wire [TERMS*M-1:0] a,         // multiplicands
    input  wire [TERMS*N-1:0] b,         // multipliers
    input  wire               a_signed,  // a is two's complement
    input  wire               b_signed,  // b is two's complement
    input  wire [W-1:0]       c,         // addend
    output wire [W-1:0]       x,         // first row
    output wire [W-1:0]       y          // second row
);

  localparam PAD = "\000\000\000\000\000\000\000\000";  // bw_check says what this is for

  function [32*STEPS-1:0] stage_of_each(input integer count);
    integer step;
    for (step = 0; step < count; step = step + 1) begin
      stage_of_each[32*step+:32] = STAGES * (2 * step + 1) * DEPTH / (2 * count * TOTAL_DEPTH);
    end
  endfunction

  localparam [32*STEPS-1:0] STAGE_OF = stage_of_each(STEPS);

  wire unused_by_some_architectures = ^{SUBTRACT, MODES, GROUP};

  generate
    if ({PAD, ARCH} == "TREE") begin : g_tree
      bw_tree #(
          .M(M), .N(N), .W(W), .TERMS(TERMS), .SUBTRACT(SUBTRACT), .MODES(MODES), .OFFSET(OFFSET), .DROP(DROP),
          .C_WIDTH(C_WIDTH), .STAGE_OF(STAGE_OF)
      ) u_tree (
          .clk(clk), .ce(ce), .a(a), .b(b), .a_signed(a_signed), .b_signed(b_signed), .c(c), .d({W{1'b0}}), .x(x), .y(y)
      );
    end else if ({PAD, ARCH} == "ARRAY") begin : g_array
      bw_array #(
          .M(M), .N(N), .W(W), .OFFSET(OFFSET), .DROP(DROP), .C_WIDTH(C_WIDTH), .STAGE_OF(STAGE_OF)
      ) u_array (
          .clk(clk), .ce(ce), .a(a), .b(b), .a_signed(a_signed), .b_signed(b_signed), .c(c), .x(x), .y(y)
      );
    end else if ({PAD, ARCH} == "PAIRS" && DROP == 0) begin : g_pairs
      bw_pairs #(
          .M(M), .N(N), .W(W), .MODES(MODES), .OFFSET(OFFSET), .C_WIDTH(C_WIDTH), .GROUP(GROUP), .STEPS(STEPS),
          .STAGE_OF(STAGE_OF)
      ) u_pairs (
          .clk(clk), .ce(ce), .a(a), .b(b), .a_signed(a_signed), .b_signed(b_signed), .c(c), .sum(x)
      );
      assign y = {W{1'b0}};
    end else if ({PAD, ARCH} == "CHAIN" || {PAD, ARCH} == "PAIRS") begin : g_chain
      bw_chain #(
          .M(M), .N(N), .W(W), .OFFSET(OFFSET), .DROP(DROP), .C_WIDTH(C_WIDTH), .GROUP(GROUP), .STEPS(STEPS),
          .STAGE_OF(STAGE_OF)
      ) u_chain (
          .clk(clk), .ce(ce), .a(a), .b(b), .a_signed(a_signed), .b_signed(b_signed), .c(c), .x(x), .y(y)
      );
    end
  endgenerate

endmodule

`default_nettype wire
