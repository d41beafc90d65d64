// SPDX-License-Identifier: MIT
//
// The final adder as a plain +, which the synthesis tool maps as it likes: on an FPGA, to the carry chain.
// In a pipeline the chain is split into segments, one a stage from the low end.

`default_nettype none

module bw_inferred_adder #(
    parameter integer        WIDTH    = 16,  // bits of x, y and sum
    parameter [32*WIDTH-1:0] STAGE_OF = 0    // for each column, the registers before it: see bw_final_adder
) (
    input  wire             clk,  // clock, rising edge
    input  wire             ce,   // clock enable
    input  wire [WIDTH-1:0] x,    // first row
    input  wire [WIDTH-1:0] y,    // second row
    output wire [WIDTH-1:0] sum   // x + y modulo 2^WIDTH
);

  localparam integer CUTS = STAGE_OF[32*(WIDTH-1)+:32];

  // The lowest column that a stage adds.
  function integer first_column(input integer stage);
    integer k;
    begin
      first_column = 0;
      for (k = 0; k < WIDTH; k = k + 1) if (STAGE_OF[32*k+:32] < stage) first_column = k + 1;
    end
  endfunction

  genvar s;
  generate
    if (CUTS == 0) begin : g_whole
      wire unused_clock = clk & ce;
      assign sum = x + y;
    end else begin : g_split
      for (s = 0; s <= CUTS; s = s + 1) begin : g_stage
        localparam integer LOW  = first_column(s);
        localparam integer BITS = first_column(s + 1) - LOW;

        wire carry_in, carry_out;

        if (s == 0) begin : g_first
          assign carry_in = 1'b0;
        end else begin : g_cut
          bw_delay #(.WIDTH(1), .DEPTH(1)) u_carry (.clk(clk), .ce(ce), .d(g_stage[s-1].carry_out), .q(carry_in));
        end

        if (BITS > 0) begin : g_segment
          wire [BITS-1:0] x_q, y_q, total;

          bw_delay #(.WIDTH(2 * BITS), .DEPTH(s)) u_before (
              .clk(clk), .ce(ce), .d({x[LOW+:BITS], y[LOW+:BITS]}), .q({x_q, y_q})
          );
          assign {carry_out, total} = {1'b0, x_q} + {1'b0, y_q} + {{BITS{1'b0}}, carry_in};
          bw_delay #(.WIDTH(BITS), .DEPTH(CUTS - s)) u_after (.clk(clk), .ce(ce), .d(total), .q(sum[LOW+:BITS]));
        end else begin : g_no_segment
          assign carry_out = carry_in;
        end
      end

      wire unused_carry = g_stage[CUTS].carry_out;
    end
  endgenerate

endmodule

`default_nettype wire
