// SPDX-License-Identifier: MIT
//
// ARCH = "CHAIN", for the carry chains of an FPGA: x + y = a * b + OFFSET + c modulo 2^W.
//
// A row that is made by gates and then added costs two logic cells a bit. Written as a choice between two sums,
// b[j] ? u + a : u, it costs one, as the choice fits into the adder's own LUT. Such adders must follow one another, so
// the rows are taken in groups, and a binary tree of plain adders sums the groups. For 16 rows in fours:
//
//     constant ?+ 0 ?+ 1  ?+ 2  ?+ 3 ----------+
//                 4 ?+ 5  ?+ 6  ?+ 7 ----------+-- x          ?+ adds a row by choice
//                 8 ?+ 9  ?+ 10 ?+ 11 ---------+
//                12 ?+ 13 ?+ 14  + (15 + c) ---+-- y
//
// The last row may be inverted, so it is added plainly. The constant's bits above it go along with it.

`default_nettype none

module bw_chain #(
    parameter integer        M        = 8,   // bits of a, and so of each row
    parameter integer        N        = 8,   // bits of b, and so rows
    parameter integer        W        = 16,  // columns, at least M + N
    parameter [W-1:0]        OFFSET   = 0,   // a number to add
    parameter integer        DROP     = 0,   // low columns of the matrix that are left out
    parameter integer        C_WIDTH  = W,   // promises that c is zero from this bit up
    parameter integer        GROUP    = 2,   // rows in a group
    parameter integer        STEPS    = 2,   // adders on the longest path: GROUP - 1, and then one for each level
    parameter [32*STEPS-1:0] STAGE_OF = 0    // for each, the registers before it; a group is never cut
) (
    input  wire         clk,       // clock, rising edge
    input  wire         ce,        // clock enable
    input  wire [M-1:0] a,         // multiplicand
    input  wire [N-1:0] b,         // multiplier
    input  wire         a_signed,  // a is two's complement
    input  wire         b_signed,  // b is two's complement
    input  wire [W-1:0] c,         // addend
    output wire [W-1:0] x,         // the lower groups
    output wire [W-1:0] y          // the upper groups
);

  localparam integer LEVELS = STEPS - GROUP + 1;
  localparam [W-1:0] NONE   = 0;
  localparam [W-1:0] KEPT   = ~NONE << DROP;
  localparam [W-1:0] ABOVE  = ~NONE << (M + N - 1);

  // The registers before a level of the tree, where level 0 is the groups.
  function integer stage(input integer level);
    stage = level == 0 ? 0 : STAGE_OF[32*(GROUP-2+level)+:32];
  endfunction

  // The two values that each row can have, for b[j] to choose from.
  wire [N*M-1:0] if_one, if_zero;
  wire [W-1:0]   constant, unused_constant;

  bw_matrix #(.M(M), .N(N), .W(W)) u_if_one (
      .a(a), .b({N{1'b1}}), .a_signed(a_signed), .b_signed(b_signed), .rows(if_one), .constant(constant)
  );
  bw_matrix #(.M(M), .N(N), .W(W)) u_if_zero (
      .a(a), .b({N{1'b0}}), .a_signed(a_signed), .b_signed(b_signed), .rows(if_zero), .constant(unused_constant)
  );

  // An offset comes only with fixed signs, so synthesis folds this sum to a constant.
  wire [W-1:0] constant_row = (constant + OFFSET) & KEPT;

  genvar j, level, k;
  generate
    for (j = 0; j < N; j = j + 1) begin : g_row
      localparam integer FIRST = j - j % GROUP;

      wire [W-1:0] so_far, total;  // the group's sum without this row, and with it

      if (j == 0) begin : g_constant
        assign so_far = constant_row & ~ABOVE;
      end else if (j == FIRST) begin : g_first
        assign so_far = NONE;
      end else begin : g_next
        assign so_far = g_row[j-1].total;
      end

      if (j == N - 1) begin : g_plain
        wire [M-1:0] bits = b[j] ? if_one[j*M+:M] : if_zero[j*M+:M];
        wire [W-1:0] row  = ({{W - M{1'b0}}, bits} << j & KEPT) | (constant_row & ABOVE);
        wire [W-1:0] row_and_c;

        bw_chain_adder #(.W(W), .LOW(j)) u_c (.x(row), .y(c), .sum(row_and_c));
        bw_chain_adder #(.W(W), .LOW(C_WIDTH > 0 ? FIRST : j)) u_row (.x(so_far), .y(row_and_c), .sum(total));
      end else begin : g_choice
        wire [W-1:0] one  = {{W - M{1'b0}}, if_one[j*M+:M]} << j & KEPT;
        wire [W-1:0] zero = {{W - M{1'b0}}, if_zero[j*M+:M]} << j & KEPT;
        wire [W-1:0] with_one, with_zero;

        bw_chain_adder #(.W(W), .LOW(j)) u_one (.x(so_far), .y(one), .sum(with_one));
        bw_chain_adder #(.W(W), .LOW(j + M - 1)) u_zero (.x(so_far), .y(zero), .sum(with_zero));

        // Inverted twice, the choice reaches Yosys's mapper in a form that it merges in every column.
        assign total = ~(b[j] ? ~with_one : ~with_zero);
      end
    end

    // Node k of a level sums the rows from k * SIZE. The last level has two nodes, or one if there is only one group.
    for (level = 0; level <= LEVELS; level = level + 1) begin : g_level
      localparam integer SIZE = GROUP << level;
      localparam integer NEXT = level < LEVELS ? stage(level + 1) : STAGE_OF[32*(STEPS-1)+:32];

      for (k = 0; k * SIZE < N; k = k + 1) begin : g_node
        localparam integer FIRST  = k * SIZE;
        localparam integer MIDDLE = FIRST + SIZE / 2;
        localparam integer LAST   = FIRST + SIZE < N ? FIRST + SIZE - 1 : N - 1;

        wire [W-1:0] total_d, total_q;

        if (level == 0) begin : g_group
          assign total_d = g_row[LAST].total;
        end else if (MIDDLE >= N) begin : g_alone
          assign total_d = g_level[level-1].g_node[2*k].total_q;
        end else begin : g_pair
          bw_chain_adder #(.W(W), .LOW(LAST == N - 1 && C_WIDTH > 0 ? FIRST : MIDDLE)) u_pair (
              .x(g_level[level-1].g_node[2*k].total_q), .y(g_level[level-1].g_node[2*k+1].total_q), .sum(total_d)
          );
        end

        bw_delay #(.WIDTH(W), .DEPTH(NEXT - stage(level))) u_delay (.clk(clk), .ce(ce), .d(total_d), .q(total_q));
      end
    end

    if (N > GROUP) begin : g_two_nodes
      assign y = g_level[LEVELS].g_node[1].total_q;
    end else begin : g_one_node
      assign y = NONE;
    end
  endgenerate

  assign x = g_level[LEVELS].g_node[0].total_q;

endmodule

`default_nettype wire
