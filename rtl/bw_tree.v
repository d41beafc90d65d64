// SPDX-License-Identifier: MIT
//
// A compression tree ordered by arrival time: x + y = a * b + c modulo 2^W.

`default_nettype none

module bw_tree #(
    parameter integer M      = 8,   // bits of a
    parameter integer N      = 8,   // bits of b, at most M
    parameter integer W      = 16,  // columns, at least M + N
    parameter integer ADDEND = 1,   // 0 promises that c is zero
    parameter integer CUTS   = 0,   // registers on each path
    parameter integer SPAN   = 0    // sixteenths of a pipeline stage that the logic is spread over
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

  localparam integer ROWS = N + ADDEND < 3 ? 3 : N + ADDEND;
  localparam integer SUM_SLOW = 8, SUM_FAST = 4, CARRY_SLOW = 6, CARRY_FAST = 3, TERM = 12;
  localparam integer ROW_PIN = 0, SUM_PIN = 1, CARRY_PIN = 2, CARRY_ROW = 3, DEPTH = 4, FIELDS = 5;

  function [32*FIELDS*ROWS-1:0] make_plan(input integer rows);
    reg [32*ROWS-1:0] depth, pin;
    integer r, k, s, t, ds, dt, d;
    begin
      make_plan = 0;
      depth = 0;
      pin = 0;
      pin[0+:32] = 3;
      pin[32+:32] = 4;
      for (r = 2; r < rows; r = r + 1) begin
        s = 0; t = 0; ds = 1 << 30; dt = ds;
        for (k = 0; k < r; k = k + 1) begin
          d = depth[32*k+:32];
          if (d < ds) begin t = s; dt = ds; s = k; ds = d; end
          else if (d < dt) begin t = k; dt = d; end
        end
        d = ds + SUM_SLOW > dt + CARRY_SLOW ? ds + SUM_SLOW : dt + CARRY_SLOW;
        make_plan[32*(FIELDS*r+SUM_PIN)+:32] = pin[32*s+:32];
        make_plan[32*(FIELDS*r+CARRY_PIN)+:32] = pin[32*t+:32];
        make_plan[32*(FIELDS*r+CARRY_ROW)+:32] = t;
        make_plan[32*(FIELDS*r+DEPTH)+:32] = d;
        depth[32*s+:32] = d;
        depth[32*t+:32] = d;
        depth[32*r+:32] = ds + SUM_FAST > dt + CARRY_FAST ? ds + SUM_FAST : dt + CARRY_FAST;
        pin[32*s+:32] = 3 * r;
        pin[32*t+:32] = 3 * r + 1;
        pin[32*r+:32] = 3 * r + 2;
      end
      for (r = 0; r < rows; r = r + 1) make_plan[32*(FIELDS*r+ROW_PIN)+:32] = pin[32*r+:32];
    end
  endfunction

  localparam [32*FIELDS*ROWS-1:0] PLAN = make_plan(ROWS);

  function integer plan(input integer r, input integer field);
    plan = PLAN[32*(FIELDS*r+field)+:32];
  endfunction

  localparam integer TOTAL = plan(ROWS - 1, DEPTH) + TERM;

  function integer stage(input integer r);
    begin
      stage = r < 2 ? CUTS : (TOTAL - plan(r, DEPTH) + SUM_SLOW / 2) * SPAN / (16 * TOTAL);
      if (stage > CUTS) stage = CUTS;
    end
  endfunction

  localparam [W-1:0] ONE = 1;

  function [W-1:0] columns(input integer r);
    columns = r < 0 ? {W{1'b1}} : r >= N ? {W{1'b0}} : (ONE << M + N - 1 - r) - (ONE << r);
  endfunction

  wire [W-1:0] pin[3:3*ROWS-1]  /* verilator split_var */;
  assign x = pin[3];
  assign y = pin[4];
  assign pin[5] = {W{1'b0}};

  wire [W-1:0] own[0:ROWS-1];
  wire corner   = (a[M-1] & b[0]) ^ a_signed ^ (N == 1 && b_signed);
  wire carry_in = M == N ? a_signed ^ b_signed : b_signed;
  wire top_bit  = M == N ? a_signed & b_signed : a_signed & corner;

  genvar r;
  generate
    for (r = 0; r < ROWS; r = r + 1) begin : g_row
      localparam [W-1:0] RIM = columns(r - 1) & ~columns(r);
      localparam integer HIGH = M + ROWS - 1 - r;
      localparam integer TO = plan(r, ROW_PIN);
      wire [W-1:0] terms, extra;
      if (r < N) begin : g_terms
        bw_tree_matrix #(.M(M), .N(N), .W(W), .R(r)) u_terms (
            .a(a), .b(b), .a_signed(a_signed), .b_signed(b_signed), .row(terms)
        );
      end else begin : g_no_terms
        assign terms = {W{1'b0}};
      end
      if (r == 0) begin : g_0
        assign extra = (M == N ? {W{1'b0}} : ONE << M - 1) & {W{a_signed}};
      end else if (r == 1) begin : g_1
        assign extra = {W{a_signed | b_signed}} << M + N - 1;
      end else if (r == ROWS - 1) begin : g_top
        assign extra = {{W - 1{1'b0}}, top_bit} << M;
      end else begin : g_moved
        localparam integer FROM = plan(r + 1, CARRY_ROW);
        assign extra = {{W - 1{1'b0}}, own[FROM][HIGH]} << HIGH;
      end
      assign own[r] = terms | (c & RIM);
      bw_delay #(.WIDTH(W), .DEPTH(stage(TO / 3))) u_delay (.clk(clk), .ce(ce), .d(own[r] ^ extra), .q(pin[TO]));
    end

    for (r = 2; r < ROWS; r = r + 1) begin : g_adder
      localparam integer LOW = r - (ROWS - N);
      localparam integer HIGH = r == 2 ? W - 1 : M + N - 1 - LOW;
      localparam integer SUM_TO = plan(r, SUM_PIN);
      localparam integer CARRY_TO = plan(r, CARRY_PIN);
      wire [W-1:0] sum, carry;
      wire         extra;
      bw_delay #(.WIDTH(1), .DEPTH(r == ROWS - 1 ? stage(r) : 0)) u_extra (.clk(clk), .ce(ce), .d(r == ROWS - 1 ? carry_in : 1'b0), .q(extra));
      bw_tree_row #(.W(W), .LOW(LOW), .HIGH(HIGH)) u_row (
          .x(pin[3*r]), .y(pin[3*r+1]), .z(pin[3*r+2]), .carry_in(extra), .sum(sum), .carry(carry)
      );
      bw_delay #(.WIDTH(W), .DEPTH(stage(SUM_TO / 3) - stage(r))) u_sum (.clk(clk), .ce(ce), .d(sum), .q(pin[SUM_TO]));
      bw_delay #(.WIDTH(W), .DEPTH(stage(CARRY_TO / 3) - stage(r))) u_carry (.clk(clk), .ce(ce), .d(carry), .q(pin[CARRY_TO]));
    end
  endgenerate

endmodule

`default_nettype wire
