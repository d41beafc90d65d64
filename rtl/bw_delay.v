// SPDX-License-Identifier: MIT
//
// DEPTH pipeline registers in a row, or a wire when DEPTH is 0.

`default_nettype none

module bw_delay #(
    parameter integer WIDTH = 1,  // bits of d and q
    parameter integer DEPTH = 0   // registers
) (
    input  wire             clk,  // clock, rising edge
    input  wire             ce,   // clock enable
    input  wire [WIDTH-1:0] d,    // value in
    output wire [WIDTH-1:0] q     // d, DEPTH enabled edges later
);

  generate
    if (DEPTH == 0) begin : g_wire
      wire unused_clock = clk & ce;
      assign q = d;
    end else begin : g_registers
      reg  [DEPTH*WIDTH-1:0]     line_q;
      wire [(DEPTH+1)*WIDTH-1:0] line = {line_q, d};

      always @(posedge clk) begin
        if (ce) line_q <= line[DEPTH*WIDTH-1:0];
      end

      assign q = line[DEPTH*WIDTH+:WIDTH];
    end
  endgenerate

endmodule

`default_nettype wire
