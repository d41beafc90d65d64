// A Q1.15 gain stage on AXI-Stream: each sample is multiplied by the gain that comes with it.
// Check it:  bwmult sim examples/gain --shift 15 --round half-even --saturate
module gain (
    input  wire        clk,
    input  wire        rst,
    input  wire        s_axis_tvalid,
    output wire        s_axis_tready,
    input  wire [15:0] s_axis_tdata,  // the sample
    input  wire [15:0] s_axis_tuser,  // its gain
    output wire        m_axis_tvalid,
    input  wire        m_axis_tready,
    output wire [15:0] m_axis_tdata
);
  localparam integer STAGES = 3;

  wire ce;

  bw_stream #(.STAGES(STAGES)) u_stream (
      .clk(clk), .rst(rst), .ce(ce),
      .in_valid(s_axis_tvalid), .in_ready(s_axis_tready), .in_user(1'b0),
      .out_valid(m_axis_tvalid), .out_ready(m_axis_tready), .out_user()
  );

  bw_mult_fixed #(.A_WIDTH(16), .ROUND("HALF_EVEN"), .OVERFLOW("SATURATE"), .STAGES(STAGES)) u_mult (
      .clk(clk), .ce(ce), .a(s_axis_tdata), .b(s_axis_tuser), .p(m_axis_tdata), .overflow()
  );
endmodule
