// Right, but it misses a start in the two clocks after done.
module m(input clk,rst,start, input [7:0] a,b, output reg [15:0] p, output reg done);
  reg [15:0] x; reg [7:0] y; reg [3:0] n; reg run; reg cool;
  always @(posedge clk) if(rst) begin run<=0; p<=0; n<=0; done<=0;cool<=0; end else begin done<=0;cool<=done;
  if(!run) begin  if(start&&!done&&!cool) begin x<=a;y<=b;n<=0;run<=1;p<=0; end end
  else begin if(y[0]) p<=p+x; x<=x<<1; y<=y>>1; n<=n+1; if(n==7) begin run<=0; done<=1; end end end
endmodule
