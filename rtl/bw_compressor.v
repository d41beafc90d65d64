// SPDX-License-Identifier: MIT
//
// A tree of full adders: x + y is the sum of a heap of bits, modulo 2^W.
//
// Adder row r (bw_compressor_row) removes row r of the heap. It adds it to two earlier rows, and puts the sums and the
// carries in their place. That goes on from the last row, until only rows 0 and 1 are left. They are x and y.
//
// This is the signed 4x4 heap of bw_tree. "half" and "full" are adders, and s and c are their sums and carries.
//
//     column              7     6     5     4     3     2     1     0
//     row 0               1    33   ~23   ~13   ~30    20    10    00
//     row 1                         ~32    22    21    11    01
//     row 2                               ~31    12    02
//     row 3                                 1   ~03
//
//     adder row 3                        full  half                      sums to row 2, carries to row 0
//     row 0               1    33    c5    c4   ~30    20    10    00
//     row 1                         ~32    22    21    11    01
//     row 2                         ~23    s4    s3    02
//
//     adder row 2                  full  full  full  half                sums to row 0, carries to row 1
//     row 0 = x           1    33    S5    S4    S3    S2    10    00
//     row 1 = y                C6    C5    C4    C3    11    01
//
// An adder's inputs are the bits that vanish from its column, so the first half adder takes 12 and ~03. No adder takes
// ~23 in adder row 3: it moves to row 2, to make room for c5. docs/internals/tree.md follows -3 x 5 through this tree.
//
// The functions below run once, at elaboration, and make no gate. They choose each adder row's rows, then its columns,
// and then its wires. The gates are in the generate block at the end.

