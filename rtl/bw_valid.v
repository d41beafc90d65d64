// SPDX-License-Identifier: MIT
//
// The valid bits of a pipeline: a shift register that moves with the data, and that reset clears.

`default_nettype none

module bw_valid #(
    parameter integer STAGES = 2  // registers, at least 1
) (
    input  wire              clk,       // clock, rising edge
    input  wire              rst,       // synchronous, active high, wins over ce
    input  wire              ce,        // clock enable
    input  wire              in_valid,  // an operation enters the first stage
    output wire [STAGES-1:0] busy,      // bit k: the logic before register k is working on an operation
    output wire              out_valid  // the last register holds a result
);

  reg  [STAGES-1:0] valid_q;
  wire [STAGES:0]   valid = {valid_q, in_valid};

  always @(posedge clk) begin
    if (rst) valid_q <= {STAGES{1'b0}};
    else if (ce) valid_q <= valid[STAGES-1:0];
  end

  assign busy      = valid[STAGES-1:0];
  assign out_valid = valid[STAGES];

endmodule

`default_nettype wire
