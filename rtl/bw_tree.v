// SPDX-License-Identifier: MIT
//
// ARCH = "TREE": x + y = a[0] * b[0] + ... + OFFSET + c + d modulo 2^W.
//
//     a, b --> bw_matrix, for each product --> the heap --> bw_compressor --> x, y
//
// The heap is wiring, with no gate in it: each column of the matrix is pushed up to close its gaps.
// A row keeps its bits as far as column M-1, and above that takes those of the row that mirrors it. The constant and
// then c go under the last bit of each column. For 5x4, with ij for bit i of row j, and k for a bit of the constant:
//
//     column   8   7   6   5   4   3   2   1   0
//     row 0    k  43  33  23  40  30  20  10  00
//     row 1   c8  c7  42  32  31  21  11  01  c0
//     row 2           c6  41  22  12  02  c1
//     row 3               c5  13  03  c2
//     row 4                    k   k
//     row 5                   c4  c3
//
// d goes under c. With several products, each of the first N rows is there once for each.
// A product that is subtracted has all its bits inverted, as -x = ~x - 1, and the -1s go into the constant.

`default_nettype none

module bw_tree #(
    parameter integer     M        = 8,        // these nine as in bw_datapath
    parameter integer     N        = 8,
    parameter integer     W        = 16,
    parameter integer     TERMS    = 1,
    parameter [TERMS-1:0] SUBTRACT = 0,
    parameter [3:0]       MODES    = 4'b1111,
    parameter [W-1:0]     OFFSET   = 0,
    parameter integer     DROP     = 0,
    parameter integer     C_WIDTH  = W,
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

  localparam [W-1:0] ONE    = 1;
  localparam [W-1:0] ALL    = {W{1'b1}};
  localparam [W-1:0] C_BITS = C_WIDTH < W ? ~(ALL << C_WIDTH) : ALL;
  localparam [W-1:0] FILLED = ((ONE << M) - ONE) * ((ONE << N) - ONE);  // a matrix of ones

  wire [TERMS*N*M-1:0] rows;

  // Several products, or an offset, come only with fixed signs. So synthesis folds these sums to a constant.
  genvar t;
  generate
    for (t = 0; t < TERMS; t = t + 1) begin : g_product
      wire [N*M-1:0] bits;
      wire [W-1:0]   constant, own, so_far;

      bw_matrix #(.M(M), .N(N), .W(W)) u_matrix (
          .a(a[t*M+:M]), .b(b[t*N+:N]), .a_signed(a_signed), .b_signed(b_signed), .rows(bits), .constant(constant)
      );
      if (SUBTRACT[t]) begin : g_minus
        assign rows[t*N*M+:N*M] = ~bits;
        assign own              = -(constant + FILLED);
      end else begin : g_plus
        assign rows[t*N*M+:N*M] = bits;
        assign own              = constant;
      end

      if (t == 0) begin : g_first
        assign so_far = OFFSET + own;
      end else begin : g_next
        assign so_far = g_product[t-1].so_far + own;
      end
    end
  endgenerate

  wire [W-1:0] constant_row = g_product[TERMS-1].so_far;

  // The heap has a place only for those bits of that row which can be one, in some sign mode that can occur.
  function [W-1:0] constant_places(input [3:0] possible);
    reg [W-1:0] one_term, total;
    integer mode, k;
    begin
      constant_places = 0;
      for (mode = 0; mode < 4; mode = mode + 1) begin
        one_term = 0;
        if (mode[1]) one_term = one_term + (ONE << (M - 1));
        if (mode[0]) one_term = one_term + (ONE << (N - 1));
        if (mode > 0) one_term = one_term - (ONE << (M + N - 1));
        total = OFFSET;
        for (k = 0; k < TERMS; k = k + 1) total = SUBTRACT[k] ? total - one_term - FILLED : total + one_term;
        if (possible[mode]) constant_places = constant_places | (total & (ALL << DROP));
      end
    end
  endfunction

  localparam integer TERM_ROWS = TERMS * N;
  localparam integer ROOM      = TERM_ROWS + 3;  // the constant, c and d add a row each, at most

  function [ROOM*W-1:0] places_of(input integer count);
    integer r;
    begin
      places_of = 0;
      for (r = 0; r < count; r = r + 1) begin
        places_of[r*W+:W] = (ALL << DROP) & (ALL << (r / TERMS)) & ~(ALL << (M + N - 1 - r / TERMS));
      end
    end
  endfunction

  // One more place in each of these columns, under the last that is taken.
  function [ROOM*W-1:0] one_more(input [ROOM*W-1:0] full, input [W-1:0] columns);
    one_more = full | ({full[(ROOM-1)*W-1:0], ALL} & {ROOM{columns}});
  endfunction

  localparam [ROOM*W-1:0] OF_TERMS      = places_of(TERM_ROWS);
  localparam [ROOM*W-1:0] WITH_CONSTANT = one_more(OF_TERMS, constant_places(MODES));
  localparam [ROOM*W-1:0] WITH_C        = one_more(WITH_CONSTANT, C_BITS);
  localparam [ROOM*W-1:0] WITH_D        = one_more(WITH_C, D_BITS);

  // The compressor takes at least two rows.
  function integer height_of(input [ROOM*W-1:0] places);
    integer r;
    begin
      height_of = TERM_ROWS > 2 ? TERM_ROWS : 2;
      for (r = height_of; r < ROOM; r = r + 1) if (places[r*W+:W] != 0) height_of = r + 1;
    end
  endfunction

  localparam integer HEIGHT = height_of(WITH_D);

  localparam [HEIGHT*W-1:0] TERM_PLACES = OF_TERMS[HEIGHT*W-1:0];
  localparam [HEIGHT*W-1:0] TAKEN       = WITH_CONSTANT[HEIGHT*W-1:0];
  localparam [HEIGHT*W-1:0] ABOVE_D     = WITH_C[HEIGHT*W-1:0];
  localparam [HEIGHT*W-1:0] SHAPE       = WITH_D[HEIGHT*W-1:0];

  // Each slice reaches into the rows beside its own. TERM_PLACES cuts that off.
  function [HEIGHT*W-1:0] folded(input [TERMS*N*M-1:0] bits);
    integer j, k;
    begin
      folded = 0;
      for (k = 0; k < TERMS; k = k + 1) begin
        for (j = 0; j < N; j = j + 1) begin
          folded[(j*TERMS+k)*W+M-1+:N] = bits[(k*N+N-j)*M-N+j+:N];  // from the mirror, row N-1-j
          folded[(j*TERMS+k)*W+:M]     = bits[(k*N+j)*M-j+:M];
        end
      end
    end
  endfunction

  reg [HEIGHT*W-1:0] heap;

  always @* begin
    heap = (folded(rows) & TERM_PLACES)
         | ({HEIGHT{constant_row}} & (TAKEN & ~TERM_PLACES))
         | (C_WIDTH > 0 ? {HEIGHT{c}} & (ABOVE_D & ~TAKEN) : 0)
         | (D_BITS != 0 ? {HEIGHT{d}} & (SHAPE & ~ABOVE_D) : 0);
  end

  bw_compressor #(.ROWS(HEIGHT), .W(W), .SHAPE(SHAPE), .STAGE_OF(STAGE_OF)) u_compressor (
      .clk(clk), .ce(ce), .heap(heap), .x(x), .y(y)
  );

endmodule

`default_nettype wire
