// Give every pair of operands, with and without idle clocks between them. Then reset the design in mid-operation.
module plain_bench;
  `include "common.vh"
  localparam TELLS_IF_BUSY = HAS_BUSY || HAS_IN_READY;
  localparam TIMEOUT = 40;
  wire is_busy = HAS_BUSY ? busy_w : !in_ready_w;
  integer pair, waited;

  task start(input integer operands);
    begin
      if (TELLS_IF_BUSY) require(!is_busy, "the design is busy with nothing");
      {a_w, b_w} = operands;
      start_w = 1;
      tick;
      start_w = 0;
      #1;
    end
  endtask

  task await_result;
    begin
      for (waited = 0; done_w !== 1'b1; waited = waited + 1) begin
        require(waited < TIMEOUT, "done does not come");
        if (TELLS_IF_BUSY) require(is_busy, "the design is not busy, though it takes no start");
        tick;
      end
      require(p_w === product(a_w, b_w), "a product is wrong");
    end
  endtask

  task idle(input integer clocks);
    reg was_done;
    repeat (clocks) begin
      was_done = done_w;
      tick;
      if (done_w !== 1'b0) begin
        require(was_done, "done comes without a start");
        require(p_w === product(a_w, b_w), "the result changes while done stays");
      end
    end
  endtask

  initial begin
    power_up;
    for (pair = 0; pair < PAIRS + 100; pair = pair + 1) begin
      start(pair);
      await_result;
      // Only a design that says that it is not busy must take a start in the clock of its done.
      if (!TELLS_IF_BUSY || is_busy || chance(50)) idle(chance(5) ? TIMEOUT : 1);
    end
    idle(1);
    repeat (100) begin
      start($random(seed));
      while (chance(75)) tick;
      reset_w = 1;
      start_w = chance(50);
      tick;
      reset_w = 0;
      start_w = 0;
      repeat (TIMEOUT) begin
        tick;
        require(done_w === 1'b0, "done comes after a reset");
      end
      start($random(seed));
      await_result;
      idle(1);
    end
    pass;
  end
endmodule
