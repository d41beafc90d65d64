// A 16x16 multiply-accumulator. The sum enters the multiplier as its addend, so there is only one carry chain.
// Check it:  bwmult sim examples/mac --accumulate
module mac (
    input  wire        clk,
    input  wire        rst,
    input  wire        en,     // take this term
    input  wire        clear,  // this term begins a new sum
    input  wire [15:0] a,
    input  wire [15:0] b,
    output reg  [39:0] sum
);
  wire [39:0] next_sum;

  bw_mult_add #(.A_WIDTH(16), .P_WIDTH(40)) u_mult (
      .a(a), .b(b), .a_signed(1'b1), .b_signed(1'b1), .c(clear ? 40'd0 : sum), .p(next_sum)
  );

  always @(posedge clk)
    if (rst) sum <= 40'd0;
    else if (en) sum <= next_sum;
endmodule
