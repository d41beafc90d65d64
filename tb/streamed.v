// bw_stream in front of each core, for test_bw_stream.py. Each core is set up to give the plain 8x8 product.
module streamed #(
    parameter         CORE   = "bw_mult_fixed",
    parameter integer STAGES = 2
) (
    input  wire        clk,
    input  wire        rst,
    input  wire        in_valid,
    output wire        in_ready,
    input  wire [7:0]  a,
    input  wire [7:0]  b,
    input  wire [4:0]  in_user,
    output wire        out_valid,
    input  wire        out_ready,
    output wire [15:0] p,
    output wire [4:0]  out_user
);
  wire ce;

  bw_stream #(.STAGES(STAGES), .USER_WIDTH(5)) u_stream (
      .clk(clk), .rst(rst), .in_valid(in_valid), .in_ready(in_ready), .in_user(in_user),
      .out_valid(out_valid), .out_ready(out_ready), .out_user(out_user), .ce(ce)
  );

  generate
    if (CORE == "bw_mult_fixed") begin : g_fixed
      bw_mult_fixed #(.A_WIDTH(8), .SHIFT(0), .P_WIDTH(16), .STAGES(STAGES)) u_core (
          .clk(clk), .ce(ce), .a(a), .b(b), .p(p), .overflow()
      );
    end else if (CORE == "bw_dot") begin : g_dot
      bw_dot #(.TERMS(1), .STAGES(STAGES)) u_core (.clk(clk), .ce(ce), .a(a), .b(b), .c(16'd0), .p(p));
    end else if (CORE == "bw_mult_pipe") begin : g_pipe
      bw_mult_pipe #(.STAGES(STAGES)) u_core (
          .clk(clk), .rst(1'b0), .ce(ce), .in_valid(1'b0), .a(a), .b(b), .a_signed(1'b1), .b_signed(1'b1), .c(16'd0),
          .out_valid(), .p(p)
      );
    end else begin : g_combinational
      bw_mult u_core (.a(a), .b(b), .p(p));
    end
  endgenerate
endmodule
