// SPDX-License-Identifier: MIT
//
// ARCH = "TREE": x + y = a[0] * b[0] + ... + OFFSET + c + d modulo 2^W.
//
//     a, b --> bw_matrix, for each product --> the heap --> bw_compressor --> x, y
//
// Only the column of a bit matters to the sum. So each column of the matrix is pushed up to close its gaps, which
// takes no gate. The upper columns have their gaps at the top, so they are simply turned upside down.
// The result is the heap. For 4x4, both signed, with ij for a[i]b[j]:
//
//                  the matrix                              the heap
//     column       7   6   5   4   3   2   1   0           7   6   5   4   3   2   1   0
//     row 0                      ~30  20  10  00           1  33 ~23 ~13 ~30  20  10  00
//     row 1                  ~31  21  11  01                     ~32  22  21  11  01
//     row 2              ~32  22  12  02                             ~31  12  02
//     row 3           33 ~23 ~13 ~03                                   1 ~03
//     constant     1           1
//
// The constant goes under the last bit of each column, then c, and then d. With several products, the heap has row 0
// of each, then row 1 of each, and so on. The header of bw_compressor goes on with this example.

`default_nettype none

module bw_tree #(
    parameter integer     M        = 8,        // bits of each a
    parameter integer     N        = 8,        // bits of each b, at most M
    parameter integer     W        = 16,       // columns, at least M + N
    parameter integer     TERMS    = 1,        // products
    parameter [TERMS-1:0] SUBTRACT = 0,        // bit t is set if product t is subtracted
    parameter [3:0]       MODES    = 4'b1111,  // bit {a_signed, b_signed} is set for the signs that can occur
    parameter [W-1:0]     OFFSET   = 0,        // a number to add
    parameter integer     DROP     = 0,        // low columns of the matrix and the constant that are left out
    parameter integer     C_WIDTH  = W,        // the low bits of c that are added
    parameter [W-1:0]     D_BITS   = 0,        // the bits of d that are added
    parameter [32*64-1:0] STAGE_OF = 0         // for each 64th of the delay, the registers before it
) (
    input  wire               clk,       // clock, rising edge
    input  wire               ce,        // clock enable
    input  wire [TERMS*M-1:0] a,         // multiplicands
    input  wire [TERMS*N-1:0] b,         // multipliers
    input  wire               a_signed,  // a is two's complement
    input  wire               b_signed,  // b is two's complement
    input  wire [W-1:0]       c,         // addend
    input  wire [W-1:0]       d,         // a second addend
    output wire [W-1:0]       x,         // sum bits
    output wire [W-1:0]       y          // carry bits
);

  localparam [W-1:0] ONE = 1;
  localparam [W-1:0] ALL = {W{1'b1}};

  // ---- 1. The matrices. A product that is subtracted has all its bits inverted, as -x = ~x - 1.

  wire [TERMS*N*M-1:0] matrices;

  genvar t;
  generate
    for (t = 0; t < TERMS; t = t + 1) begin : g_product
      wire [N*M-1:0] bits;
      wire [W-1:0]   unused_constant;

      bw_matrix #(.M(M), .N(N), .W(W)) u_matrix (
          .a(a[t*M+:M]), .b(b[t*N+:N]), .a_signed(a_signed), .b_signed(b_signed),
          .rows(bits), .constant(unused_constant)
      );
      if (SUBTRACT[t]) begin : g_minus
        assign matrices[t*N*M+:N*M] = ~bits;
      end else begin : g_plus
        assign matrices[t*N*M+:N*M] = bits;
      end
    end
  endgenerate

  // ---- 2. One constant for the whole heap: OFFSET, less the weight of every bit that is inverted.
  //
  // Its ones shape the tree, so it must be known at elaboration, which the output of a bw_matrix is not.

  function [W-1:0] constant_for(input [1:0] signs);
    reg [W-1:0] a_minus, a_plus, b_minus, b_plus;  // the total weight of an operand's negative and positive bits
    integer     k;
    begin
      a_minus      = signs[1] ? ONE << (M - 1) : 0;
      b_minus      = signs[0] ? ONE << (N - 1) : 0;
      a_plus       = (ONE << M) - ONE - a_minus;
      b_plus       = (ONE << N) - ONE - b_minus;
      constant_for = OFFSET;
      for (k = 0; k < TERMS; k = k + 1) begin
        if (SUBTRACT[k]) constant_for = constant_for - (a_plus * b_plus + a_minus * b_minus);
        else constant_for = constant_for - (a_plus * b_minus + a_minus * b_plus);
      end
      if (!MODES[signs]) constant_for = 0;  // signs that cannot occur need no place in the heap
    end
  endfunction

  localparam [W-1:0] IF_NEITHER = constant_for(2'b00);
  localparam [W-1:0] IF_ONLY_B  = constant_for(2'b01);
  localparam [W-1:0] IF_ONLY_A  = constant_for(2'b10);
  localparam [W-1:0] IF_BOTH    = constant_for(2'b11);

  wire [W-1:0] constant = (IF_NEITHER & {W{~a_signed & ~b_signed}})
                        | (IF_ONLY_B  & {W{~a_signed & b_signed}})
                        | (IF_ONLY_A  & {W{a_signed & ~b_signed}})
                        | (IF_BOTH    & {W{a_signed & b_signed}});

  // ---- 3. The heap.

  // The columns in which the matrices, the constant and c have a bit.
  localparam [W-1:0] KEPT          = ALL << DROP;
  localparam [W-1:0] CONSTANT_BITS = (IF_NEITHER | IF_ONLY_B | IF_ONLY_A | IF_BOTH) & KEPT;
  localparam [W-1:0] C_BITS        = C_WIDTH < W ? ~(ALL << C_WIDTH) : ALL;

  // The height of the tallest column, but no less than the given least.
  function integer tallest(input integer least);
    integer column, height;
    begin
      tallest = least;
      for (column = 0; column < W; column = column + 1) begin
        height = N;  // a matrix rises to N bits, and falls again
        if (column < N) height = column + 1;
        if (column >= M) height = M + N - 1 - column;
        if (column < DROP || height < 0) height = 0;
        height = TERMS * height;
        if (CONSTANT_BITS[column]) height = height + 1;
        if (C_BITS[column]) height = height + 1;
        if (D_BITS[column]) height = height + 1;
        if (height > tallest) tallest = height;
      end
    end
  endfunction

  localparam integer ROWS = tallest(TERMS * N > 2 ? TERMS * N : 2);

  // The columns below M have no gap above their bits, and stay. The others are turned upside down: row j takes the
  // bits of its mirror, row N-1-j.
  localparam [W-1:0] STAY   = KEPT & ~(ALL << M);
  localparam [W-1:0] TURNED = KEPT & (ALL << M);

  function [ROWS*W-1:0] pushed_up(input [TERMS*N*M-1:0] bits);
    reg [N*M-1:0] matrix;
    reg [W-1:0]   own, mirror;
    integer       k, j;
    begin
      pushed_up = 0;
      for (k = 0; k < TERMS; k = k + 1) begin
        matrix = bits[k*N*M+:N*M];
        for (j = 0; j < N; j = j + 1) begin
          own                         = {{(W - M) {1'b0}}, matrix[j*M+:M]} << j;
          mirror                      = {{(W - M) {1'b0}}, matrix[(N-1-j)*M+:M]} << (N - 1 - j);
          pushed_up[(j*TERMS+k)*W+:W] = (own & STAY) | (mirror & TURNED);
        end
      end
    end
  endfunction

  // The first free place in each of these columns: it is not taken, and is in row 0 or under a place that is.
  function [ROWS*W-1:0] first_free(input [ROWS*W-1:0] taken, input [W-1:0] columns);
    first_free = ~taken & {taken[(ROWS-1)*W-1:0], ALL} & {ROWS{columns}};
  endfunction

  localparam [ROWS*W-1:0] MATRIX_PLACES   = pushed_up({(TERMS * N) {{M{1'b1}}}});
  localparam [ROWS*W-1:0] CONSTANT_PLACES = first_free(MATRIX_PLACES, CONSTANT_BITS);
  localparam [ROWS*W-1:0] C_PLACES        = first_free(MATRIX_PLACES | CONSTANT_PLACES, C_BITS);
  localparam [ROWS*W-1:0] D_PLACES        = first_free(MATRIX_PLACES | CONSTANT_PLACES | C_PLACES, D_BITS);

  reg [ROWS*W-1:0] heap;

  // An addend that is not used is left out by a condition, which saves a simulator the work.
  always @* begin
    heap = pushed_up(matrices)
         | ({ROWS{constant}} & CONSTANT_PLACES)
         | (C_BITS != 0 ? {ROWS{c}} & C_PLACES : 0)
         | (D_BITS != 0 ? {ROWS{d}} & D_PLACES : 0);
  end

  // ---- 4. The adders.

  bw_compressor #(
      .ROWS(ROWS), .W(W), .SHAPE(MATRIX_PLACES | CONSTANT_PLACES | C_PLACES | D_PLACES), .STAGE_OF(STAGE_OF)
  ) u_compressor (
      .clk(clk), .ce(ce), .heap(heap), .x(x), .y(y)
  );

endmodule

`default_nettype wire
