"""Small designs that are right, one or more for each handshake. Tests break them with an edit.

Most have operands of 2 bits. That shows that the checks of a handshake do not shrink with the number of operations.
"""

from bw_bench import ReadyValid
from tests.support.batches import edited

PIPELINE = """
module m (input clk, rst, ce, in_valid, input signed [1:0] a, b, output reg out_valid, output reg [3:0] p);
  always @(posedge clk) begin
    if (ce) p <= a * b;
    if (rst) out_valid <= 0; else if (ce) out_valid <= in_valid;
  end
endmodule"""

PIPELINE_WITHOUT_VALID = """
module m (input clk, rst, ce, input signed [1:0] a, b, output reg [3:0] p);
  always @(posedge clk) if (rst) p <= 0; else if (ce) p <= a * b;
endmodule"""

STREAM_STAGE = """
module m (input clk, rst, in_valid, out_ready, input signed [1:0] a, b,
          output in_ready, output reg out_valid, output reg [3:0] p);
  assign in_ready = out_ready || !out_valid;
  always @(posedge clk) begin
    if (in_ready) p <= a * b;
    if (rst) out_valid <= 0; else if (in_ready) out_valid <= in_valid;
  end
endmodule"""

# The pointers have one bit more than the addresses, which tells full from empty.
STREAM_FIFO = """
module m (input clk, rst, in_valid, out_ready, input signed [1:0] a, b, output in_ready, out_valid, output [3:0] p);
  localparam BITS = 10, DEPTH = 1 << BITS;
  reg [3:0] results[0:DEPTH-1];
  reg [BITS:0] write, read;
  wire [BITS:0] level = write - read;
  assign in_ready = level != DEPTH, out_valid = write != read, p = results[read[BITS-1:0]];
  always @(posedge clk)
    if (rst) {write, read} <= 0;
    else begin
      if (in_valid && in_ready) begin results[write[BITS-1:0]] <= a * b; write <= write + 1; end
      if (out_valid && out_ready) read <= read + 1;
    end
endmodule"""

# Two stages, with both operands in one word.
AXI_STREAM = """
module m (input clk, rst, input s_axis_tvalid, output s_axis_tready, input [11:0] s_axis_tdata,
          output m_axis_tvalid, input m_axis_tready, output reg [11:0] m_axis_tdata);
  reg [1:0] full; reg [11:0] term;
  wire move = !full[1] || m_axis_tready;
  assign s_axis_tready = move;
  assign m_axis_tvalid = full[1];
  always @(posedge clk) begin
    if (move) begin term <= $signed(s_axis_tdata[11:6]) * $signed(s_axis_tdata[5:0]); end
    if (move) m_axis_tdata <= term;
    if (rst) full <= 0; else if (move) full <= {full[0], s_axis_tvalid};
  end
endmodule"""
AXI_PROTOCOL = ReadyValid(
    reset="rst",
    in_valid="s_axis_tvalid",
    in_ready="s_axis_tready",
    out_valid="m_axis_tvalid",
    out_ready="m_axis_tready",
)

# It is unsigned, and its latency depends on b_i.
SHIFT_AND_ADD_STREAM = """
module m (input clk_i, rst_ni, valid_i, output ready_o, input [5:0] a_i, b_i,
          output valid_o, input ready_i, output reg [11:0] p_o);
  reg [11:0] x; reg [5:0] y; reg busy;
  assign ready_o = !busy;
  assign valid_o = busy && y == 0;
  always @(posedge clk_i or negedge rst_ni)
    if (!rst_ni) busy <= 0;
    else if (!busy) begin busy <= valid_i; x <= a_i; y <= b_i; p_o <= 0; end
    else if (y != 0) begin p_o <= p_o + (y[0] ? x : 0); x <= x << 1; y <= y >> 1; end
    else if (ready_i) busy <= 0;
endmodule"""
SHIFT_AND_ADD_PROTOCOL = ReadyValid(
    clock="clk_i",
    reset="rst_ni",
    active_low="rst_ni",
    in_valid="valid_i",
    in_ready="ready_o",
    out_valid="valid_o",
    out_ready="ready_i",
)

# The same stream gives its product over 8, or the sum of its products.
SCALED_STREAM = edited(
    SHIFT_AND_ADD_STREAM, "output reg [11:0] p_o);", "output [8:0] q); reg [11:0] p_o; assign q = p_o >> 3;"
)
SUMMING_STREAM = edited(edited(SHIFT_AND_ADD_STREAM, "p_o <= 0; ", ""), "(!rst_ni) busy", "(!rst_ni) {busy, p_o}")

SLOW_START_DONE = """
module m (input clk, rst, start, input signed [1:0] a, b, output reg [3:0] p, output reg done);
  reg [5:0] n;
  always @(posedge clk)
    if (rst) {n, done} <= 0;
    else if (start) begin n <= 40; done <= 0; end
    else if (n) begin n <= n - 1; done <= n == 1; p <= a * b; end
endmodule"""

QUICK_START_DONE = """
module m (input clk, rst, start, input signed [1:0] a, b, output reg [3:0] p, output done);
  reg seen;
  assign done = seen;
  always @(posedge clk) begin seen <= start && !rst; if (start) p <= a * b; end
endmodule"""

# It takes its operands at a start, and the next start in the clock of done.
BUSY_START_DONE = """
module m (input clk, rst, start, input signed [3:0] a, b, output reg signed [7:0] p, output reg done, output busy);
  reg signed [3:0] x, y; reg [1:0] n; reg run;
  assign busy = run;
  always @(posedge clk) begin
    done <= 0;
    if (rst) run <= 0;
    else if (start && !run) begin x <= a; y <= b; n <= 0; run <= 1; end
    else if (run) begin n <= n + 1; if (n == 2) begin p <= x * y; run <= 0; done <= 1; end end
  end
endmodule"""

# Its busy falls one clock before done, and it takes a start then.
OVERLAPPING_START_DONE = """
module m (input clk, rst, start, input signed [3:0] a, b, output reg signed [7:0] p, output reg done, output busy);
  reg signed [3:0] x, y; reg [2:0] steps;
  assign busy = steps[0] || steps[1];
  always @(posedge clk) begin
    if (start && !busy) begin x <= a; y <= b; end
    if (steps[2]) p <= x * y;
    {done, steps} <= rst ? 0 : {steps, start && !busy};
  end
endmodule"""

ACCUMULATOR = """
module mac (input clk, rst, in_valid, clear, input signed [5:0] a, b,
            output reg out_valid, output reg signed [15:0] sum);
  reg signed [11:0] term; reg valid, first;
  always @(posedge clk) begin
    term <= a * b; first <= clear; valid <= in_valid && !rst; out_valid <= valid && !rst;
    if (rst) sum <= 0; else if (valid) sum <= first ? term : sum + term;
  end
endmodule"""
