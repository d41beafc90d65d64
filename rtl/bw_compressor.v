// SPDX-License-Identifier: MIT
//
// A compression tree ordered by arrival time: x + y is the sum of a heap of bits, modulo 2^W.
//
// Adder row r (bw_compressor_row) removes row r of the heap: it adds it to two earlier rows, and puts the sums and
// carries in their place. The heap may have any shape. If its columns are pushed up to close their gaps, the adders
// are fewest: for a multiplier, Dadda's count.
//
// Which two rows it takes decides the depth. A sum is slower than a carry, and one input of a full adder is faster than
// the other two, so make_plan wires the rows by their delays, as in Oklobdzija's three-dimensional method. It grows the
// tree backwards from x and y. Each new adder row drives the two pins that have the least delay behind them, and brings
// three new pins. The heap drives the pins that are left. For six rows:
//
//     adder row    slow pins          fast pin
//         5        row 4    row 0     row 5
//         4        row 1    row 3     sum 5
//         3        row 2    carry 5   carry 4
//         2        carry 3  sum 4     sum 3        x = sum 2, y = carry 2
//
// Without its last adder rows, the plan is the plan for fewer rows. So the short columns of the heap are shallow.

`default_nettype none

module bw_compressor #(
    parameter integer      ROWS     = 3,                  // at least 2
    parameter integer      W        = 16,                 // columns, at least 2
    parameter [ROWS*W-1:0] SHAPE    = {ROWS{{W{1'b1}}}},  // the places in the heap that hold a bit
    parameter [32*64-1:0]  STAGE_OF = 0                   // for each 64th of the delay, the registers before it
) (
    input  wire              clk,   // clock, rising edge
    input  wire              ce,    // clock enable
    input  wire [ROWS*W-1:0] heap,  // zero outside SHAPE
    output wire [W-1:0]      x,     // sum bits
    output wire [W-1:0]      y      // carry bits
);

  localparam integer STEPS = 64;

  // Relative delays: of a full adder, from a slow or the fast pin to each output, and of making a bit of the heap.
  localparam integer SLOW_TO_SUM   = 9;
  localparam integer FAST_TO_SUM   = 5;
  localparam integer SLOW_TO_CARRY = 8;
  localparam integer FAST_TO_CARRY = 3;
  localparam integer HEAP_DELAY    = 12;

  // Adder row r has pins 3r and 3r+1, which are slow, and 3r+2. Pins 3 and 4 are the outputs x and y.
  // The plan holds four integers for each r.
  localparam integer ROW_PIN   = 0;  // the pin that row r of the heap drives
  localparam integer SUM_PIN   = 1;  // the pin that the sums of adder row r drive
  localparam integer CARRY_PIN = 2;  // the pin that its carries drive
  localparam integer BEHIND    = 3;  // the delay from its slow pins to x and y

  function integer max(input integer u, input integer v);
    max = u > v ? u : v;
  endfunction

  // New pins never have less delay than older ones of their kind, so the slow and the fast pins are two queues.
  function [128*ROWS-1:0] make_plan(input integer height);
    reg [96*ROWS-1:0] delay;   // for each pin, the delay from it to x and y
    reg [96*ROWS-1:0] driver;  // and the row of the heap that drives it, until an adder does
    integer r, k, slow, fast, taken, to_sum, to_carry;
    begin
      make_plan        = 0;
      delay            = 0;
      driver           = 0;
      driver[32*4+:32] = 1;
      slow             = 3;
      fast             = 8;
      for (r = 2; r < height; r = r + 1) begin
        // The sums take the pin with the least delay, and the carries the next. Their rows move to the new slow pins.
        for (k = 0; k < 2; k = k + 1) begin
          taken = slow;
          if (fast < 3 * r) if (delay[32*fast+:32] < delay[32*slow+:32]) taken = fast;
          if (taken == fast) fast = fast + 3;
          else slow = slow + 1 + slow % 3;
          make_plan[128*r+32*(SUM_PIN+k)+:32] = taken;
          driver[96*r+32*k+:32]               = driver[32*taken+:32];
          to_sum                              = k == 0 ? delay[32*taken+:32] : to_sum;
          to_carry                            = delay[32*taken+:32];
        end
        make_plan[128*r+32*BEHIND+:32] = max(to_sum + SLOW_TO_SUM, to_carry + SLOW_TO_CARRY);
        delay[96*r+:64]                = {2{make_plan[128*r+32*BEHIND+:32]}};
        delay[96*r+64+:32]             = max(to_sum + FAST_TO_SUM, to_carry + FAST_TO_CARRY);
        driver[96*r+64+:32]            = r;
      end
      // Each row ends at the last pin that it moved to.
      for (k = 3; k < 3 * height; k = k + 1) if (k != 5) make_plan[128*driver[32*k+:32]+32*ROW_PIN+:32] = k;
    end
  endfunction

  localparam [128*ROWS-1:0] PLAN = make_plan(ROWS);

  function integer planned(input integer r, input integer field);
    planned = PLAN[128*r+32*field+:32];
  endfunction

  // Follows the places that hold a bit through the adder rows. For each row it gives two masks of columns: those that
  // get a carry, and those that hand a bit on. bw_compressor_row has the rules.
  function [2*W*ROWS-1:0] make_masks(input integer height);
    reg [3*W*ROWS-1:0] held;  // for each pin, its columns that hold a bit
    reg [W-1:0] u, v, z, extra, next, any, room, spill_alone, spill_carried, alone, carried, carry_in, spill;
    integer r, sum_at, carry_at;
    begin
      make_masks = 0;
      held       = 0;
      extra      = 0;
      for (r = 0; r < height; r = r + 1) held[W*planned(r, ROW_PIN)+:W] = SHAPE[W*r+:W];
      for (r = height - 1; r > 1; r = r - 1) begin
        sum_at              = planned(r, SUM_PIN);
        carry_at            = planned(r, CARRY_PIN);
        u                   = held[W*(3*r)+:W];
        v                   = held[W*(3*r+1)+:W];
        z                   = held[W*(3*r+2)+:W];
        held[W*sum_at+:W]   = u;
        held[W*carry_at+:W] = v;

        // The next adder row has room where its z has a gap, and in the lowest column, which no carry can enter.
        next = held[W*(3*r-1)+:W];
        any  = z | extra | next;
        room = r == 2 ? {W{1'b0}} : ~next | (any & -any);

        // Where an adder stands if no carry enters its column, and if one does. That is itself a chain of carries.
        spill_alone   = u & v & (z ^ extra) & room;
        spill_carried = u & v & ~(z | extra) & room;
        alone         = ((u & (z | extra)) | (z & extra)) & ~spill_alone;
        carried       = ((u & v) | ((u | v) & (z | extra)) | alone) & ~spill_carried;
        carry_in      = (alone + carried) ^ alone ^ carried;
        spill         = (spill_alone & ~carry_in) | (spill_carried & carry_in);

        make_masks[2*W*r+:2*W] = {spill, carry_in};
        held[W*sum_at+:W]      = u | ((z | extra | (v & carry_in)) & ~spill);
        held[W*carry_at+:W]    = v | carry_in;
        extra                  = spill;
      end
    end
  endfunction

  localparam [2*W*ROWS-1:0] MASKS       = make_masks(ROWS);
  localparam integer        TOTAL_DELAY = HEAP_DELAY + planned(ROWS - 1, BEHIND);

  // For each r, the registers before the middle of adder row r. Row 1 stands for x and y.
  function [32*ROWS-1:0] make_stages(input integer height);
    integer r, step;
    begin
      make_stages = 0;
      for (r = 1; r < height; r = r + 1) begin
        step = r < 2 ? STEPS - 1 : (TOTAL_DELAY - planned(r, BEHIND) + SLOW_TO_SUM / 2) * STEPS / TOTAL_DELAY;
        make_stages[32*r+:32] = STAGE_OF[32*step+:32];
      end
    end
  endfunction

  localparam [32*ROWS-1:0] STAGE = make_stages(ROWS);

  // The loops below call no function and index no array of wires. Either makes Yosys slow on a tall heap.
  genvar r;
  generate
    for (r = 3; r < 3 * ROWS; r = r + 1) begin : g_pin
      wire [W-1:0] bits;
    end

    // The bits that are handed on to each adder row.
    for (r = 1; r < ROWS; r = r + 1) begin : g_extra
      wire [W-1:0] bits;
    end

    for (r = 0; r < ROWS; r = r + 1) begin : g_heap
      localparam integer TO = PLAN[128*r+32*ROW_PIN+:32];

      bw_delay #(.WIDTH(W), .DEPTH(STAGE[TO/3*32+:32])) u_delay (
          .clk(clk), .ce(ce), .d(heap[W*r+:W]), .q(g_pin[TO].bits)
      );
    end

    for (r = 2; r < ROWS; r = r + 1) begin : g_adders
      localparam integer HERE     = STAGE[32*r+:32];
      localparam integer SUM_TO   = PLAN[128*r+32*SUM_PIN+:32];
      localparam integer CARRY_TO = PLAN[128*r+32*CARRY_PIN+:32];

      wire [W-1:0] sum, carry, spill;

      bw_compressor_row #(.W(W), .CARRY_IN(MASKS[2*W*r+:W]), .SPILLS(MASKS[2*W*r+W+:W])) u_row (
          .x(g_pin[3*r].bits), .y(g_pin[3*r+1].bits), .z(g_pin[3*r+2].bits), .extra(g_extra[r].bits),
          .sum(sum), .carry(carry), .spill(spill)
      );
      bw_delay #(.WIDTH(W), .DEPTH(STAGE[SUM_TO/3*32+:32] - HERE)) u_sum (
          .clk(clk), .ce(ce), .d(sum), .q(g_pin[SUM_TO].bits)
      );
      bw_delay #(.WIDTH(W), .DEPTH(STAGE[CARRY_TO/3*32+:32] - HERE)) u_carry (
          .clk(clk), .ce(ce), .d(carry), .q(g_pin[CARRY_TO].bits)
      );
      bw_delay #(.WIDTH(W), .DEPTH(STAGE[32*(r-1)+:32] - HERE)) u_spill (
          .clk(clk), .ce(ce), .d(spill), .q(g_extra[r-1].bits)
      );
    end
  endgenerate

  assign x                    = g_pin[3].bits;
  assign y                    = g_pin[4].bits;
  assign g_pin[5].bits        = {W{1'b0}};  // not a pin
  assign g_extra[ROWS-1].bits = {W{1'b0}};

  wire [2*W-1:0] unused = {g_pin[5].bits, g_extra[1].bits};  // the last adder row hands on nothing

endmodule

`default_nettype wire
