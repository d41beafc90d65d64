// SPDX-License-Identifier: MIT
//
// The first term of bw_pairs, which has all that belongs to no digit: the row of b[0], a constant and the addend.

`default_nettype none

module bw_pairs_first #(
    parameter integer M        = 8,   // bits of a, at most W
    parameter integer W        = 16,  // columns
    parameter [0:0]   HAS_ROW  = 1,   // b[0] has a row of its own
    parameter [W-1:0] CONSTANT = 1,   // a number to add
    parameter integer C_WIDTH  = W    // promises that c is zero from this bit up
) (
    input  wire [M-1:0] a,   // multiplicand, signed
    input  wire         b,   // the lowest bit of the multiplier
    input  wire [W-1:0] c,   // addend
    output wire [W-1:0] sum  // the row of the matrix + CONSTANT + c, modulo 2^W
);

  function integer lowest_one(input [W-1:0] value);
    integer column;
    begin
      lowest_one = 0;
      for (column = W - 1; column >= 0; column = column - 1) if (value[column]) lowest_one = column;
    end
  endfunction

  wire [M-1:0] row;
  wire [M:0]   unused_constant;  // bw_pairs has it in CONSTANT

  bw_matrix #(.M(M), .N(1), .W(M + 1)) u_matrix (
      .a(a), .b(b), .a_signed(1'b1), .b_signed(1'b0), .rows(row), .constant(unused_constant)
  );

  wire [W-1:0] term = {{W - M{1'b0}}, row & {M{HAS_ROW}}};
  wire [W-1:0] with_constant;

  bw_pairs_adder #(.W(W), .LOW(lowest_one(CONSTANT))) u_constant (
      .x(term), .y(CONSTANT), .carry(1'b0), .sum(with_constant)
  );

  generate
    if (C_WIDTH > 0) begin : g_addend
      assign sum = with_constant + c;
    end else begin : g_no_addend
      wire [W-1:0] unused_c = c;

      assign sum = with_constant;
    end
  endgenerate

endmodule

`default_nettype wire
