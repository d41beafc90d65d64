module gain(input clk, rst, input [7:0] s_tdata, input s_tvalid, output s_tready, output reg [7:0] m_tdata, output reg m_tvalid, input m_tready);
  assign s_tready = !m_tvalid || m_tready;
  always @(posedge clk)
    if (rst) m_tvalid <= 0;
    else if (s_tready) begin
      m_tvalid <= s_tvalid;
      m_tdata <= $signed(s_tdata[4:0]) * $signed(s_tdata[7:5]);
    end
endmodule
