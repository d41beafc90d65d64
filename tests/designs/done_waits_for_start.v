// Right: done stays while start does, which does not make it a pipeline.
module m(input clk,reset,start, input signed [7:0] a,b, output signed [15:0] p, output done);
  reg [1:0] s; reg signed [8:0] A,M; reg [7:0] Q; reg q; reg [3:0] n; wire signed [8:0]
    t={Q[0],q}==1?A+M:{Q[0],q}==2?A-M:A;
  assign p={A[7:0],Q}; assign done=s==2;
  always @(posedge clk or posedge reset) if(reset) s<=0; else case(s) 0: if(start) begin
    A<=0;M<=a;Q<=b;q<=0;n<=0;s<=1; end
  1: begin {A,Q,q}<={t[8],t,Q}; n<=n+1; if(n==7) s<=2; end 2: if(!start) s<=0; endcase
endmodule
