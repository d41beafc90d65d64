// What all plain benches share. Each prints one line, which is "right", or "wrong" and the reason.
`include "connections.vh"

localparam PAIRS = 1 << (M + N);
integer seed = 1;

function [W-1:0] product(input [M-1:0] a, input [N-1:0] b);
  integer x, y;
  begin
    x = a;
    y = b;
    if (A_SIGNED && a[M-1]) x = x - (1 << M);
    if (B_SIGNED && b[N-1]) y = y - (1 << N);
    product = x * y;
  end
endfunction

function chance(input integer percent);
  chance = $unsigned($random(seed)) % 100 < percent;
endfunction

task require(input holds, input [8*60-1:0] reason);
  if (holds !== 1'b1) begin
    $display("wrong: %0s", reason);
    $finish(0);
  end
endtask

task pass;
  begin
    $display("right");
    $finish(0);
  end
endtask

// The inputs change only while the clock is low, and the outputs are steady when this ends.
task tick;
  begin
    #1 clock_w = 1;
    #1 clock_w = 0;
    #1;
  end
endtask

task power_up;
  begin
    #1 reset_w = 1;
    repeat (10) tick;
    reset_w = 0;
    repeat (10) tick;
  end
endtask
