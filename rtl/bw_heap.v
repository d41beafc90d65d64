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

  // The columns in which row r of the heap has a term; a term or a bit of the constant; and any bit.
  function [W-1:0] terms_in(input integer r);
    if (r < 0) terms_in = ALL;
    else if (r >= TERMS * N) terms_in = 0;
    else terms_in = (ALL << DROP) & (ALL << (r / TERMS)) & ~(ALL << (M + N - 1 - r / TERMS));
  endfunction

  function [W-1:0] terms_or_constant_in(input integer r);
    terms_or_constant_in = terms_in(r) | (terms_in(r - 1) & CONSTANT_BITS);
  endfunction

  function [W-1:0] bits_in(input integer r);
    bits_in = terms_or_constant_in(r) | (terms_or_constant_in(r - 1) & C_BITS);
  endfunction

  localparam integer ROWS = TERMS * N + (|bits_in(TERMS * N + 1) ? 2 : |bits_in(TERMS * N) || TERMS * N == 1 ? 1 : 0);

  // The same for all rows at once, after one, two or three of those layers.
  function [ROWS*W-1:0] places(input integer layers);
    integer r;
    for (r = 0; r < ROWS; r = r + 1) begin
      places[r*W+:W] = layers == 1 ? terms_in(r) : layers == 2 ? terms_or_constant_in(r) : bits_in(r);
    end
  endfunction

  localparam [ROWS*W-1:0] TERM_PLACES = places(1);
  localparam [ROWS*W-1:0] TAKEN       = places(2);
  localparam [ROWS*W-1:0] SHAPE       = places(3);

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
