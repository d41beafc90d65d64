// Right: a pipeline that leaves reset two clocks late.
module m(input clk,rst_n, input [7:0] a,b, output reg [15:0] p);
  reg [1:0] r;
  always @(posedge clk or negedge rst_n) if(!rst_n) r<=0; else r<={r[0],1'b1};
  always @(posedge clk or negedge r[1]) if(!r[1]) p<=0; else p<=a*b;
endmodule
