// A complex mixer in Q1.15, behind a valid/ready handshake: (re + j im) = (ar + j ai) * (br + j bi).
// Each part is one sum of two products, which is rounded half up and then saturates.
// Check it:  bwmult sim examples/mixer --model examples/mixer/model.py:mixer
module mixer #(
    parameter ARCH = "TREE"  // "DSP" takes four DSP blocks
) (
    input  wire        clk,
    input  wire        rst,
    input  wire        in_valid,
    output wire        in_ready,
    input  wire [15:0] ar,
    input  wire [15:0] ai,
    input  wire [15:0] br,
    input  wire [15:0] bi,
    output wire        out_valid,
    input  wire        out_ready,
    output wire [15:0] re,
    output wire [15:0] im
);
  localparam integer STAGES = 2;
  localparam [32:0]  HALF   = 33'd1 << 14;  // of the last bit that is kept

  wire        ce;
  wire [32:0] re_sum, im_sum;

  bw_stream #(.STAGES(STAGES)) u_stream (
      .clk(clk), .rst(rst), .ce(ce),
      .in_valid(in_valid), .in_ready(in_ready), .in_user(1'b0),
      .out_valid(out_valid), .out_ready(out_ready), .out_user()
  );

  // Term 0 is on the right: ar * br - ai * bi, and ar * bi + ai * br.
  bw_dot #(.TERMS(2), .A_WIDTH(16), .STAGES(STAGES), .ARCH(ARCH), .SUBTRACT(2'b10)) u_re (
      .clk(clk), .ce(ce), .a({ai, ar}), .b({bi, br}), .c(HALF), .p(re_sum)
  );
  bw_dot #(.TERMS(2), .A_WIDTH(16), .STAGES(STAGES), .ARCH(ARCH)) u_im (
      .clk(clk), .ce(ce), .a({ai, ar}), .b({br, bi}), .c(HALF), .p(im_sum)
  );

  // A value fits in 16 bits if its top three are equal.
  function [15:0] saturated(input [17:0] value);
    saturated = value[17:15] == 3'b000 || value[17:15] == 3'b111 ? value[15:0] : {value[17], {15{!value[17]}}};
  endfunction

  assign re = saturated(re_sum[32:15]);
  assign im = saturated(im_sum[32:15]);
endmodule
