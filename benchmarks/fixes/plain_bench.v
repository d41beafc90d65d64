// Prints "right" or "wrong". It needs the macros M, N and SIGNED, and PIPELINE or START_DONE for a clocked design.
// A pipeline may have any one latency, and the operands of a start stay until done.
module plain_bench;
  localparam EXHAUSTIVE = `M + `N <= 10;
  localparam CORNERS = 8;
  localparam VECTORS = EXHAUSTIVE ? 1 << (`M + `N) : CORNERS * CORNERS + `RANDOM_VECTORS;
  localparam LATENCIES = 4;
  localparam TIMEOUT = 200;

  reg clk = 0, rst = 1, start = 0;
  reg [`M-1:0] a = 0;
  reg [`N-1:0] b = 0;
  wire [`M+`N-1:0] p;
  wire done;
  reg [`M+`N-1:0] expected [0:VECTORS-1];
  reg [LATENCIES-1:0] fits = ~0;
  integer k, cycles;

`ifdef START_DONE
  mult dut (.clk(clk), .rst(rst), .start(start), .done(done), .a(a), .b(b), .p(p));
`elsif PIPELINE
  mult dut (.clk(clk), .a(a), .b(b), .p(p));
`else
  mult dut (.a(a), .b(b), .p(p));
`endif

  function [31:0] corner(input integer which, input integer width);
    case (which)
      0, 1, 2: corner = which;
      3: corner = -1;
      4: corner = 1 << (width - 1);
      5: corner = (1 << (width - 1)) - 1;
      6: corner = 32'h55555555;
      default: corner = 32'haaaaaaaa;
    endcase
  endfunction

  task tick;
    begin
      #1 clk = 1;
      #1 clk = 0;
    end
  endtask

  initial begin
    {a, b} = ~0;  // so that the first vector wakes every always block
    tick;
    tick;
    rst = 0;
    for (k = 0; k < VECTORS && fits != 0; k = k + 1) begin
      if (EXHAUSTIVE) {a, b} = k;
      else if (k < CORNERS * CORNERS) {a, b} = corner(k / CORNERS, `M) << `N | corner(k % CORNERS, `N) & {`N{1'b1}};
      else {a, b} = {$random, $random};
      if (`SIGNED) expected[k] = $signed(a) * $signed(b);
      else expected[k] = a * b;
`ifdef START_DONE
      start = 1;
      tick;
      start = 0;
      for (cycles = 0; cycles < TIMEOUT && done !== 1; cycles = cycles + 1) tick;
      if (done !== 1 || p !== expected[k]) fits = 0;
      tick;
`elsif PIPELINE
      #1;
      for (cycles = 0; cycles < LATENCIES; cycles = cycles + 1)
        if (k >= cycles && p !== expected[k-cycles]) fits[cycles] = 0;
      tick;
`else
      #1 if (p !== expected[k]) fits = 0;
`endif
    end
    if (fits != 0) $display("right");
    else $display("wrong");
    $finish(0);
  end
endmodule
