// SPDX-License-Identifier: MIT
//
// Puts the operands in the order in which the matrix takes them, and drops their bits that are not needed.
// It is wiring, with no gate in it.

`default_nettype none

module bw_operands #(
    parameter integer A_WIDTH = 8,  // bits of each a
    parameter integer B_WIDTH = 8,  // bits of each b
    parameter integer TERMS   = 1,  // pairs of operands
    parameter [0:0]   SWAP    = 0,  // b is the multiplicand, and a is the multiplier
    parameter integer M       = 8,  // the low bits of each multiplicand that are kept
    parameter integer N       = 8   // the low bits of each multiplier that are kept
) (
    input  wire [TERMS*A_WIDTH-1:0] a,         // first operands
    input  wire [TERMS*B_WIDTH-1:0] b,         // second operands
    input  wire                     a_signed,  // a is two's complement
    input  wire                     b_signed,  // b is two's complement
    output wire [TERMS*M-1:0]       u,         // multiplicands
    output wire [TERMS*N-1:0]       v,         // multipliers
    output wire                     u_signed,  // u is two's complement
    output wire                     v_signed   // v is two's complement
);

  wire [1:0] signs = {a_signed, b_signed};

  assign u_signed = signs[!SWAP];
  assign v_signed = signs[SWAP];

  genvar k;
  generate
    for (k = 0; k < TERMS; k = k + 1) begin : g_product
      if (SWAP) begin : g_swapped
        assign u[k*M+:M] = b[k*B_WIDTH+:M];
        assign v[k*N+:N] = a[k*A_WIDTH+:N];
      end else begin : g_straight
        assign u[k*M+:M] = a[k*A_WIDTH+:M];
        assign v[k*N+:N] = b[k*B_WIDTH+:N];
      end
    end

    if (M + N < A_WIDTH + B_WIDTH) begin : g_low_bits
      wire unused_high_bits = ^{a, b};
    end
  endgenerate

endmodule

`default_nettype wire
