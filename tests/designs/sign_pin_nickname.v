// Right: its sign pin serves one operand, which it calls by a short name.
module m(input [7:0] multiplicand,multiplier, input mcand_signed, output [15:0] p);
  assign p={{8{mcand_signed&multiplicand[7]}},multiplicand}*{{8{multiplier[7]}},multiplier};
endmodule
