// SPDX-License-Identifier: MIT
//
// The valid/ready handshake for a pipelined core. Give both the same STAGES, and drive the core's ce from here: the
// pair is then an AXI-Stream stage that takes one operation a clock. All of it stalls while its result waits.
//
//     in_valid, in_user --> bw_stream --> out_valid, out_user
//              in_ready <--     |     <-- out_ready
//                               ce
//     operands ---------->     core   --> result

`default_nettype none

module bw_stream #(
    parameter integer STAGES     = 2,  // 0 to 16
    parameter integer USER_WIDTH = 1   // at least 1
) (
    input  wire                  clk,        // clock, rising edge
    input  wire                  rst,        // synchronous, active high; cancels the operations in flight
    input  wire                  in_valid,   // the core's operands hold an operation
    output wire                  in_ready,   // it is taken at this edge; low in reset
    input  wire [USER_WIDTH-1:0] in_user,    // travels with the operation: a last flag, an id
    output wire                  out_valid,  // the core shows a result
    input  wire                  out_ready,  // it is taken at this edge
    output wire [USER_WIDTH-1:0] out_user,   // in_user of that result
    output wire                  ce          // for the core
);

  assign ce       = out_ready | ~out_valid;
  assign in_ready = ce & ~rst;

  // An illegal value instantiates a module that does not exist: see bw_check.
  generate
    if (STAGES < 0 || STAGES > 16) begin : g_bad_stages
      bw_error_STAGES_must_be_0_to_16 u_error ();
    end else if (USER_WIDTH < 1) begin : g_bad_user_width
      bw_error_USER_WIDTH_must_be_at_least_1 u_error ();
    end else if (STAGES == 0) begin : g_wires
      wire unused_clock = clk;

      assign out_valid = in_valid & ~rst;
      assign out_user  = in_user;
    end else begin : g_pipe
      wire [STAGES-1:0] unused_busy;

      bw_valid #(.STAGES(STAGES)) u_valid (
          .clk(clk), .rst(rst), .ce(ce), .in_valid(in_valid), .busy(unused_busy), .out_valid(out_valid)
      );
      bw_delay #(.WIDTH(USER_WIDTH), .DEPTH(STAGES)) u_user (.clk(clk), .ce(ce), .d(in_user), .q(out_user));
    end
  endgenerate

endmodule

`default_nettype wire
