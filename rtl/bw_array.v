// SPDX-License-Identifier: MIT
//
// The array as a reduction: x + y = rows + constant + c modulo 2^W. Each pipeline stage is one bw_array_rows.
//
// The running sum starts as the constant. If there is an addend it starts as that, and one more row of adders at the
// end takes the constant.

`default_nettype none

module bw_array #(
    parameter integer     M        = 8,  // these five as in bw_sum
    parameter integer     N        = 8,
    parameter integer     W        = 16,
    parameter integer     DROP     = 0,
    parameter integer     C_WIDTH  = W,
    parameter [32*N+31:0] STAGE_OF = 0   // step 0 makes the rows, and step j + 1 adds row j
) (
    input  wire           clk,       // clock, rising edge
    input  wire           ce,        // clock enable
    input  wire [N*M-1:0] rows,      // row j starts in column j
    input  wire [W-1:0]   constant,  // one more row
    input  wire [W-1:0]   c,         // addend
    output wire [W-1:0]   x,         // sum bits
    output wire [W-1:0]   y,         // carry bits
    input  wire [N-1:0]   select,    // these four are the short form of the rows: see bw_sum
    input  wire [M-1:0]   if_one,
    input  wire [M-1:0]   if_zero,
    input  wire           flip_last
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

  function [N*M-1:0] kept_bits(input integer drop);
    integer j;
    for (j = 0; j < N; j = j + 1) kept_bits[j*M+:M] = {M{1'b1}} << (drop > j ? drop - j : 0);
  endfunction

  localparam [N*M-1:0] KEPT = kept_bits(DROP);

  wire [W-1:0] start;

  genvar s, j;
  generate
    for (s = 0; s <= CUTS; s = s + 1) begin : g_stage
      localparam integer FIRST = rows_before(s);
      localparam integer ROWS  = rows_before(s + 1) - FIRST;

      wire [W-1:0] sum_in, sum_out;
      wire [M-1:0] carry_in, carry_out;

      if (s == 0) begin : g_start
        assign sum_in   = start;
        assign carry_in = {M{1'b0}};
      end else begin : g_cut
        bw_delay #(.WIDTH(W + M), .DEPTH(1)) u_cut (
            .clk(clk), .ce(ce), .d({g_stage[s-1].sum_out, g_stage[s-1].carry_out}), .q({sum_in, carry_in})
        );
      end

      if (ROWS == 0) begin : g_no_rows
        assign sum_out   = sum_in;
        assign carry_out = carry_in;
      end else begin : g_rows
        wire [ROWS*M-1:0] bits;

        if (s == 0) begin : g_as_given
          assign bits = rows[0+:ROWS*M];
        end else begin : g_made_again  // from their short form, which takes far fewer registers
          wire [ROWS-1:0] select_q;
          wire [M-1:0]    if_one_q, if_zero_q;
          wire            flip_last_q;

          bw_delay #(.WIDTH(ROWS + 2 * M + 1), .DEPTH(s)) u_wait (
              .clk(clk), .ce(ce), .d({select[FIRST+:ROWS], if_one, if_zero, flip_last}),
              .q({select_q, if_one_q, if_zero_q, flip_last_q})
          );
          for (j = 0; j < ROWS; j = j + 1) begin : g_row
            assign bits[j*M+:M] = (select_q[j] ? if_one_q : if_zero_q) ^ {M{flip_last_q && FIRST + j == N - 1}};
          end
        end

        bw_array_rows #(.M(M), .ROWS(ROWS)) u_rows (
            .rows(DROP > 0 ? bits & KEPT[FIRST*M+:ROWS*M] : bits), .sum_in(sum_in[FIRST+:ROWS+M-1]),
            .carry_in(carry_in), .sum(sum_out[FIRST+:ROWS+M-1]), .carry(carry_out)
        );
        assign sum_out[W-1:FIRST+ROWS+M-1] = sum_in[W-1:FIRST+ROWS+M-1];
        if (FIRST > 0) begin : g_done
          assign sum_out[FIRST-1:0] = sum_in[FIRST-1:0];
        end
      end
    end
  endgenerate

  wire [W-1:0]   sum     = g_stage[CUTS].sum_out;
  wire [W+N-1:0] carries = {{W - M{1'b0}}, g_stage[CUTS].carry_out, {N{1'b0}}};

  wire [N*M+2*M+N:0] unused_forms = {rows, select, if_one, if_zero, flip_last};  // each row is read in one form
  wire [N+1:0]       unused_rest  = {carries[W+:N], clk, ce};

  generate
    if (C_WIDTH > 0) begin : g_constant_row
      wire [W-1:0] constant_q;
      wire [W-1:0] half = sum ^ constant_q;

      bw_delay #(.WIDTH(W), .DEPTH(CUTS)) u_wait (.clk(clk), .ce(ce), .d(constant), .q(constant_q));

      assign start = c;
      assign x     = half ^ carries[W-1:0];
      assign y     = ((sum & constant_q) | (half & carries[W-1:0])) << 1;
    end else begin : g_no_constant_row
      wire [W-1:0] unused_c = c;

      assign start = constant;
      assign x     = sum;
      assign y     = carries[W-1:0];
    end
  endgenerate

endmodule

`default_nettype wire
