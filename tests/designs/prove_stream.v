// Right. One operation at a time, behind ready and valid; the result stays after it is taken.
module looped(input clk, reset, input signed [3:0] a, b, output [3:0] hi, lo, input valid_src, ready_dst,
              output ready_src, valid_dst);
  reg run; reg [2:0] n; reg signed [7:0] r, keep;
  assign ready_src = !run;
  assign valid_dst = run && n == 4;
  assign {hi, lo} = r;
  always @(posedge clk or negedge reset)
    if (!reset) begin run <= 0; n <= 0; r <= 0; end
    else if (!run) begin n <= 0; if (valid_src) begin run <= 1; keep <= a * b; r <= b; end end
    else if (n != 4) begin n <= n + 1; if (n == 3) r <= keep; end
    else if (ready_dst) run <= 0;
endmodule
