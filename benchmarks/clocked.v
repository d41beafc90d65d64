// Clocked multipliers as people write them, for the prover's benchmark and its tests.

// One bit of b a clock. The last row is subtracted.
module shift_add #(parameter N = 32) (
    input clk, input rst, input start, input [N-1:0] a, b, output reg done, output reg [2*N-1:0] p
);
  reg [2*N-1:0]     row;
  reg [N-1:0]       bits;
  reg [$clog2(N):0] left;

  always @(posedge clk) begin
    done <= 0;
    if (rst) left <= 0;
    else if (left != 0) begin
      if (bits[0]) p <= left == 1 ? p - row : p + row;
      row  <= row << 1;
      bits <= bits >> 1;
      left <= left - 1;
      done <= left == 1;
    end else if (start) begin
      p    <= 0;
      row  <= {{N{a[N-1]}}, a};
      bits <= b;
      left <= N;
    end
  end
endmodule

// Radix-2 Booth, with a state machine and an asynchronous reset.
module booth2 #(parameter N = 32) (
    input clk, input rst_n, input start, input [N-1:0] a, b, output done, output [2*N-1:0] p
);
  localparam IDLE = 0, RUN = 1, DONE = 2;
  reg [1:0]         state;
  reg [$clog2(N):0] count;
  reg [N:0]         m, high, low;
  reg [N:0]         sum;

  always @*
    case (low[1:0])
      2'b01:   sum = high + m;
      2'b10:   sum = high - m;
      default: sum = high;
    endcase

  always @(posedge clk or negedge rst_n)
    if (!rst_n) state <= IDLE;
    else
      case (state)
        IDLE:    if (start) state <= RUN;
        RUN:     if (count == N - 1) state <= DONE;
        default: state <= IDLE;
      endcase

  always @(posedge clk)
    if (state == IDLE && start) begin
      {m, high, low} <= {a[N-1], a, {N + 1{1'b0}}, b, 1'b0};
      count          <= 0;
    end else if (state == RUN) begin
      {high, low} <= {sum[N], sum, low[N:1]};
      count       <= count + 1;
    end

  assign done = state == DONE;
  assign p    = {high[N-1:0], low[N:1]};
endmodule

// Radix-4 Booth. A start begins again at any time, and done stays until the next. N is even.
module booth4 #(parameter N = 32) (
    input clk, input rst, input start, input [N-1:0] a, b, output reg done, output [2*N-1:0] p
);
  reg [$clog2(N):0] left;
  reg [N+1:0]       m, high, sum;
  reg [N:0]         low;

  always @*
    case (low[2:0])
      3'b001, 3'b010: sum = high + m;
      3'b011:         sum = high + (m << 1);
      3'b100:         sum = high - (m << 1);
      3'b101, 3'b110: sum = high - m;
      default:        sum = high;
    endcase

  always @(posedge clk)
    if (rst) {left, done} <= 0;
    else if (start) begin
      {m, high, low} <= {{2{a[N-1]}}, a, {N + 2{1'b0}}, b, 1'b0};
      left           <= N / 2;
      done           <= 0;
    end else if (left != 0) begin
      {high, low} <= {{2{sum[N+1]}}, sum, low[N:2]};
      left        <= left - 1;
      done        <= left == 1;
    end

  assign p = {high[N-1:0], low[N:1]};
endmodule

// An accumulator with a clear, an enable and a register on its product.
module mac #(parameter N = 32) (
    input clk, input rst, input en, input clear, input signed [N-1:0] a, b, output reg signed [2*N+7:0] acc
);
  reg signed [2*N-1:0] m;
  reg                  first;

  always @(posedge clk)
    if (rst) {m, first, acc} <= 0;
    else if (en) begin
      m     <= a * b;
      first <= clear;
      acc   <= first ? m : acc + m;
    end
endmodule
