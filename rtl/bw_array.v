// SPDX-License-Identifier: MIT
//
// ARCH = "ARRAY": x + y = a * b + OFFSET + c modulo 2^W. Each pipeline stage adds some rows of the matrix.
//
//     a, b --> bw_matrix --> bw_array_rows --> sum, carries --> the next stage --> x, y
//
// A later stage has a bw_matrix of its own, as operands take far fewer registers than their rows would.
// The running sum starts as the constant. If there is an addend it starts as that, and one more row of adders at the
// end takes the constant.

`default_nettype none

module bw_array #(
    parameter integer     M        = 8,   // bits of a, and so of each row
    parameter integer     N        = 8,   // bits of b, and so rows
    parameter integer     W        = 16,  // columns, at least M + N
    parameter [W-1:0]     OFFSET   = 0,   // a number to add
    parameter integer     DROP     = 0,   // low columns of the matrix that are left out
    parameter integer     C_WIDTH  = W,   // promises that c is zero from this bit up
    parameter [32*N+31:0] STAGE_OF = 0    // the registers before each step: 0 makes the rows, and j + 1 adds row j
) (
    input  wire         clk,       // clock, rising edge
    input  wire         ce,        // clock enable
    input  wire [M-1:0] a,         // multiplicand
    input  wire [N-1:0] b,         // multiplier
    input  wire         a_signed,  // a is two's complement
    input  wire         b_signed,  // b is two's complement
    input  wire [W-1:0] c,         // addend
    output wire [W-1:0] x,         // sum bits
    output wire [W-1:0] y          // carry bits
);

  localparam integer CUTS = STAGE_OF[32*N+:32];

  // The rows that are added before a stage.
  function integer rows_before(input integer stage);
    integer j;
    begin
      rows_before = 0;
      for (j = 0; j < N; j = j + 1) if (STAGE_OF[32*(j+1)+:32] < stage) rows_before = j + 1;
    end
  endfunction

  function [N*M-1:0] kept_bits(input integer lowest);
    integer j;
    for (j = 0; j < N; j = j + 1) kept_bits[j*M+:M] = {M{1'b1}} << (lowest > j ? lowest - j : 0);
  endfunction

  localparam [N*M-1:0] KEPT = kept_bits(DROP);

  wire [W-1:0] start;

  genvar s;
  generate
    for (s = 0; s <= CUTS; s = s + 1) begin : g_stage
      localparam integer FIRST = rows_before(s);
      localparam integer COUNT = rows_before(s + 1) - FIRST;

      wire [M-1:0]   a_q;
      wire [N-1:0]   b_q;
      wire [1:0]     signs_q;
      wire [N*M-1:0] rows;
      wire [W-1:0]   constant, sum_in, sum_out;
      wire [M-1:0]   carry_in, carry_out;

      if (s == 0) begin : g_start
        assign a_q      = a;
        assign b_q      = b;
        assign signs_q  = {a_signed, b_signed};
        assign sum_in   = start;
        assign carry_in = {M{1'b0}};
      end else begin : g_cut
        bw_delay #(.WIDTH(M + N + 2), .DEPTH(1)) u_operands (
            .clk(clk), .ce(ce), .d({g_stage[s-1].a_q, g_stage[s-1].b_q, g_stage[s-1].signs_q}), .q({a_q, b_q, signs_q})
        );
        bw_delay #(.WIDTH(W + M), .DEPTH(1)) u_sum (
            .clk(clk), .ce(ce), .d({g_stage[s-1].sum_out, g_stage[s-1].carry_out}), .q({sum_in, carry_in})
        );
      end

      bw_matrix #(.M(M), .N(N), .W(W)) u_matrix (
          .a(a_q), .b(b_q), .a_signed(signs_q[1]), .b_signed(signs_q[0]), .rows(rows), .constant(constant)
      );

      if (CUTS > 0) begin : g_some_rows
        wire unused_by_this_stage = ^{rows, constant};
      end

      if (COUNT == 0) begin : g_no_rows
        assign sum_out   = sum_in;
        assign carry_out = carry_in;
      end else begin : g_rows
        wire [COUNT*M-1:0] bits = rows[FIRST*M+:COUNT*M];

        bw_array_rows #(.M(M), .N(COUNT)) u_rows (
            .rows(DROP > 0 ? bits & KEPT[FIRST*M+:COUNT*M] : bits), .sum_in(sum_in[FIRST+:COUNT+M-1]),
            .carry_in(carry_in), .sum(sum_out[FIRST+:COUNT+M-1]), .carry(carry_out)
        );
        assign sum_out[W-1:FIRST+COUNT+M-1] = sum_in[W-1:FIRST+COUNT+M-1];
        if (FIRST > 0) begin : g_done
          assign sum_out[FIRST-1:0] = sum_in[FIRST-1:0];
        end
      end
    end
  endgenerate

  // An offset comes only with fixed signs, so synthesis folds this sum to a constant.
  localparam integer CONSTANT_STAGE = C_WIDTH > 0 ? CUTS : 0;

  wire [W-1:0]   constant_row = (g_stage[CONSTANT_STAGE].constant + OFFSET) >> DROP << DROP;
  wire [W-1:0]   sum          = g_stage[CUTS].sum_out;
  wire [W+N-1:0] carries      = {{W - M{1'b0}}, g_stage[CUTS].carry_out, {N{1'b0}}};
  wire [N+1:0]   unused_rest  = {carries[W+:N], clk, ce};

  generate
    if (C_WIDTH > 0) begin : g_constant_last
      wire [W-1:0] half_sum = sum ^ constant_row;

      assign start = c;
      assign x     = half_sum ^ carries[W-1:0];
      assign y     = ((sum & constant_row) | (half_sum & carries[W-1:0])) << 1;
    end else begin : g_constant_first
      wire [W-1:0] unused_c = c;

      assign start = constant_row;
      assign x     = sum;
      assign y     = carries[W-1:0];
    end
  endgenerate

endmodule

`default_nettype wire
