// SPDX-License-Identifier: MIT
//
// The final adder as a plain +, which the synthesis tool maps as it likes: on an FPGA, to the carry chain.
// With CUTS registers the chain is split into CUTS + 1 segments, one a stage, from the low end.

`default_nettype none

module bw_inferred_adder #(
    parameter integer WIDTH = 16,
    parameter integer CUTS  = 0   // registers on each path
) (
    input  wire             clk,  // clock, rising edge
    input  wire             ce,   // clock enable
    input  wire [WIDTH-1:0] x,    // first row
    input  wire [WIDTH-1:0] y,    // second row
    output wire [WIDTH-1:0] sum   // x + y modulo 2^WIDTH
);

  localparam integer SEGMENTS = CUTS < WIDTH ? CUTS + 1 : WIDTH;

  genvar s;
  generate
    if (CUTS == 0) begin : g_whole
      wire unused_clock = clk & ce;
      assign sum = x + y;
    end else begin : g_split
      for (s = 0; s < SEGMENTS; s = s + 1) begin : g_segment
        localparam integer LOW  = WIDTH * s / SEGMENTS;
        localparam integer BITS = WIDTH * (s + 1) / SEGMENTS - LOW;

        wire [BITS-1:0] x_q, y_q;
        wire            carry_q;
        wire [BITS:0]   total = {1'b0, x_q} + {1'b0, y_q} + {{BITS{1'b0}}, carry_q};

        if (s == 0) begin : g_first
          assign carry_q = 1'b0;
        end else begin : g_carry
          bw_delay #(.WIDTH(1), .DEPTH(1)) u_carry (.clk(clk), .ce(ce), .d(g_segment[s-1].carry), .q(carry_q));
        end
        wire carry = total[BITS];

        bw_delay #(.WIDTH(2 * BITS), .DEPTH(s)) u_before (
            .clk(clk), .ce(ce), .d({x[LOW+:BITS], y[LOW+:BITS]}), .q({x_q, y_q})
        );
        bw_delay #(.WIDTH(BITS), .DEPTH(CUTS - s)) u_after (
            .clk(clk), .ce(ce), .d(total[BITS-1:0]), .q(sum[LOW+:BITS])
        );
      end

      wire unused_carry = g_segment[SEGMENTS-1].carry;
    end
  endgenerate

endmodule

`default_nettype wire
