// SPDX-License-Identifier: MIT
//
// Piles the bits up for bw_tree: each column is pushed up to close its gaps. This is wiring, with no gate in it.
//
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
// With several products, each of the first N rows is there once for each.

`default_nettype none

module bw_heap #(
    parameter integer        M             = 8,   // these seven as in bw_sum
    parameter integer        N             = 8,
    parameter integer        W             = 16,
    parameter integer        TERMS         = 1,
    parameter integer        DROP          = 0,
    parameter [W-1:0]        CONSTANT_BITS = 0,
    parameter integer        C_WIDTH       = W,
    parameter integer        STEPS         = 1,   // these two as in bw_tree
    parameter [32*STEPS-1:0] STAGE_OF      = 0
) (
    input  wire                 clk,       // clock, rising edge
    input  wire                 ce,        // clock enable
    input  wire [TERMS*N*M-1:0] rows,      // row j of each product starts in column j
    input  wire [W-1:0]         constant,  // zero outside CONSTANT_BITS
    input  wire [W-1:0]         c,         // addend
    output wire [W-1:0]         x,         // x + y is the sum of all these
    output wire [W-1:0]         y
);

  localparam [W-1:0] ALL    = {W{1'b1}};
  localparam [W-1:0] C_BITS = ~(ALL << C_WIDTH);

  localparam integer TERM_ROWS = TERMS * N;
  localparam integer ROOM      = TERM_ROWS + 2;  // the constant and c add a row each, at most

  function [ROOM*W-1:0] term_places(input integer count);
    integer r;
    begin
      term_places = 0;
      for (r = 0; r < count; r = r + 1) begin
        term_places[r*W+:W] = (ALL << DROP) & (ALL << (r / TERMS)) & ~(ALL << (M + N - 1 - r / TERMS));
      end
    end
  endfunction

  // One more place in each of these columns, under the last that is taken.
  function [ROOM*W-1:0] one_more(input [ROOM*W-1:0] taken, input [W-1:0] columns);
    one_more = taken | ({taken[(ROOM-1)*W-1:0], ALL} & {ROOM{columns}});
  endfunction

  localparam [ROOM*W-1:0] OF_TERMS      = term_places(TERM_ROWS);
  localparam [ROOM*W-1:0] WITH_CONSTANT = one_more(OF_TERMS, CONSTANT_BITS);
  localparam [ROOM*W-1:0] WITH_C        = one_more(WITH_CONSTANT, C_BITS);

  // The tree takes at least two rows.
  localparam integer ROWS = TERM_ROWS + (|WITH_C[(ROOM-1)*W+:W] ? 2 : |WITH_C[TERM_ROWS*W+:W] || TERM_ROWS == 1 ? 1 : 0);

  localparam [ROWS*W-1:0] TERM_PLACES = OF_TERMS[ROWS*W-1:0];
  localparam [ROWS*W-1:0] TAKEN       = WITH_CONSTANT[ROWS*W-1:0];
  localparam [ROWS*W-1:0] SHAPE       = WITH_C[ROWS*W-1:0];

  // Each slice reaches into the rows beside its own. TERM_PLACES cuts that off.
  function [ROWS*W-1:0] folded(input [TERMS*N*M-1:0] bits);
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

  reg [ROWS*W-1:0] heap;

  always @* begin
    heap = (folded(rows) & TERM_PLACES)
         | ({ROWS{constant}} & (TAKEN & ~TERM_PLACES))
         | (C_WIDTH > 0 ? {ROWS{c}} & (SHAPE & ~TAKEN) : 0);
  end

  bw_tree #(.ROWS(ROWS), .W(W), .SHAPE(SHAPE), .STEPS(STEPS), .STAGE_OF(STAGE_OF)) u_tree (
      .clk(clk), .ce(ce), .heap(heap), .x(x), .y(y)
  );

endmodule

`default_nettype wire
