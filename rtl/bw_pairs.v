// SPDX-License-Identifier: MIT
//
// ARCH = "PAIRS", for the carry chains of an FPGA: sum = a * b + OFFSET + c modulo 2^W.
//
// Two rows of the matrix sum to 0, a, 2a or 3a, so one row can stand for the pair. Only 3a would need an adder. But
// 3a = 4a - a, so such a pair takes -a, and carries one into the next pair. Adding 0101...01 to the pairs of b makes
// just those carries: each pair of bits in that sum is a digit from -1 to 2, plus one.
//
// Each digit gives a row, and each row is added by one carry chain. If b has an even number of bits, its lowest bit
// gives a row by itself. So the last pair is always b's top bit, extended. In a negative b that pair is 11, and means
// -1 and not 3. It comes out right because the carry out of it is dropped. For 4x4, with b = 7:
//
//     b, extended    00  11  1
//     plus           01  01
//     codes          10  00         Row 1 has the digit 1 and row 0 has -1, so b = 1 * 8 - 1 * 2 + 1.
//
// Below, r is a times b[0], and s and t are a times the two digits. As in any Baugh-Wooley matrix, their sign bits are
// inverted, which adds 8 + 32 + 128. The constant takes that away again: it is -168, or 88 modulo 256.
// A digit of -1 gives ~a, and a carry n that turns it into -a.
//
//     column          7    6    5    4    3    2    1    0      with a = 3
//     constant             1         1    1                      88
//     row of b[0]                       ~r3   r2   r1   r0       11
//     row 0                   ~s4   s3   s2   s1   s0            24
//       its carry                                  n0             2
//     row 1         ~t4   t3   t2   t1   t0                     152
//       its carry                        n1                       0
//                                                               277 = 256 + 21
//
// A term is a row in its columns, with the ones of the constant that lie next to it.
// An adder that follows another finds room for its term in its own LUTs, on a device with LUTs of six inputs. So the
// terms are added one after another in groups, and a binary tree of adders sums the groups. For 16 bits:
//
//     (b[0] + c) + row 0 + row 1 --+
//          row 2 + row 3 + row 4 --+--+
//          row 5 + row 6 + row 7 -----+-- sum

