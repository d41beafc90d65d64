// The multiply unit of an RV32M core: MUL, MULH, MULHSU and MULHU.
// It takes one a clock, in two stages. With SMALL it takes one in 33 clocks, in a tenth of the cells.
// Check it:  bwmult sim examples/rv32m --model examples/rv32m/model.py:rv32m
//      and:  bwmult sim examples/rv32m --model examples/rv32m/model.py:rv32m -P SMALL=1
module rv32m #(
    parameter SMALL = 0
) (
    input  wire        clk,
    input  wire        rst,
    input  wire        in_valid,
    input  wire [ 1:0] funct3,     // 0: MUL, 1: MULH, 2: MULHSU, 3: MULHU
    input  wire [31:0] rs1,
    input  wire [31:0] rs2,
    output wire        out_valid,
    output wire [31:0] rd,
    output wire        in_ready    // an operation can be taken at this edge
);
  wire        a_signed   = funct3 != 2'd3;
  wire        b_signed   = !funct3[1];
  wire        wants_high = funct3 != 2'd0;
  wire        is_high;
  wire [63:0] product;

  generate
    if (SMALL) begin : g_small
      wire busy;
      reg  high_q;

      bw_mult_seq #(.A_WIDTH(32)) u_mult (
          .clk(clk), .rst(rst), .start(in_valid), .a(rs1), .b(rs2), .a_signed(a_signed), .b_signed(b_signed),
          .busy(busy), .done(out_valid), .p(product)
      );

      always @(posedge clk) if (in_valid && !busy) high_q <= wants_high;

      assign in_ready = !busy;
      assign is_high  = high_q;
    end else begin : g_fast
      reg [1:0] high_q;  // travels beside the operation, a bit for each stage

      bw_mult_pipe #(.A_WIDTH(32), .STAGES(2)) u_mult (
          .clk(clk), .rst(rst), .ce(1'b1), .in_valid(in_valid),
          .a(rs1), .b(rs2), .a_signed(a_signed), .b_signed(b_signed), .c(64'd0),
          .out_valid(out_valid), .p(product)
      );

      always @(posedge clk) high_q <= {high_q[0], wants_high};

      assign in_ready = 1'b1;
      assign is_high  = high_q[1];
    end
  endgenerate

  assign rd = is_high ? product[63:32] : product[31:0];
endmodule
