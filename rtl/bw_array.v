// SPDX-License-Identifier: MIT
//
// The textbook carry-save array: x + y = a * b + c modulo 2^W.
//
// Row j of the matrix is a & b[j], in columns j to j+M-1. A row of M full adders adds it to the running sum, which
// starts as c, and to the carries of the row above. No carry moves along a row, so the depth is N full adders.
// bw_datapath draws the matrix and gives the constant.

`default_nettype none

module bw_array #(
    parameter integer M    = 8,   // bits of a
    parameter integer N    = 8,   // bits of b
    parameter integer W    = 16,  // columns, at least M + N
    parameter integer CUTS = 0,   // registers on each path
    parameter integer SPAN = 0    // sixteenths of a pipeline stage that the rows are spread over
) (
    input  wire         clk,       // clock, rising edge
    input  wire         ce,        // clock enable
    input  wire [M-1:0] a,         // multiplicand
    input  wire [N-1:0] b,         // multiplier
    input  wire         a_signed,  // a is two's complement
    input  wire         b_signed,  // b is two's complement
    input  wire [W-1:0] c,         // addend
    output wire [W-1:0] x,         // sum bits
    output reg  [W-1:0] y          // carry bits
);

  localparam [M-1:0] TOP_BIT = ~({M{1'b1}} >> 1);

  // The first row that a pipeline stage adds. Making the terms takes about as long as adding one row.
  function integer first_row(input integer stage);
    begin
      first_row = stage == 0 ? 0 : stage > CUTS ? N : (16 * stage * (N + 1) + SPAN / 2) / SPAN - 1;
      if (first_row < 0) first_row = 0;
      if (first_row > N) first_row = N;
    end
  endfunction

  genvar s;
  generate
    for (s = 0; s <= CUTS; s = s + 1) begin : g_stage
      localparam integer FIRST = first_row(s);
      localparam integer NEXT  = first_row(s + 1);

      wire [M-1:0] a_in, carry_in;
      wire [N-1:0] b_in;
      wire [W-1:0] sum_in;
      wire         a_signed_in, b_signed_in;
      wire [W-1:0] sum_out;
      wire [M-1:0] carry_out;

      if (s == 0) begin : g_inputs
        wire unused_clock = clk & ce;

        assign a_in        = a;
        assign b_in        = b;
        assign a_signed_in = a_signed;
        assign b_signed_in = b_signed;
        assign sum_in      = c;
        assign carry_in    = TOP_BIT & {M{a_signed}};  // the constant's a_signed 2^(M-1)
      end else begin : g_cut
        bw_delay #(.WIDTH(2 * M + N + W + 2), .DEPTH(1)) u_cut (
            .clk(clk), .ce(ce),
            .d({g_stage[s-1].a_in, g_stage[s-1].b_in, g_stage[s-1].a_signed_in, g_stage[s-1].b_signed_in,
                g_stage[s-1].sum_out, g_stage[s-1].carry_out}),
            .q({a_in, b_in, a_signed_in, b_signed_in, sum_in, carry_in})
        );
      end

      if (FIRST < NEXT) begin : g_rows
        // A term weighs negative, and is inverted, if it has the sign bit of exactly one operand.
        wire [M-1:0] invert      = TOP_BIT & {M{a_signed_in}};
        wire [M-1:0] invert_last = invert ^ {M{b_signed_in}};

        reg [W-1:0] sum;
        reg [M-1:0] carry, row, above, half;
        integer     j;

        // One loop over whole rows simulates many times faster than the same adders as instances.
        always @* begin
          sum   = sum_in;
          carry = carry_in;
          for (j = FIRST; j < NEXT; j = j + 1) begin
            row       = (a_in & {M{b_in[j]}}) ^ (j == N - 1 ? invert_last : invert);
            above     = sum[j+:M];
            half      = row ^ carry;
            sum[j+:M] = half ^ above;
            carry     = (row & carry) | (half & above);  // one column up, like the next row
          end
        end

        assign sum_out   = sum;
        assign carry_out = carry;
      end else begin : g_no_rows
        assign sum_out   = sum_in;
        assign carry_out = carry_in;
      end
    end
  endgenerate

  wire [M-1:0] last_carry = g_stage[CUTS].carry_out;
  wire         a_signed_q = g_stage[CUTS].a_signed_in;
  wire         b_signed_q = g_stage[CUTS].b_signed_in;
  wire         any_signed = a_signed_q | b_signed_q;
  wire [M-1:0] unused_a   = g_stage[CUTS].a_in;  // a stage reads only the bits of its own rows
  wire [N-1:0] unused_b   = g_stage[CUTS].b_in;

  assign x = g_stage[CUTS].sum_out;

  // The rest of the constant. b_signed 2^(N-1) has a free place below the carries. The -2^(M+N-1) is taken from the
  // top carry, which leaves 1, 0 or -1. The last of those is a one in every column from there up.
  always @* begin
    y       = {W{any_signed & ~last_carry[M-1]}} << (M + N - 1);
    y[N-1]  = b_signed_q;
    y[N+:M] = last_carry ^ (TOP_BIT & {M{any_signed}});
  end

endmodule

`default_nettype wire
