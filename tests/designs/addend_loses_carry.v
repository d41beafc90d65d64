// Wrong: the carry out of the addition is lost.
module m(input [7:0] a,b, input [15:0] c, output [16:0] p);
  wire [15:0] t=a*b+c; assign p=t;
endmodule
