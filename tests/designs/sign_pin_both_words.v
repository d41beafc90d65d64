// Right: the name of its sign pin does not say which level is signed.
module m(input [7:0] a,b, input signed_unsigned, output [15:0] p);
  assign p={{8{signed_unsigned&a[7]}},a}*{{8{signed_unsigned&b[7]}},b};
endmodule
