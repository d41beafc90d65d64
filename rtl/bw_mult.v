// SPDX-License-Identifier: MIT
//
// Signed Baugh-Wooley multiplier: p = a * b in two's complement. Combinational, and exact for all operands.
// bw_datapath holds the parts. To read the algorithm in one file, see bw_textbook.

`default_nettype none

module bw_mult #(
    parameter integer A_WIDTH = 8,          // 1 to 128
    parameter integer B_WIDTH = A_WIDTH,    // 1 to 128
    parameter         ARCH    = "TREE",     // "TREE", "ARRAY", "CHAIN" or "DSP"
    parameter         ADDER   = "INFERRED"  // "INFERRED", or "PREFIX" except with "CHAIN"
) (
    input  wire [A_WIDTH-1:0]         a,  // multiplicand, signed
    input  wire [B_WIDTH-1:0]         b,  // multiplier, signed
    output wire [A_WIDTH+B_WIDTH-1:0] p   // product, signed
);

  localparam integer       P_WIDTH = A_WIDTH + B_WIDTH;
  localparam [P_WIDTH-1:0] ZERO    = 0;
  localparam [1:0]         SIGNS   = 2'b11;  // of a and b

  bw_datapath #(
      .A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .P_WIDTH(P_WIDTH), .ARCH(ARCH), .ADDER(ADDER), .C_WIDTH(0),
      .MODES(4'b1 << SIGNS)
  ) u_datapath (
      .clk(1'b0), .ce(1'b0), .a(a), .b(b), .a_signed(SIGNS[1]), .b_signed(SIGNS[0]), .c(ZERO), .p(p)
  );

endmodule

`default_nettype wire
