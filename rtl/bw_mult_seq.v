// SPDX-License-Identifier: MIT
//
// Sequential Baugh-Wooley multiplier: p = a * b, with ROWS rows of the matrix added at each clock.
//
// Each step is a small Baugh-Wooley multiplier. It adds a times the next ROWS bits of b to the sum so far, which is the
// upper half of p. The finished bits shift into the lower half, where they replace the bits of b that were used.
// Only the last step has the sign bit of b. So negate, which is the b_signed of one step, is low in all the others.
//
// Every bit of the matrix weighs positive, so nothing is sign-extended. The three ones of a step's constant
// (see bw_matrix) cost no adder:
//
//     a_signed 2^(M-1)                       inverts the sign bit s of the sum so far, as -s + 1 = ~s
//     negate 2^(ROWS-1)                      is the carry into the last row
//     -(a_signed | negate) 2^(M+ROWS-1)      inverts the top bit of the new sum
//
// The last step of a signed 4x4 product with ROWS = 1:
//
//     column         4      3      2      1      0
//     sum so far          ~s3     s2     s1     s0
//     row                a3b3  ~a2b3  ~a1b3  ~a0b3
//     constant       1                           1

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

  // An illegal value instantiates a module that does not exist: see bw_check.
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
      reg           negate_q;  // this step has the row of the sign bit of b
      reg [TOP:0]   count_q;
      reg [M-1:0]   a_q;
      reg [M+N-1:0] p_q;       // the sum so far, and below it the bits of b that are left

      // Control. The whole adder waits for negate, so it is worked out one clock ahead.
      wire         take       = start & ~busy_q;
      wire         last       = count_q[TOP];
      wire [TOP:0] count_d    = busy_q ? count_q - 1'b1 : FIRST[TOP:0];
      wire         b_signed_d = take ? b_signed : b_signed_q;

      always @(posedge clk) begin
        busy_q  <= ~rst & (take | (busy_q & ~last));
        done_q  <= ~rst & busy_q & last;
        count_q <= count_d;

        b_signed_q <= b_signed_d;
        negate_q   <= b_signed_d & count_d[TOP];
      end

      // The rows of this step.
      wire [ROWS*M-1:0] terms;
      wire [W-1:0]      unused_constant;

      bw_matrix #(.M(M), .N(ROWS), .W(W)) u_matrix (
          .a(a_q), .b(p_q[ROWS-1:0]), .a_signed(a_signed_q), .b_signed(negate_q),
          .rows(terms), .constant(unused_constant)
      );

      // The heap is the sum so far, and then the rows. Row j starts in column j. The carry into the last row weighs
      // 2^(ROWS-1): it is added as ones in the columns below that row, and one more into the adder.
      function [(ROWS+1)*W-1:0] heap_of(input [M-1:0] upper, input [ROWS*M-1:0] matrix, input carry);
        integer j;
        begin
          heap_of               = 0;
          heap_of[0+:M]         = upper;
          heap_of[ROWS*W+:ROWS] = {ROWS{carry}};  // the last row covers the top one of these
          for (j = 0; j < ROWS; j = j + 1) heap_of[(j+1)*W+j+:M] = matrix[j*M+:M];
        end
      endfunction

      wire [M-1:0]          so_far = p_q[N+:M] ^ {a_signed_q, {M - 1{1'b0}}};
      wire [(ROWS+1)*W-1:0] heap   = heap_of(so_far, terms, negate_q);
      wire [W-1:0]          x, y;

      bw_compressor #(.ROWS(ROWS + 1), .W(W)) u_compressor (.clk(clk), .ce(1'b1), .heap(heap), .x(x), .y(y));

      // The new sum goes on top of the lower half of p, and both shift down by ROWS bits.
      wire [W-1:0]   sum  = x + y + {{W - 1{1'b0}}, negate_q};
      wire           flip = a_signed_q | negate_q;
      wire [W+N-1:0] both = {sum[W-1] ^ flip, sum[W-2:0], p_q[N-1:0]};

      wire [ROWS-1:0] unused_bits_of_b = both[ROWS-1:0];

      always @(posedge clk) begin
        if (take) begin
          a_q        <= a;
          a_signed_q <= a_signed;
          p_q        <= {{M{1'b0}}, b, {N - B_WIDTH{1'b0}}};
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
