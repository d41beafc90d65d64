// Right: a is signed and b is unsigned. The port list has b first, as generated Verilog may.
module mixed(b, p, a);
  input [3:0] a, b;
  output [7:0] p;
  assign p = $signed(a) * $signed({1'b0, b});
endmodule
