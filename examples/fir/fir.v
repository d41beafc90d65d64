// SPDX-License-Identifier: MIT
//
// An FIR filter in transposed form, from one bw_mult_add a tap: y[n] = h[0] x[n] + h[1] x[n-1] + ...
//
//     x --+-------------------+-------------------+
//         |                   |                   |
//        h[2] x + 0 --> [] --> h[1] x + c --> [] --> h[0] x + c --> [] --> y
//
// Each tap's addend is the register before it, so there is one carry-propagate adder between any two registers.
// The guard bits of P_WIDTH keep the sum exact.

`default_nettype none

module fir #(
    parameter integer TAPS    = 8,
    parameter integer X_WIDTH = 10,
    parameter integer H_WIDTH = 8,
    parameter integer Y_WIDTH = X_WIDTH + H_WIDTH + $clog2(TAPS)
) (
    input  wire                    clk,       // clock, rising edge
    input  wire                    rst,       // synchronous, active high: forget all samples
    input  wire [TAPS*H_WIDTH-1:0] h,         // coefficients, signed, with h[0] in the low bits
    input  wire                    x_signed,  // samples are two's complement, or unsigned as from many ADCs
    input  wire                    x_valid,   // take x at this edge
    input  wire [X_WIDTH-1:0]      x,         // sample
    output wire [Y_WIDTH-1:0]      y          // output for the last sample taken, signed
);

  wire [Y_WIDTH-1:0] partial[0:TAPS];

  assign partial[TAPS] = {Y_WIDTH{1'b0}};
  assign y             = partial[0];

  genvar k;
  generate
    for (k = 0; k < TAPS; k = k + 1) begin : g_tap
      wire [Y_WIDTH-1:0] sum_d;
      reg  [Y_WIDTH-1:0] sum_q;

      bw_mult_add #(.A_WIDTH(X_WIDTH), .B_WIDTH(H_WIDTH), .P_WIDTH(Y_WIDTH)) u_mult_add (
          .a(x), .a_signed(x_signed), .b(h[k*H_WIDTH+:H_WIDTH]), .b_signed(1'b1), .c(partial[k+1]), .p(sum_d)
      );

      always @(posedge clk) begin
        if (rst) sum_q <= {Y_WIDTH{1'b0}};
        else if (x_valid) sum_q <= sum_d;
      end

      assign partial[k] = sum_q;
    end
  endgenerate

endmodule

`default_nettype wire
