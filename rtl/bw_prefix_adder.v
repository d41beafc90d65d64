// SPDX-License-Identifier: MIT
//
// The final adder as a parallel-prefix network (Sklansky).

`default_nettype none

module bw_prefix_adder #(
    parameter integer WIDTH = 16,
    parameter integer CUTS  = 0   // registers on each path
) (
    input  wire             clk,  // clock, rising edge
    input  wire             ce,   // clock enable
    input  wire [WIDTH-1:0] x,    // first row
    input  wire [WIDTH-1:0] y,    // second row
    output wire [WIDTH-1:0] sum   // x + y modulo 2^WIDTH
);

  localparam integer LEVELS = $clog2(WIDTH);

  function integer stage(input integer level);
    stage = level > LEVELS ? CUTS : level * (CUTS + 1) / (LEVELS + 2);
  endfunction

  genvar l;
  generate
    for (l = 0; l <= LEVELS; l = l + 1) begin : g_level
      reg  [WIDTH-1:0] g, p;
      wire [WIDTH-1:0] g_q, p_q;
      if (l == 0) begin : g_bits
        always @* begin
          g = x & y;
          p = x ^ y;
        end
      end else begin : g_join
        localparam integer HALF = 1 << l - 1;
        integer i;
        always @* begin
          g = g_level[l-1].g_q;
          p = g_level[l-1].p_q;
          for (i = HALF; i < WIDTH; i = i + 1 | HALF) begin
            g[i] = g[i] | p[i] & g[i/HALF*HALF-1];
            p[i] = p[i] & p[i/HALF*HALF-1];
          end
        end
      end
      bw_delay #(.WIDTH(WIDTH), .DEPTH(stage(l + 1) - stage(l))) u_g (.clk(clk), .ce(ce), .d(g), .q(g_q));
      bw_delay #(.WIDTH(WIDTH), .DEPTH(stage(l + 1) - stage(l))) u_p (.clk(clk), .ce(ce), .d(p), .q(p_q));
    end
  endgenerate

  wire [WIDTH-1:0] half;
  wire [WIDTH-1:0] unused_p = g_level[LEVELS].p_q;
  bw_delay #(.WIDTH(WIDTH), .DEPTH(CUTS)) u_half (.clk(clk), .ce(ce), .d(g_level[0].p), .q(half));
  assign sum = half ^ (g_level[LEVELS].g_q << 1);

endmodule

`default_nettype wire
