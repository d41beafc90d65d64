// SPDX-License-Identifier: MIT
//
// The Baugh-Wooley array as textbooks draw it: p = a * b in two's complement, from N rows of N full adders and one
// ripple-carry adder. docs/algorithm.md explains the inverted terms and the two ones of the constant.

module full_adder (input wire x, y, carry_in, output wire sum, carry);
  assign sum   = x ^ y ^ carry_in;
  assign carry = (x & y) | (carry_in & (x ^ y));
endmodule

module textbook #(parameter N = 4) (input wire [N-1:0] a, b, output wire [2*N-1:0] p);
  // Cell i of row j is in column i + j. Row j reads sum[j] and carry[j], and drives those of row j + 1.
  wire sum[0:N][0:N], carry[0:N][0:N-1], ripple[0:N];

  genvar i, j;
  generate
    for (i = 0; i < N; i = i + 1) begin : g_start
      assign sum[0][i]   = 1'b0;
      assign carry[0][i] = 1'b0;
    end

    for (j = 0; j < N; j = j + 1) begin : g_row
      for (i = 0; i < N; i = i + 1) begin : g_cell
        wire term = (a[i] & b[j]) ^ ((i == N - 1) != (j == N - 1));  // inverted if it has exactly one sign bit

        full_adder u_add (term, sum[j][i+1], carry[j][i], sum[j+1][i], carry[j+1][i]);
      end
      assign sum[j][N] = 1'b0;
      assign p[j]      = sum[j+1][0];
    end

    assign ripple[0] = 1'b1;  // the constant's 2^N
    assign sum[N][N] = 1'b1;  // and its 2^(2N-1)
    for (i = 0; i < N; i = i + 1) begin : g_last
      full_adder u_add (sum[N][i+1], carry[N][i], ripple[i], p[N+i], ripple[i+1]);
    end
  endgenerate
endmodule