`default_nettype none

module bw_pairs #(
    parameter integer        M        = 8,        // bits of a
    parameter integer        N        = 8,        // bits of b
    parameter integer        W        = 16,       // columns, at least M + N
    parameter [3:0]          MODES    = 4'b1111,  // promises that bit {a_signed, b_signed} of this is set
    parameter [W-1:0]        OFFSET   = 0,        // a number to add
    parameter integer        C_WIDTH  = W,        // promises that c is zero from this bit up
    parameter integer        GROUP    = 3,        // terms in a group
    parameter integer        STEPS    = 4,        // adders on the longest path: the recoder, GROUP - 1, and the levels
    parameter [32*STEPS-1:0] STAGE_OF = 0         // for each step, the registers before it; a group is never cut
) (
    input  wire         clk,       // clock, rising edge
    input  wire         ce,        // clock enable
    input  wire [M-1:0] a,         // multiplicand
    input  wire [N-1:0] b,         // multiplier
    input  wire         a_signed,  // a is two's complement
    input  wire         b_signed,  // b is two's complement
    input  wire [W-1:0] c,         // addend
    output wire [W-1:0] sum        // the result
);

  localparam integer A_BITS = MODES[1:0] == 0 ? M : M + 1;  // an a that may be unsigned needs one more, as its sign
  localparam integer ALONE  = 1 - N % 2;                    // 1 if b[0] has no partner
  localparam integer DIGITS = (N + 1) / 2;
  localparam integer TERMS  = DIGITS + 1;                   // term 0 has b[0] and c, and term k has row k - 1
  localparam integer LEVELS = STEPS - GROUP;                // of the tree
  localparam [W-1:0] NONE   = 0;
  localparam [W-1:0] ONE    = 1;

  // The lowest column of a term that has a digit, and the column just above its row.
  function integer low(input integer term);
    low = ALONE + 2 * (term - 1);
  endfunction

  function integer above(input integer term);
    above = low(term) + A_BITS + 1;
  endfunction

  function [W-1:0] weight(input integer column);
    weight = ONE << column;
  endfunction

  // The inverted sign bit makes each row too large by its own weight. The constant takes all that away again.
  function [W-1:0] correction(input integer count);
    integer term;
    begin
      correction = ALONE == 1 ? -weight(A_BITS - 1) : NONE;
      for (term = 1; term < count; term = term + 1) correction = correction - weight(above(term) - 1);
    end
  endfunction

  localparam [W-1:0] CONSTANT = correction(TERMS);

  // The constant needs no term of its own. Each row takes the one in the column just above it, and the last row takes
  // all the ones above it. Term 0 takes those that are left, which lie lower.
  function [W-1:0] constant_of(input integer term);
    if (term == 0) constant_of = (CONSTANT & (weight(above(1)) - ONE)) + OFFSET;
    else if (term < DIGITS) constant_of = CONSTANT & weight(above(term));
    else constant_of = CONSTANT & -weight(above(term));
  endfunction

  // The columns that the sum of the terms from lowest to highest can reach. Above the highest row, that is one column
  // for its part of the constant, and one for the carry.
  function integer reach(input integer lowest, input integer highest);
    if (highest == DIGITS || (lowest == 0 && (C_WIDTH > 0 || OFFSET != 0))) reach = W;
    else reach = above(highest) + 2 < W ? above(highest) + 2 : W;
  endfunction

  // The registers before a level of the tree. Level 0 is the groups, which begin at step 1, after the recoder.
  // They take GROUP - 1 steps, and each later level takes one.
  function integer stage(input integer level);
    stage = STAGE_OF[32*(level == 0 ? 1 : GROUP - 1 + level)+:32];
  endfunction

  // 1. Recode b. Term 0 needs no digit, so it is made meanwhile.
  wire [M:0]          a_extended = {a_signed & a[M-1], a};
  wire [N:0]          b_extended = {b_signed & b[N-1], b};
  wire [A_BITS-1:0]   a_d        = a_extended[A_BITS-1:0];
  wire [2*DIGITS-1:0] codes_d    = b_extended[N:ALONE] + {DIGITS{2'b01}};
  wire [W-1:0]        first_d;

  bw_pairs_first #(.M(A_BITS), .W(W), .HAS_ROW(ALONE == 1), .CONSTANT(constant_of(0)), .C_WIDTH(C_WIDTH)) u_first (
      .a(a_d), .b(b[0]), .c(c), .sum(first_d)
  );

  wire [A_BITS-1:0]   a_q;
  wire [2*DIGITS-1:0] codes_q;
  wire [W-1:0]        first_q;

  bw_delay #(.WIDTH(A_BITS), .DEPTH(stage(0))) u_a (.clk(clk), .ce(ce), .d(a_d), .q(a_q));
  bw_delay #(.WIDTH(2 * DIGITS), .DEPTH(stage(0))) u_codes (.clk(clk), .ce(ce), .d(codes_d), .q(codes_q));
  bw_delay #(.WIDTH(W), .DEPTH(stage(0))) u_term (.clk(clk), .ce(ce), .d(first_d), .q(first_q));

  genvar t, level, k;
  generate
    // 2. Make the terms, and add up those of each group.
    for (t = 0; t < TERMS; t = t + 1) begin : g_term
      localparam integer FIRST = t - t % GROUP;  // the first term of its group

      wire [W-1:0] value;     // this term
      wire         negative;  // its carry, which goes into the adder that begins in its lowest column
      wire [W-1:0] total;     // its group's sum up to here

      if (t == 0) begin : g_first
        assign value    = first_q;
        assign negative = 1'b0;
      end else begin : g_digit
        localparam [W-1:0] ONES  = constant_of(t);
        localparam integer SHIFT = low(t);
        localparam integer FITS  = above(t) < W ? A_BITS + 1 : W - SHIFT;  // the bits of the row that lie below W

        wire [A_BITS:0] row;
        wire [A_BITS:0] unused_top = row;

        bw_pairs_row #(.M(A_BITS)) u_row (.a(a_q), .code(codes_q[2*(t-1)+:2]), .row(row), .negative(negative));

        assign value = {{W - SHIFT - FITS{1'b0}}, row[FITS-1:0], {SHIFT{1'b0}}} | ONES;
      end

      if (t == FIRST) begin : g_begins
        assign total = value;
      end else begin : g_adds
        bw_pairs_adder #(.W(W), .LOW(low(t)), .HIGH(reach(FIRST, t))) u_adder (
            .x(g_term[t-1].total), .y(value), .carry(negative), .sum(total)
        );
      end
    end

    // 3. Sum the groups. Node k of a level has the terms from k * SIZE, but still lacks the carry of the first of them.
    for (level = 0; level <= LEVELS; level = level + 1) begin : g_level
      localparam integer SIZE = GROUP << level;
      localparam integer NEXT = level < LEVELS ? stage(level + 1) : STAGE_OF[32*(STEPS-1)+:32];

      for (k = 0; k * SIZE < TERMS; k = k + 1) begin : g_node
        localparam integer FIRST  = k * SIZE;
        localparam integer MIDDLE = FIRST + SIZE / 2;
        localparam integer LAST   = FIRST + SIZE < TERMS ? FIRST + SIZE - 1 : TERMS - 1;

        wire [W-1:0] total_d, total_q;
        wire         carry_d, carry_q;

        if (level == 0) begin : g_group
          assign total_d = g_term[LAST].total;
          assign carry_d = g_term[FIRST].negative;
        end else if (MIDDLE >= TERMS) begin : g_alone
          assign total_d = g_level[level-1].g_node[2*k].total_q;
          assign carry_d = g_level[level-1].g_node[2*k].carry_q;
        end else begin : g_both
          bw_pairs_adder #(.W(W), .LOW(low(MIDDLE)), .HIGH(reach(FIRST, LAST))) u_adder (
              .x(g_level[level-1].g_node[2*k].total_q), .y(g_level[level-1].g_node[2*k+1].total_q),
              .carry(g_level[level-1].g_node[2*k+1].carry_q), .sum(total_d)
          );
          assign carry_d = g_level[level-1].g_node[2*k].carry_q;
        end

        bw_delay #(.WIDTH(W), .DEPTH(NEXT - stage(level))) u_total (.clk(clk), .ce(ce), .d(total_d), .q(total_q));
        bw_delay #(.WIDTH(1), .DEPTH(NEXT - stage(level))) u_carry (.clk(clk), .ce(ce), .d(carry_d), .q(carry_q));
      end
    end
  endgenerate

  assign sum = g_level[LEVELS].g_node[0].total_q;

  wire [M:0] unused_sign_of_a = a_extended;
  wire [N:0] unused_bit_of_b  = b_extended;
  wire       unused_no_carry  = g_level[LEVELS].g_node[0].carry_q;

endmodule

`default_nettype wire
