// Try every pair of operands.
module plain_bench;
  `include "common.vh"
  integer pair;

  initial begin
    for (pair = PAIRS - 1; pair >= 0; pair = pair - 1) begin
      #1 {a_w, b_w} = pair;
      #1 require(p_w === product(a_w, b_w), "a product is wrong");
    end
    pass;
  end
endmodule
