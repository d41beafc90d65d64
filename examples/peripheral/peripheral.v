// SPDX-License-Identifier: MIT
//
// A multiplier behind a register bus. Write a at address 0 and b at 1; read the product's low half at 2, its high at 3.

`default_nettype none

module peripheral (
    input  wire        clk,
    input  wire        write,
    input  wire [1:0]  address,
    input  wire [15:0] write_data,
    output wire [15:0] read_data
);

  reg  [15:0] a_q, b_q;
  wire [31:0] p;

  always @(posedge clk) begin
    if (write && address == 2'd0) a_q <= write_data;
    if (write && address == 2'd1) b_q <= write_data;
  end

  bw_mult #(.A_WIDTH(16)) u_mult (.a(a_q), .b(b_q), .p(p));

  assign read_data = address[0] ? p[31:16] : p[15:0];

endmodule

`default_nettype wire
