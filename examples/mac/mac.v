// A 16x16 multiply-accumulator for standard cells. On an FPGA, set ARCH to "DSP": it is then one DSP block.
// Check it:  bwmult sim examples/mac --accumulate
module mac #(
    parameter ARCH = "TREE"
) (
    input  wire        clk,
    input  wire        rst,
    input  wire        in_valid,   // take this term
    input  wire        clear,      // this term begins a new sum
    input  wire [15:0] a,
    input  wire [15:0] b,
    output wire        out_valid,  // sum includes a new term, two clocks after it was taken
    output wire [39:0] sum
);
  bw_mac #(.A_WIDTH(16), .P_WIDTH(40), .ARCH(ARCH), .ADDER("PREFIX"), .STAGES(2)) u_mac (
      .clk(clk), .rst(rst), .ce(1'b1), .in_valid(in_valid), .clear(clear), .a(a), .b(b), .out_valid(out_valid), .p(sum)
  );
endmodule
