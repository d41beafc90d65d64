// SPDX-License-Identifier: MIT
//
// Signed Baugh-Wooley multiplier: p = a * b in two's complement. Combinational, and exact for all operands.
//
// The top bit of each operand weighs negative, so a term a[i]b[j] with just one of them does too. Such a term is
// inverted, and one constant makes up for that. What is left is a plain sum of bits. For 4x4:
//
//     column      7     6      5      4      3     2     1     0
//     row 0                                ~a3b0  a2b0  a1b0  a0b0
//     row 1                         ~a3b1   a2b1  a1b1  a0b1
//     row 2                  ~a3b2   a2b2   a1b2  a0b2
//     row 3            a3b3  ~a2b3  ~a1b3  ~a0b3
//     constant    1                    1
//
// It is summed in three steps, which bw_datapath joins:
//
//     1. bw_matrix makes these rows and the constant. Each architecture has its own instance of it.
//     2. bw_reduction sums them to two rows, in the way that ARCH chooses. By default bw_tree pushes the bits of each
//        column together, and bw_compressor adds them with full adders, three bits into two.
//     3. bw_final_adder adds the two rows, in the way that ADDER chooses. By default that is a plain +.
//
// "PAIRS" makes one row of each two, and has its own last adder: see bw_pairs.
// "DSP" has none of these steps: it is a plain *, in bw_dsp. To read the whole algorithm in one file, see bw_textbook.

`default_nettype none

module bw_mult #(
    parameter integer A_WIDTH = 8,          // 1 to 128
    parameter integer B_WIDTH = A_WIDTH,    // 1 to 128
    parameter         ARCH    = "TREE",     // "TREE", "ARRAY", "CHAIN", "PAIRS" or "DSP"
    parameter         ADDER   = "INFERRED"  // "INFERRED", or "PREFIX" except with "CHAIN" or "PAIRS"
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
