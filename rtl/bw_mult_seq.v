// SPDX-License-Identifier: MIT
//
// Sequential Baugh-Wooley multiplier: p = a * b, with ROWS rows of the matrix added at each clock.
//
// Every bit of the matrix weighs positive, so nothing is sign-extended. Each step adds its rows to the upper half of p,
// and shifts the finished bits into the lower half, where they take the place of the bits of b that were used.
// The three ones of the constant (see bw_matrix) cost no adder:
//
//     a_signed 2^(M-1)                    is the value that the upper half starts at
//     b_signed 2^(N-1)                    is the carry into the last step
//     -(a_signed | b_signed) 2^(M+N-1)    flips the top bit of the last step

`default_nettype none

module bw_mult_seq #(
    parameter integer A_WIDTH = 8,        // 1 to 128
    parameter integer B_WIDTH = A_WIDTH,  // 1 to 128
    parameter integer ROWS    = 1         // 1 to B_WIDTH. A product takes B_WIDTH / ROWS steps, rounded up
) (
    input  wire                       clk,       // clock, rising edge
    input  wire                       rst,       // synchronous, active high; ends an operation
    input  wire                       start,     // with busy low, take the four inputs below
    input  wire [A_WIDTH-1:0]         a,         // multiplicand
    input  wire [B_WIDTH-1:0]         b,         // multiplier
    input  wire                       a_signed,  // 1: a is two's complement; 0: a is unsigned
    input  wire                       b_signed,  // the same for b
    output wire                       busy,      // an operation is under way
    output wire                       done,      // high for one clock, as busy falls
    output wire [A_WIDTH+B_WIDTH-1:0] p          // the product, from done until the next start is taken
);

  localparam integer STEPS = ROWS > 0 ? (B_WIDTH + ROWS - 1) / ROWS : 1;
  localparam integer M     = A_WIDTH;
  localparam integer N     = STEPS * ROWS;  // b gets zeros below it, up to whole steps
  localparam integer W     = M + ROWS;      // columns of a step

  // An illegal value instantiates a module that does not exist: see bw_datapath.
  generate
    if (A_WIDTH < 1 || A_WIDTH > 128) begin : g_bad_a_width
      bw_error_A_WIDTH_must_be_1_to_128 u_error ();
    end else if (B_WIDTH < 1 || B_WIDTH > 128) begin : g_bad_b_width
      bw_error_B_WIDTH_must_be_1_to_128 u_error ();
    end else if (ROWS < 1 || ROWS > B_WIDTH) begin : g_bad_rows
      bw_error_ROWS_must_be_1_to_B_WIDTH u_error ();
    end else begin : g_core
      // The counter runs down to -1, so that its top bit marks the last step.
      localparam integer TOP   = $clog2(STEPS);
      localparam integer FIRST = STEPS - 2;

      reg           busy_q, done_q, a_signed_q, b_signed_q;
      reg [TOP:0]   count_q;
      reg [M-1:0]   a_q;
      reg [M+N-1:0] p_q;  // the sum so far, and below it the bits of b that are left

      wire take   = start & ~busy_q;
      wire last   = count_q[TOP];
      wire negate = last & b_signed_q;  // this step has the row of the sign bit of b

      wire [ROWS*M-1:0] terms;
      wire [W-1:0]      unused_constant;

      bw_matrix #(.M(M), .N(ROWS), .W(W)) u_matrix (
          .a(a_q), .b(p_q[ROWS-1:0]), .a_signed(a_signed_q), .b_signed(negate), .rows(terms), .constant(unused_constant)
      );

      // Row j starts in column j. The carry into the last row weighs 2^(ROWS-1): it is added as the ones below that
      // row, and one more into the adder.
      function [(ROWS+1)*W-1:0] heap_of(input [M-1:0] so_far, input [ROWS*M-1:0] matrix, input carry);
        integer j;
        begin
          heap_of               = 0;
          heap_of[0+:M]         = so_far;
          heap_of[ROWS*W+:ROWS] = {ROWS{carry}};  // the last row covers the top one of these
          for (j = 0; j < ROWS; j = j + 1) heap_of[(j+1)*W+j+:M] = matrix[j*M+:M];
        end
      endfunction

      wire [(ROWS+1)*W-1:0] heap = heap_of(p_q[N+:M], terms, negate);
      wire [W-1:0]          x, y;

      bw_compressor #(.ROWS(ROWS + 1), .W(W)) u_compressor (.clk(clk), .ce(1'b1), .heap(heap), .x(x), .y(y));

      wire [W-1:0]   sum  = x + y + {{W - 1{1'b0}}, negate};
      wire           flip = last & (a_signed_q | b_signed_q);
      wire [W+N-1:0] both = {sum[W-1] ^ flip, sum[W-2:0], p_q[N-1:0]};

      wire [ROWS-1:0] unused_bits_of_b = both[ROWS-1:0];

      always @(posedge clk) begin
        busy_q  <= ~rst & (take | (busy_q & ~last));
        done_q  <= ~rst & busy_q & last;
        count_q <= busy_q ? count_q - 1'b1 : FIRST[TOP:0];
        if (take) begin
          {a_q, a_signed_q, b_signed_q} <= {a, a_signed, b_signed};
          p_q                           <= {a_signed, {M - 1{1'b0}}, b, {N - B_WIDTH{1'b0}}};
        end else if (busy_q) begin
          p_q <= both[ROWS+:M+N];
        end
      end

      assign busy = busy_q;
      assign done = done_q;
      assign p    = p_q[N-B_WIDTH+:M+B_WIDTH];
    end
  endgenerate

endmodule

`default_nettype wire
