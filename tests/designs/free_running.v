// Right: it has no start, and takes new operands every eight clocks.
module m(input clk,rst, input [7:0] a,b, output reg [15:0] p, output reg done);
  reg [2:0] n; reg [15:0] s; reg [7:0] x,y;
  always @(posedge clk) if(rst) begin n<=0;s<=0;p<=0;x<=0;y<=0;done<=0; end else begin n<=n+1; done<=n==7; if(n==7)
    begin p<=s+(y[n]?x<<n:0); s<=0;x<=a;y<=b; end else s<=s+(y[n]?x<<n:0); end
endmodule
