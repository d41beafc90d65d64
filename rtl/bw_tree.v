// SPDX-License-Identifier: MIT
//
// A compression tree ordered by arrival time: x + y = a * b + c modulo 2^W.
//
// bw_tree_matrix lays the bits out as a triangle of rows, the longest first. Adder row r (bw_tree_row) removes row r:
// it adds it to two longer rows, and puts the sums and carries in their place. It spans only the columns that need it,
// so each column gets the fewest adders that can bring it down to two bits, as in Dadda's scheme.
//
// Which two rows it takes decides the depth. A sum is slower than a carry, and one input of a full adder is faster than
// the other two, so make_plan wires the rows by their delays, as in Oklobdzija's three-dimensional method. It grows the
// tree backwards from x and y. Each new adder row drives the two pins that have the least delay behind them, and brings
// three new pins. The matrix drives the pins that are left. For six rows:
//
//     adder row    slow pins          fast pin
//         5        row 4    row 0     row 5
//         4        row 1    row 3     sum 5
//         3        row 2    carry 5   carry 4
//         2        carry 3  sum 4     sum 3        x = sum 2, y = carry 2
//
// Without its last adder rows, the plan is the plan for fewer rows. So the short columns at either side are shallow.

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

  // There is always one adder row, to take the constant's low bits.
  localparam integer ROWS = N + ADDEND < 3 ? 3 : N + ADDEND;

  // Relative delays: of a full adder, from a slow or the fast pin to each output, and of making a term.
  localparam integer SLOW_TO_SUM   = 9;
  localparam integer FAST_TO_SUM   = 5;
  localparam integer SLOW_TO_CARRY = 8;
  localparam integer FAST_TO_CARRY = 3;
  localparam integer TERM_DELAY    = 12;

  // Adder row r has pins 3r and 3r+1, which are slow, and 3r+2. Pins 3 and 4 are the outputs x and y.
  // The plan holds four integers for each r.
  localparam integer ROW_PIN   = 0;  // the pin that row r of the matrix drives
  localparam integer SUM_PIN   = 1;  // the pin that the sums of adder row r drive
  localparam integer CARRY_PIN = 2;  // the pin that its carries drive
  localparam integer DELAY     = 3;  // the delay from its slow pins to x and y

  function integer max(input integer u, input integer v);
    max = u > v ? u : v;
  endfunction

  function [128*ROWS-1:0] make_plan(input integer rows);
    reg [32*ROWS-1:0] pin;    // for each row so far, the pin that it would drive
    reg [32*ROWS-1:0] delay;  // and the delay from that pin to x and y
    integer r, k, s, t, s_delay, t_delay, slow, fast;
    begin
      make_plan   = 0;
      delay       = 0;
      pin         = 0;
      pin[0+:32]  = 3;
      pin[32+:32] = 4;
      for (r = 2; r < rows; r = r + 1) begin
        // Row s has the least delay, and gets the sums. Row t is next, and gets the carries.
        s = 0;
        for (k = 1; k < r; k = k + 1) if (delay[32*k+:32] < delay[32*s+:32]) s = k;
        t = s == 0 ? 1 : 0;
        for (k = 1; k < r; k = k + 1) if (k != s && delay[32*k+:32] < delay[32*t+:32]) t = k;

        s_delay = delay[32*s+:32];
        t_delay = delay[32*t+:32];
        slow    = max(s_delay + SLOW_TO_SUM, t_delay + SLOW_TO_CARRY);
        fast    = max(s_delay + FAST_TO_SUM, t_delay + FAST_TO_CARRY);

        make_plan[128*r+32*SUM_PIN+:32]   = pin[32*s+:32];
        make_plan[128*r+32*CARRY_PIN+:32] = pin[32*t+:32];
        make_plan[128*r+32*DELAY+:32]     = slow;

        pin[32*s+:32]   = 3 * r;
        pin[32*t+:32]   = 3 * r + 1;
        pin[32*r+:32]   = 3 * r + 2;
        delay[32*s+:32] = slow;
        delay[32*t+:32] = slow;
        delay[32*r+:32] = fast;
      end
      for (r = 0; r < rows; r = r + 1) make_plan[128*r+32*ROW_PIN+:32] = pin[32*r+:32];
    end
  endfunction

  localparam [128*ROWS-1:0] PLAN = make_plan(ROWS);

  function integer plan(input integer r, input integer field);
    plan = PLAN[128*r+32*field+:32];
  endfunction

  localparam integer TOTAL_DELAY = TERM_DELAY + plan(ROWS - 1, DELAY);

  // The pipeline stage in which the middle of adder row r falls. The terms are made in stage 0.
  function integer stage(input integer r);
    begin
      stage = (TOTAL_DELAY - plan(r, DELAY) + SLOW_TO_SUM / 2) * SPAN / (16 * TOTAL_DELAY);
      if (r < 2 || stage > CUTS) stage = CUTS;
    end
  endfunction

  wire [W-1:0] pin[3:3*ROWS-1]  /* verilator split_var */;

  assign x      = pin[3];
  assign y      = pin[4];
  assign pin[5] = {W{1'b0}};  // not a pin

  // The constant's a_signed 2^(M-1) + b_signed 2^(N-1), as one bit in column N-1 and one in column M: the shortest
  // adder row has a free pin in each.
  wire low_constant, high_constant;

  genvar r;
  generate
    if (M == N) begin : g_equal_widths
      assign low_constant  = a_signed ^ b_signed;
      assign high_constant = a_signed & b_signed;
    end else begin : g_unequal_widths
      // a_signed is added to the term t = a[M-1]b[0] that it inverts. ~t + 1 = t + 2 ~t, so t stays and ~t is carried.
      wire corner = (a[M-1] & b[0]) ^ (b_signed & (N == 1));

      assign low_constant  = b_signed;
      assign high_constant = a_signed & ~corner;
    end

    for (r = 0; r < ROWS; r = r + 1) begin : g_matrix
      localparam integer TO = plan(r, ROW_PIN);

      wire [W-1:0] row;

      bw_tree_matrix #(.M(M), .N(N), .W(W), .R(r)) u_row (
          .a(a), .b(b), .a_signed(a_signed), .b_signed(b_signed), .c(c), .row(row)
      );
      bw_delay #(.WIDTH(W), .DEPTH(stage(TO / 3))) u_delay (.clk(clk), .ce(ce), .d(row), .q(pin[TO]));
    end

    for (r = 2; r < ROWS; r = r + 1) begin : g_adders
      localparam integer LOW      = r - (ROWS - N);
      localparam integer HIGH     = M + N - 1 - LOW;
      localparam integer STAGE    = stage(r);
      localparam integer SUM_TO   = plan(r, SUM_PIN);
      localparam integer CARRY_TO = plan(r, CARRY_PIN);

      wire         low_bit, high_bit;
      wire [W-1:0] sum, carry;

      if (r == ROWS - 1) begin : g_constant
        bw_delay #(.WIDTH(2), .DEPTH(STAGE)) u_delay (
            .clk(clk), .ce(ce), .d({high_constant, low_constant}), .q({high_bit, low_bit})
        );
      end else begin : g_handed_on  // the bit that made way for the last carry of adder row r+1
        assign low_bit = 1'b0;
        bw_delay #(.WIDTH(1), .DEPTH(STAGE - stage(r + 1))) u_delay (
            .clk(clk), .ce(ce), .d(pin[3*r+4][HIGH]), .q(high_bit)
        );
      end

      // The last row of adders has no other to hand a bit on to, so it runs to the top column.
      bw_tree_row #(.W(W), .LOW(LOW), .HIGH(r == 2 ? W - 1 : HIGH), .SLOT(HIGH)) u_row (
          .x(pin[3*r]), .y(pin[3*r+1]), .z(pin[3*r+2]), .low_bit(low_bit), .high_bit(high_bit), .sum(sum), .carry(carry)
      );
      bw_delay #(.WIDTH(W), .DEPTH(stage(SUM_TO / 3) - STAGE)) u_sum (
          .clk(clk), .ce(ce), .d(sum), .q(pin[SUM_TO])
      );
      bw_delay #(.WIDTH(W), .DEPTH(stage(CARRY_TO / 3) - STAGE)) u_carry (
          .clk(clk), .ce(ce), .d(carry), .q(pin[CARRY_TO])
      );
    end
  endgenerate

endmodule

`default_nettype wire