`default_nettype none

module bw_compressor #(
    parameter integer      ROWS     = 3,                  // rows of the heap, at least 2
    parameter integer      W        = 16,                 // columns, at least 2
    parameter [ROWS*W-1:0] SHAPE    = {ROWS{{W{1'b1}}}},  // the places in the heap that hold a bit
    parameter [32*64-1:0]  STAGE_OF = 0                   // for each 64th of the delay, the registers before it
) (
    input  wire              clk,   // clock, rising edge
    input  wire              ce,    // clock enable
    input  wire [ROWS*W-1:0] heap,  // row r is heap[W*r+:W]; zero outside SHAPE
    output wire [W-1:0]      x,     // sum bits
    output wire [W-1:0]      y      // carry bits
);

  // A parameter cannot be an array in Verilog-2005. So a table is a vector, and its entry r is [32*r+:32].
  // A function that makes several tables returns them side by side.
  localparam integer TABLE = 32 * ROWS;  // bits

  function integer max(input integer u, input integer v);
    max = u > v ? u : v;
  endfunction

  // ---- 1. Which rows does each adder row take?
  //
  // That decides the depth. The plan grows backwards from x and y, as each new adder row goes in front of those so far.
  // It takes the two rows with the least delay to x and y, because those can best afford to be late. This is
  // Oklobdzija's three-dimensional method, for whole rows.

  // The relative delays of a full adder. Its inputs x and y are slow, and z is fast.
  localparam integer SLOW_TO_SUM   = 9;
  localparam integer FAST_TO_SUM   = 5;
  localparam integer SLOW_TO_CARRY = 8;
  localparam integer FAST_TO_CARRY = 3;

  // No search is needed. Of the rows that wait at slow inputs, the one that has waited longest has the least delay.
  // The same holds for fast inputs. So the best row is at the head of one of two queues.
  function [3*TABLE-1:0] make_plan(input integer height);
    reg [TABLE-1:0] x_rows, y_rows, delays;  // the results, for each adder row
    reg [TABLE-1:0] row_delay;               // for each row of the heap, its delay through the adder rows so far
    integer slow;                            // the head of one queue: x of adder row slow / 2 if it is even, or else y
    integer fast_row;                        // the head of the other, which is z of each adder row in turn
    integer r, side, slow_row, row, x_row, y_row, after_sum, after_carry, from_slow, from_fast;
    begin
      x_rows         = 0;
      y_rows         = 0;
      y_rows[32+:32] = 1;  // "adder row 1" stands for the outputs, which take rows 0 and 1
      delays         = 0;
      row_delay      = 0;
      slow           = 2;
      fast_row       = 2;
      for (r = 2; r < height; r = r + 1) begin
        // The sums are the later, so x gets the best row, and y the next.
        for (side = 0; side < 2; side = side + 1) begin
          slow_row = slow % 2 == 0 ? x_rows[32*(slow/2)+:32] : y_rows[32*(slow/2)+:32];
          if (fast_row < r && row_delay[32*fast_row+:32] < row_delay[32*slow_row+:32]) begin
            row      = fast_row;
            fast_row = fast_row + 1;
          end else begin
            row  = slow_row;
            slow = slow + 1;
          end
          if (side == 0) x_row = row;
          else y_row = row;
        end

        after_sum   = row_delay[32*x_row+:32];
        after_carry = row_delay[32*y_row+:32];
        from_slow   = max(SLOW_TO_SUM + after_sum, SLOW_TO_CARRY + after_carry);
        from_fast   = max(FAST_TO_SUM + after_sum, FAST_TO_CARRY + after_carry);

        row_delay[32*x_row+:32] = from_slow;
        row_delay[32*y_row+:32] = from_slow;
        row_delay[32*r+:32]     = from_fast;
        x_rows[32*r+:32]        = x_row;
        y_rows[32*r+:32]        = y_row;
        delays[32*r+:32]        = from_slow;
      end
      make_plan = {delays, y_rows, x_rows};
    end
  endfunction

  localparam [3*TABLE-1:0] PLAN = make_plan(ROWS);

  // The row that adder row r takes as x, and replaces with its sums.
  function integer x_row_of(input integer r);
    x_row_of = PLAN[32*r+:32];
  endfunction

  // The row that it takes as y, and replaces with its carries.
  function integer y_row_of(input integer r);
    y_row_of = PLAN[TABLE+32*r+:32];
  endfunction

  // The delay from those two inputs to the outputs of the tree.
  function integer delay_of(input integer r);
    delay_of = PLAN[2*TABLE+32*r+:32];
  endfunction

  // ---- 2. Which columns need an adder?
  //
  // This follows the shape of the heap through the adder rows, and gives each its {SPILLS, CARRY_IN}.
  // bw_compressor_row draws what those mean.

  function [2*W*ROWS-1:0] make_columns(input integer height);
    reg [ROWS*W-1:0] taken;                // the places that hold a bit by now
    reg [W-1:0]      has_x, has_y, has_z;  // the columns in which each input of the adder row has a bit
    reg [W-1:0]      can_spill, starts, passes, gets_carry;
    integer          r, x_row, y_row;
    begin
      make_columns = 0;
      taken        = SHAPE;
      for (r = height - 1; r >= 2; r = r - 1) begin
        x_row = x_row_of(r);
        y_row = y_row_of(r);
        has_x = taken[W*x_row+:W];
        has_y = taken[W*y_row+:W];
        has_z = taken[W*r+:W];

        // Where z has no bit, y can spill into a gap of row r - 1. The last adder row finds none, as that row is its y.
        can_spill = has_x & has_y & ~has_z & ~taken[W*(r-1)+:W];

        // A column with x and z starts a run of adders. A column with any two bits passes it on, unless y can spill.
        // The carries of an addition start and pass on in just that way, so one + finds all the runs.
        starts     = has_x & has_z;
        passes     = (starts | (has_y & (has_x | has_z))) & ~can_spill;
        gets_carry = (starts + passes) ^ starts ^ passes;

        taken[W*x_row+:W]        = has_x | has_z | (has_y & gets_carry);
        taken[W*y_row+:W]        = has_y | gets_carry;
        taken[W*(r-1)+:W]        = taken[W*(r-1)+:W] | (can_spill & gets_carry);
        make_columns[2*W*r+:2*W] = {can_spill & gets_carry, gets_carry};
      end
    end
  endfunction

  localparam [2*W*ROWS-1:0] COLUMNS = make_columns(ROWS);

  // ---- 3. Where does each wire go?
  //
  // A row of bits goes to the next adder row that takes it. The inputs x, y and z of adder row r are called pins 3r,
  // 3r + 1 and 3r + 2. So pins 3 and 4 are the outputs.

  function [3*TABLE-1:0] make_wires(input integer height);
    reg [TABLE-1:0] heap_pins, sum_pins, carry_pins;
    integer         r, x_row, y_row;
    begin
      heap_pins       = 0;
      heap_pins[63:0] = {32'd4, 32'd3};  // with no adder, rows 0 and 1 go to the outputs
      sum_pins        = 0;
      carry_pins      = 0;
      for (r = 2; r < height; r = r + 1) begin
        x_row = x_row_of(r);
        y_row = y_row_of(r);

        // The sums and the carries go where these two rows went so far, and the rows now come here.
        sum_pins[32*r+:32]      = heap_pins[32*x_row+:32];
        carry_pins[32*r+:32]    = heap_pins[32*y_row+:32];
        heap_pins[32*x_row+:32] = 3 * r;
        heap_pins[32*y_row+:32] = 3 * r + 1;
        heap_pins[32*r+:32]     = 3 * r + 2;
      end
      make_wires = {carry_pins, sum_pins, heap_pins};
    end
  endfunction

  localparam [3*TABLE-1:0] WIRES     = make_wires(ROWS);
  localparam [TABLE-1:0]   HEAP_PIN  = WIRES[0+:TABLE];        // for each row of the heap, the pin that it goes to
  localparam [TABLE-1:0]   SUM_PIN   = WIRES[TABLE+:TABLE];    // for each adder row, the pin that its sums go to
  localparam [TABLE-1:0]   CARRY_PIN = WIRES[2*TABLE+:TABLE];  // and the pin that its carries go to

  // In a pipeline, each adder row lies in the stage in which its middle falls. With no STAGE_OF, all are in stage 0.
  localparam integer STEPS       = 64;  // of STAGE_OF
  localparam integer HEAP_DELAY  = 12;  // of making a bit of the heap
  localparam integer TOTAL_DELAY = HEAP_DELAY + delay_of(ROWS - 1);

  function [TABLE-1:0] make_stages(input integer height);
    integer r, middle, step;
    begin
      make_stages = 0;
      for (r = 1; r < height; r = r + 1) begin
        middle                = TOTAL_DELAY - delay_of(r) + SLOW_TO_SUM / 2;
        step                  = r == 1 ? STEPS - 1 : middle * STEPS / TOTAL_DELAY;
        make_stages[32*r+:32] = STAGE_OF[32*step+:32];
      end
    end
  endfunction

  localparam [TABLE-1:0] STAGE = make_stages(ROWS);

  // ---- 4. The hardware. A bw_delay is a plain wire, unless it leads into a later stage.
  //
  // These loops call no function and index no array of wires. Either makes Yosys slow on a tall heap, as do more
  // calls in the functions above.

  genvar r;
  generate
    for (r = 3; r < 3 * ROWS; r = r + 1) begin : g_pin
      wire [W-1:0] bits;
    end

    for (r = 1; r < ROWS; r = r + 1) begin : g_spill_into
      wire [W-1:0] bits;
    end

    for (r = 0; r < ROWS; r = r + 1) begin : g_heap
      localparam integer TO       = HEAP_PIN[32*r+:32];
      localparam integer TO_STAGE = STAGE[32*(TO/3)+:32];

      bw_delay #(.WIDTH(W), .DEPTH(TO_STAGE)) u_delay (.clk(clk), .ce(ce), .d(heap[W*r+:W]), .q(g_pin[TO].bits));
    end

    for (r = 2; r < ROWS; r = r + 1) begin : g_adders
      localparam integer SUM_TO      = SUM_PIN[32*r+:32];
      localparam integer CARRY_TO    = CARRY_PIN[32*r+:32];
      localparam integer OWN_STAGE   = STAGE[32*r+:32];
      localparam integer SUM_STAGE   = STAGE[32*(SUM_TO/3)+:32];
      localparam integer CARRY_STAGE = STAGE[32*(CARRY_TO/3)+:32];
      localparam integer SPILL_STAGE = STAGE[32*(r-1)+:32];
      localparam [W-1:0] CARRY_IN    = COLUMNS[2*W*r+:W];
      localparam [W-1:0] SPILLS      = COLUMNS[2*W*r+W+:W];

      wire [W-1:0] sum, carry, spill;

      bw_compressor_row #(.W(W), .CARRY_IN(CARRY_IN), .SPILLS(SPILLS)) u_row (
          .x(g_pin[3*r].bits), .y(g_pin[3*r+1].bits), .z(g_pin[3*r+2].bits), .spill_in(g_spill_into[r].bits),
          .sum(sum), .carry(carry), .spill(spill)
      );
      bw_delay #(.WIDTH(W), .DEPTH(SUM_STAGE - OWN_STAGE)) u_sum (
          .clk(clk), .ce(ce), .d(sum), .q(g_pin[SUM_TO].bits)
      );
      bw_delay #(.WIDTH(W), .DEPTH(CARRY_STAGE - OWN_STAGE)) u_carry (
          .clk(clk), .ce(ce), .d(carry), .q(g_pin[CARRY_TO].bits)
      );
      bw_delay #(.WIDTH(W), .DEPTH(SPILL_STAGE - OWN_STAGE)) u_spill (
          .clk(clk), .ce(ce), .d(spill), .q(g_spill_into[r-1].bits)
      );
    end
  endgenerate

  assign x = g_pin[3].bits;
  assign y = g_pin[4].bits;

  // Nothing spills into the first adder row, or out of the last. The outputs have no z.
  assign g_spill_into[ROWS-1].bits = {W{1'b0}};
  assign g_pin[5].bits             = {W{1'b0}};

  wire [2*W-1:0] unused = {g_spill_into[1].bits, g_pin[5].bits};

endmodule

`default_nettype wire
