// Give every pair of operands among bubbles and stalls, and then go on among resets too.
module plain_bench;
  `include "common.vh"
  reg [DEPTH*W-1:0] expected;
  reg [DEPTH-1:0] in_flight = 0;
  reg was_reset = 0;
  integer given = 0;

  initial begin
    power_up;
    while (given < PAIRS + 1000) begin
      reset_w = HAS_RESET && given > PAIRS + DEPTH && chance(5);
      enable_w = !HAS_ENABLE || chance(75);
      in_valid_w = !HAS_IN_VALID || chance(75);
      {a_w, b_w} = enable_w && in_valid_w ? given : $random(seed);
      #1;
      // Right designs differ during a stall, during a reset, and in the clock after a reset.
      if (enable_w && !reset_w && !was_reset) begin
        if (HAS_IN_VALID) require(out_valid_w === in_flight[DEPTH-1], "out_valid is wrong");
        if (in_flight[DEPTH-1]) require(p_w === expected[DEPTH*W-1-:W], "a product is wrong");
      end
      if (reset_w) in_flight = 0;
      else if (enable_w) begin
        in_flight = {in_flight, in_valid_w};
        expected = {expected, product(a_w, b_w)};
        given = given + in_valid_w;
      end
      was_reset = reset_w;
      tick;
    end
    pass;
  end
endmodule
