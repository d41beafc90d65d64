// SPDX-License-Identifier: MIT
//
// The final adder as a parallel-prefix network: Sklansky's, shaped to the times at which the columns arrive.
//
// A node covers a run of columns. For each it gives g, "the run up to here makes a carry", and p, "it passes one on".
// A node joins a lower and an upper run: every column of the upper run, shown as *, takes the carry from the top of
// the lower run, shown as o. For the 8 columns of a 4x4 product:
//
//     column       7   6   5   4   3   2   1   0
//     runs of 2    *---o   *---o   *---o   *---o
//     runs of 4    *---*---o       *---*---o
//     run of 8     *---*---*---*---o
//
// The last run starts in column 0, so each of its g is the carry out of that column.
//
// It has three tunings. This is what each saves at 16x16 on osu018 (see "Design choices" in docs/results/hardware.md):
//
//     weight    Late columns pass through fewer nodes.               3% of the delay, and 7% of area x delay
//     RISING    The low columns pass a carry on by OR, not by XOR.   9% of area x delay
//     SELECT    A node is a multiplexer, not an AND and an OR.       9% of area x delay, with faithful rounding

`default_nettype none

module bw_prefix_adder #(
    parameter integer WIDTH   = 16,  // columns to add
    parameter integer HEIGHT  = 1,   // bits in the matrix's tallest column; 1 if all columns arrive together
    parameter integer COLUMNS = 15,  // columns of the matrix
    parameter integer FIRST   = 0,   // the one of them that is bit 0 here
    parameter [0:0]   SELECT  = 0,   // each node is a multiplexer
    // For each level, the registers before it. The first XOR is one level, and the last is two, for the fan-out of
    // the carries.
    parameter [32*($clog2(WIDTH)+3)-1:0] STAGE_OF = 0
) (
    input  wire             clk,  // clock, rising edge
    input  wire             ce,   // clock enable
    input  wire [WIDTH-1:0] x,    // first row
    input  wire [WIDTH-1:0] y,    // second row
    output wire [WIDTH-1:0] sum   // x + y modulo 2^WIDTH
);

  // Sklansky halves each run by its number of columns. Here it is halved by weight, and a column weighs more the taller
  // it is in the matrix, because it then leaves the tree later. The tallest weighs about three times the shortest.
  function integer weight(input integer column);
    integer bits;
    begin
      bits = HEIGHT;
      if (bits > FIRST + column + 1) bits = FIRST + column + 1;
      if (bits > COLUMNS - FIRST - column) bits = COLUMNS - FIRST - column;
      if (bits < 1) bits = 1;
      weight = 2 * bits + HEIGHT;
    end
  endfunction

  // A run of k columns has 2k - 1 nodes. First come those of its lower run, then those of its upper run, then its own.
  localparam integer NODES = 2 * WIDTH - 1;
  localparam integer ROOT  = NODES - 1;

  // Two tables, with an integer for each node: its number of columns, and its lowest column.
  function [2*32*NODES-1:0] make_plan(input integer last);
    reg [32*NODES-1:0] sizes, lows;
    integer n, start, span, below, above, lead, upper_node, lower_node;
    begin
      sizes              = 0;
      lows               = 0;
      sizes[32*last+:32] = WIDTH;
      for (n = last; n > 0; n = n - 1) begin
        start = lows[32*n+:32];
        span  = sizes[32*n+:32];
        if (span > 1) begin
          // Grow the two runs from either end, always the lighter one, until they meet.
          below = 1;
          above = 1;
          lead  = weight(start) - weight(start + span - 1);
          while (below + above < span) begin
            if (lead <= 0) begin
              lead  = lead + weight(start + below);
              below = below + 1;
            end else begin
              above = above + 1;
              lead  = lead - weight(start + span - above);
            end
          end

          upper_node               = n - 1;
          lower_node               = n - 2 * above;
          sizes[32*upper_node+:32] = above;
          sizes[32*lower_node+:32] = below;
          lows[32*upper_node+:32]  = start + below;
          lows[32*lower_node+:32]  = start;
        end
      end
      make_plan = {sizes, lows};
    end
  endfunction

  localparam [2*32*NODES-1:0] PLAN    = make_plan(ROOT);
  localparam [32*NODES-1:0]   LOW_OF  = PLAN[0+:32*NODES];
  localparam [32*NODES-1:0]   SIZE_OF = PLAN[32*NODES+:32*NODES];

  localparam integer CUTS = STAGE_OF[32*($clog2(WIDTH)+2)+:32];

  // The registers before a node of this size.
  function integer stage(input integer span);
    stage = STAGE_OF[32*$clog2(span)+:32];
  endfunction

  // A column passes a carry on if x | y, or just as well if x ^ y. The columns up to the tallest take the OR, which is
  // faster, since every carry above waits for them. The others share the XOR with their sum.
  // If the low columns of the matrix are left out, all share it.
  localparam [WIDTH-1:0] ALL    = {WIDTH{1'b1}};
  localparam [WIDTH-1:0] RISING = FIRST > 0 ? ~ALL : HEIGHT < WIDTH ? ~(ALL << HEIGHT) : ALL;

  reg [WIDTH-1:0] generate_, half_sum, propagate;

  always @* begin
    generate_ = x & y;
    half_sum  = x ^ y;
    propagate = ((x | y) & RISING) | (half_sum & ~RISING);
  end

  genvar n;
  generate
    for (n = 0; n <= ROOT; n = n + 1) begin : g_node
      localparam integer LOW  = LOW_OF[32*n+:32];
      localparam integer SIZE = SIZE_OF[32*n+:32];

      wire [SIZE-1:0] g, p;

      if (SIZE == 1) begin : g_column
        bw_delay #(.WIDTH(2), .DEPTH(stage(1))) u_delay (
            .clk(clk), .ce(ce), .d({generate_[LOW], propagate[LOW]}), .q({g, p})
        );
      end else begin : g_join
        localparam integer UPPER = SIZE_OF[32*(n-1)+:32];
        localparam integer LOWER = SIZE - UPPER;

        wire [UPPER-1:0] upper_g, upper_p;
        wire [LOWER-1:0] lower_g, lower_p;

        bw_delay #(.WIDTH(2 * UPPER), .DEPTH(stage(SIZE) - stage(UPPER))) u_upper (
            .clk(clk), .ce(ce), .d({g_node[n-1].g, g_node[n-1].p}), .q({upper_g, upper_p})
        );
        bw_delay #(.WIDTH(2 * LOWER), .DEPTH(stage(SIZE) - stage(LOWER))) u_lower (
            .clk(clk), .ce(ce), .d({g_node[n-2*UPPER].g, g_node[n-2*UPPER].p}), .q({lower_g, lower_p})
        );

        // A tool that saves area folds AND-OR nodes back into a ripple, which costs little while the low columns are
        // early. Where they are not, the lower run's carry selects one of two answers, which the tool leaves alone.
        if (SELECT) begin : g_select
          wire [UPPER-1:0] carry = {UPPER{lower_g[LOWER-1]}};

          assign g = {(upper_g & ~carry) | ((upper_g | upper_p) & carry), lower_g};
        end else begin : g_and_or
          assign g = {upper_g | (upper_p & {UPPER{lower_g[LOWER-1]}}), lower_g};
        end

        assign p = {upper_p & {UPPER{lower_p[LOWER-1]}}, lower_p};
      end
    end
  endgenerate

  wire [WIDTH-1:0] carry_q, half_sum_q;
  wire [WIDTH-1:0] unused_p = g_node[ROOT].p;

  bw_delay #(.WIDTH(WIDTH), .DEPTH(CUTS - stage(WIDTH))) u_carry (.clk(clk), .ce(ce), .d(g_node[ROOT].g), .q(carry_q));
  bw_delay #(.WIDTH(WIDTH), .DEPTH(CUTS)) u_half (.clk(clk), .ce(ce), .d(half_sum), .q(half_sum_q));

  wire [WIDTH:0] carry_in         = {carry_q, 1'b0};
  wire           unused_carry_out = carry_in[WIDTH];

  assign sum = half_sum_q ^ carry_in[WIDTH-1:0];

endmodule

`default_nettype wire
