// SPDX-License-Identifier: MIT
//
// One row of bw_pairs: the multiplicand times a digit from -1 to 2. It is a Baugh-Wooley matrix of a single row, whose
// multiplicand is a or 2a. As in any such matrix, the sign bit is inverted. To subtract, all bits are inverted again.
//
//     code   digit   row              negative
//      00     -1     ~a  + 2^M           1
//      01      0      0  + 2^M           0          row + negative = digit * a + 2^M
//      10      1      a  + 2^M           0
//      11      2     2a  + 2^M           0
//
// Each bit depends on two bits of a and on the code, and so fits one LUT of four inputs.

`default_nettype none

module bw_pairs_row #(
    parameter integer M = 8  // bits of a
) (
    input  wire [M-1:0] a,        // multiplicand, signed
    input  wire [1:0]   code,     // the digit plus one
    output wire [M:0]   row,      // unsigned
    output wire         negative  // a one that is still to be added in the row's lowest column
);

  localparam [1:0] MINUS_ONE = 2'b00;
  localparam [1:0] ZERO      = 2'b01;
  localparam [1:0] TWO       = 2'b11;

  wire [M:0]   multiple = code == TWO ? {a, 1'b0} : {a[M-1], a};
  wire [M+1:0] unused_constant;  // bw_pairs adds it in two parts: negative as a carry, and -2^M in its constant

  assign negative = code == MINUS_ONE;

  bw_matrix #(.M(M + 1), .N(1), .W(M + 2)) u_matrix (
      .a(multiple), .b(code != ZERO), .a_signed(1'b1), .b_signed(negative), .rows(row), .constant(unused_constant)
  );

endmodule

`default_nettype wire
