// Rules for Yosys's techmap. Their names sort before those of its own rules, so they win.

// The carries of `+`, as a ripple: the form that the algebra reads directly.
(* techmap_celltype = "$lcu" *)
module _80_ripple #(parameter WIDTH = 1) (input [WIDTH-1:0] P, G, input CI, output [WIDTH-1:0] CO);
  wire [WIDTH:0] carry = {CO, CI};
  assign CO = G | P & carry[WIDTH-1:0];
endmodule

// A parallel case. It is x where two items match: there simulation takes the first, and synthesis what it likes.
(* techmap_celltype = "$pmux" *)
module _80_case #(parameter WIDTH = 1, S_WIDTH = 1) (
    input [WIDTH-1:0] A, input [WIDTH*S_WIDTH-1:0] B, input [S_WIDTH-1:0] S, output [WIDTH-1:0] Y
);
  wire [WIDTH*(S_WIDTH+1)-1:0] chain;
  wire [S_WIDTH:0] matched = {matched[S_WIDTH-1:0] | S, 1'b0};
  wire undefined = 1'bx;
  assign chain[WIDTH-1:0] = A;
  genvar k;
  for (k = 0; k < S_WIDTH; k = k + 1)
    assign chain[WIDTH*(k+1)+:WIDTH] = S[k] ? B[WIDTH*k+:WIDTH] : chain[WIDTH*k+:WIDTH];
  assign Y = chain[WIDTH*S_WIDTH+:WIDTH] ^ {WIDTH{|(S & matched[S_WIDTH-1:0]) & undefined}};
endmodule

// A select with a variable index. It is x outside the vector, which Yosys's own rule would optimise away.
(* techmap_celltype = "$shiftx" *)
module _80_select #(parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1) (
    input [A_WIDTH-1:0] A, input [B_WIDTH-1:0] B, output [Y_WIDTH-1:0] Y
);
  wire [Y_WIDTH-1:0] value, within;
  wire undefined = 1'bx;
  \$shift #(.A_SIGNED(0), .B_SIGNED(B_SIGNED), .A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .Y_WIDTH(Y_WIDTH))
      shift_value (.A(A), .B(B), .Y(value)), shift_ones (.A({A_WIDTH{1'b1}}), .B(B), .Y(within));
  assign Y = value ^ ~within & {Y_WIDTH{undefined}};
endmodule

// A signed product, without the repeated sign bits of its operands. slang's reader adds those, and Yosys's own does
// not, so this gives both the same gates. CONNMAP has a number for each bit, and equal numbers mean one net.
(* techmap_celltype = "$mul" *)
module _80_product #(parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1) (
    input [A_WIDTH-1:0] A, input [B_WIDTH-1:0] B, output [Y_WIDTH-1:0] Y
);
  parameter _TECHMAP_BITS_CONNMAP_ = 1;
  parameter _TECHMAP_CONNMAP_A_ = 0;
  parameter _TECHMAP_CONNMAP_B_ = 0;
  localparam ID = _TECHMAP_BITS_CONNMAP_;

  function integer needed(input [ID*(A_WIDTH+B_WIDTH)-1:0] nets, input integer width);
    integer k;
    begin
      needed = 1;
      for (k = 1; k < width; k = k + 1) if (nets[ID*k+:ID] != nets[ID*(k-1)+:ID]) needed = k + 1;
    end
  endfunction

  localparam M = needed(_TECHMAP_CONNMAP_A_, A_WIDTH);
  localparam N = needed(_TECHMAP_CONNMAP_B_, B_WIDTH);
  wire _TECHMAP_FAIL_ = !A_SIGNED || !B_SIGNED || M == A_WIDTH && N == B_WIDTH;
  \$mul #(.A_SIGNED(1), .B_SIGNED(1), .A_WIDTH(M), .B_WIDTH(N), .Y_WIDTH(Y_WIDTH))
      _TECHMAP_REPLACE_ (.A(A[M-1:0]), .B(B[N-1:0]), .Y(Y));
endmodule
