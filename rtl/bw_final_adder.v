// SPDX-License-Identifier: MIT
//
// The final adder: sum = x + y modulo 2^WIDTH. It is a plain + in bw_inferred_adder, or gates in bw_prefix_adder.
//
// For a pipeline, either works in equal steps, which are columns or levels of the prefix network. It gets a table,
// STAGE_OF, of the registers between x and y and each step. A step belongs to the stage in which its middle falls:
//
//     time       |--------------------- TOTAL_DEPTH ---------------------|
//     stage      |        0         |         1         |        2       |
//     this part  |------------ START ------------|------ DEPTH ------|
//     STAGE_OF                                     0   0   1   1   1          with XY_STAGE = 1

`default_nettype none

module bw_final_adder #(
    parameter integer WIDTH       = 16,  // bits of x, y and sum
    parameter [0:0]   PREFIX      = 0,   // chooses bw_prefix_adder, which takes the next four
    parameter integer HEIGHT      = 1,   // bits in the matrix's tallest column; 1 if all columns arrive together
    parameter integer COLUMNS     = 15,  // columns of the matrix
    parameter integer FIRST       = 0,   // the one of them that is bit 0 here
    parameter [0:0]   SELECT      = 0,   // each node of the network is a multiplexer
    parameter integer START       = 0,   // delay before this module
    parameter integer DEPTH       = 1,   // delay of this module
    parameter integer TOTAL_DEPTH = 1,   // delay of the whole path
    parameter integer STAGES      = 0,   // equal lengths into which that path is cut
    parameter integer XY_STAGE    = 0,   // the stage in which x and y stand
    parameter integer SUM_STAGE   = 0    // the stage in which the sum is wanted
) (
    input  wire             clk,  // clock, rising edge
    input  wire             ce,   // clock enable
    input  wire [WIDTH-1:0] x,    // first row
    input  wire [WIDTH-1:0] y,    // second row
    output wire [WIDTH-1:0] sum   // their sum, SUM_STAGE - XY_STAGE enabled edges later
);

  localparam integer STEPS = PREFIX ? $clog2(WIDTH) + 3 : WIDTH;

  function [32*STEPS-1:0] stage_of_each(input integer count);
    integer step, middle;
    for (step = 0; step < count; step = step + 1) begin
      middle                     = 2 * count * START + (2 * step + 1) * DEPTH;  // times 2 * count, to keep it whole
      stage_of_each[32*step+:32] = STAGES * middle / (2 * count * TOTAL_DEPTH) - XY_STAGE;
    end
  endfunction

  localparam [32*STEPS-1:0] STAGE_OF = stage_of_each(STEPS);
  localparam integer        CUTS     = STAGE_OF[32*(STEPS-1)+:32];  // registers inside the adder

  wire [WIDTH-1:0] sum_d;

  generate
    if (PREFIX) begin : g_prefix
      bw_prefix_adder #(
          .WIDTH(WIDTH), .HEIGHT(HEIGHT), .COLUMNS(COLUMNS), .FIRST(FIRST), .SELECT(SELECT), .STAGE_OF(STAGE_OF)
      ) u_adder (
          .clk(clk), .ce(ce), .x(x), .y(y), .sum(sum_d)
      );
    end else begin : g_inferred
      wire unused_parameters = ^{HEIGHT, COLUMNS, FIRST, SELECT};

      bw_inferred_adder #(.WIDTH(WIDTH), .STAGE_OF(STAGE_OF)) u_adder (.clk(clk), .ce(ce), .x(x), .y(y), .sum(sum_d));
    end
  endgenerate

  bw_delay #(.WIDTH(WIDTH), .DEPTH(SUM_STAGE - XY_STAGE - CUTS)) u_rest (.clk(clk), .ce(ce), .d(sum_d), .q(sum));

endmodule

`default_nettype wire
