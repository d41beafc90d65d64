// Give every pair of operands among gaps and back-pressure, and then go on among resets too.
module plain_bench;
  `include "common.vh"
  localparam OPERATIONS = PAIRS + 1500;
  localparam TIMEOUT = 200;
  reg [W-1:0] expected[0:OPERATIONS];
  reg is_offered = 0, is_waiting = 0;
  integer given = 0, taken = 0, clocks = 0, quiet = 0;

  initial begin
    power_up;
    while (taken < OPERATIONS) begin
      reset_w = taken > PAIRS + 500 && chance(2);
      in_valid_w = is_offered || given < OPERATIONS && chance(70);
      {a_w, b_w} = in_valid_w ? given : $random(seed);
      // The receiver takes turns at being quick, being slow, and waiting for out_valid.
      case (clocks / 256 % 3)
        0: out_ready_w = chance(90);
        1: out_ready_w = chance(25);
        2: begin
          out_ready_w = 0;
          #1 out_ready_w = out_valid_w === 1'b1;
        end
      endcase
      #1;
      if (reset_w) begin
        taken = given;
        is_offered = 0;
        is_waiting = 0;
        quiet = 0;
      end else begin
        require(^{in_ready_w, out_valid_w} !== 1'bx, "a ready or a valid is unknown");
        if (is_waiting) require(out_valid_w, "a result does not wait");
        if (in_valid_w && in_ready_w) begin
          expected[given] = product(a_w, b_w);
          given = given + 1;
        end
        if (out_valid_w) begin
          require(taken < given, "a result comes without an operation");
          require(p_w === expected[taken], "a product is wrong");
          taken = taken + out_ready_w;
        end
        is_offered = in_valid_w && !in_ready_w;
        is_waiting = out_valid_w && !out_ready_w;
        quiet = out_valid_w ? 0 : quiet + 1;
        require(quiet < TIMEOUT, "a result does not come");
      end
      clocks = clocks + 1;
      tick;
    end
    pass;
  end
endmodule
