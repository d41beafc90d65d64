// The multiply unit of an RV32M core: MUL, MULH, MULHSU and MULHU, one a clock, in two stages.
// Check it:  bwmult sim examples/rv32m --model examples/rv32m/model.py:rv32m
module rv32m (
    input  wire        clk,
    input  wire        rst,
    input  wire        in_valid,
    input  wire [ 1:0] funct3,     // 0: MUL, 1: MULH, 2: MULHSU, 3: MULHU
    input  wire [31:0] rs1,
    input  wire [31:0] rs2,
    output wire        out_valid,
    output wire [31:0] rd
);
  wire [63:0] product;
  reg  [ 1:0] wants_high;  // travels beside the operation, a bit for each stage

  bw_mult_pipe #(.A_WIDTH(32), .STAGES(2)) u_mult (
      .clk(clk), .rst(rst), .ce(1'b1), .in_valid(in_valid),
      .a(rs1), .b(rs2), .a_signed(funct3 != 2'd3), .b_signed(!funct3[1]), .c(64'd0),
      .out_valid(out_valid), .p(product)
  );

  always @(posedge clk) wants_high <= {wants_high[0], funct3 != 2'd0};

  assign rd = wants_high[1] ? product[63:32] : product[31:0];
endmodule
