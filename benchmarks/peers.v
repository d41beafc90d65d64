// What the bench is measured against.

module star (input signed [15:0] a, input signed [15:0] b, output [31:0] p);
  assign p = a * b;
endmodule

module full_adder (input x, input y, input z, output sum, output carry);
  assign sum   = x ^ y ^ z;
  assign carry = (x & y) | (x & z) | (y & z);
endmodule

// The textbook array, one instance a cell. Each wire is a scalar, which is the quickest form of it on Icarus.
module cell_array (input [15:0] a, input [15:0] b, output [31:0] p);
  localparam N = 16;
  genvar i, j;
  generate
    for (j = 0; j < N; j = j + 1) begin : row
      for (i = 0; i < N; i = i + 1) begin : place
        wire term = (i == N - 1) != (j == N - 1) ? ~(a[i] & b[j]) : a[i] & b[j];
        wire sum, carry;
        if (j == 0) assign {carry, sum} = {1'b0, term};
        else if (i == N - 1) full_adder adder (term, 1'b0, row[j-1].place[i].carry, sum, carry);
        else full_adder adder (term, row[j-1].place[i+1].sum, row[j-1].place[i].carry, sum, carry);
      end
      assign p[j] = place[0].sum;
    end
    for (i = 0; i < N; i = i + 1) begin : last
      wire above, carry_in, carry;
      if (i == N - 1) assign above = 1'b1;
      else assign above = row[N-1].place[i+1].sum;
      if (i == 0) assign carry_in = 1'b1;
      else assign carry_in = last[i-1].carry;
      full_adder adder (above, row[N-1].place[i].carry, carry_in, p[N+i], carry);
    end
  endgenerate
endmodule

// A pure Verilog bench. It gets the same vectors as ours, ready made.
module verilog_bench #(parameter ARCH = "TREE", parameter COUNT = 1);
  reg         [31:0] pairs[0:COUNT-1];
  reg  signed [15:0] a, b;
  wire signed [31:0] p;
  integer            k;

  if (ARCH == "*") star dut (.a(a), .b(b), .p(p));
  else bw_mult #(.A_WIDTH(16), .ARCH(ARCH)) dut (.a(a), .b(b), .p(p));

  initial begin
    $readmemh("pairs.hex", pairs);
    for (k = 0; k < COUNT; k = k + 1) begin
      {a, b} = pairs[k];
      #1 if (p !== a * b) $fatal(1, "wrong product");
    end
  end
endmodule
