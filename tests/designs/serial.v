// Right. Serial-parallel: x comes one bit a clock, lowest first, and y leaves the same way.
module trickle(input clk, rst, x, input [7:0] k, output reg y);
  reg [7:0] part;
  always @(posedge clk) if (rst) {part, y} <= 0; else {part, y} <= part + (x ? {1'b0, k} : 9'd0);
endmodule
