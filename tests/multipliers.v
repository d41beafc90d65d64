// Multipliers in the styles that people write, for the tests of the prover. Each is right, and signed.

module star #(parameter N = 16) (input signed [N-1:0] a, b, output [2*N-1:0] p);
  assign p = a * b;
endmodule

module shift_add #(parameter N = 16) (input signed [N-1:0] a, b, output reg signed [2*N-1:0] p);
  integer k;
  always @* begin
    p = 0;
    for (k = 0; k < N - 1; k = k + 1) if (b[k]) p = p + (a <<< k);
    if (b[N-1]) p = p - (a <<< N - 1);
  end
endmodule

module magnitudes #(parameter N = 16) (input [N-1:0] a, b, output [2*N-1:0] p);
  wire [N-1:0] x = a[N-1] ? -a : a, y = b[N-1] ? -b : b;
  wire [2*N-1:0] size = x * y;
  assign p = a[N-1] ^ b[N-1] ? -size : size;
endmodule

module booth_case #(parameter N = 16) (input signed [N-1:0] a, b, output reg [2*N-1:0] p);
  wire [N:0] digits = {b, 1'b0};
  wire [2*N-1:0] x = a;
  reg [2*N-1:0] row;
  integer k;
  always @* begin
    p = 0;
    for (k = 0; k < N; k = k + 2) begin
      case (digits[k+:3])
        0, 7: row = 0;
        1, 2: row = x;
        3: row = x << 1;
        4: row = -x << 1;
        5, 6: row = -x;
        default: row = {2 * N{1'bx}};
      endcase
      p = p + (row << k);
    end
  end
endmodule

module booth_gates #(parameter N = 16) (input signed [N-1:0] a, b, output [2*N-1:0] p);
  wire [N:0] digits = {b, 1'b0};
  wire [2*N-1:0] x = a;
  reg [2*N-1:0] row, sum, carry, majority;
  reg one, two, negate;
  integer k;
  always @* begin
    {sum, carry} = 0;
    for (k = 0; k < N; k = k + 2) carry[k] = digits[k+2];
    for (k = 0; k < N; k = k + 2) begin
      negate = digits[k+2];
      one = digits[k] ^ digits[k+1];
      two = ~one & (negate ^ digits[k]);
      row = (({2 * N{one}} & x | {2 * N{two}} & x << 1) ^ {2 * N{negate}}) << k;
      majority = sum & carry | sum & row | carry & row;
      sum = sum ^ carry ^ row;
      carry = majority << 1;
    end
  end
  kogge_stone #(2 * N) adder (sum, carry, p);
endmodule

module kogge_stone #(parameter W = 32) (input [W-1:0] x, y, output [W-1:0] sum);
  reg [W-1:0] g, t;
  integer span;
  always @* begin
    g = x & y;
    t = x | y;
    for (span = 1; span < W; span = 2 * span) begin
      g = g | t & g << span;
      t = t & t << span;
    end
  end
  assign sum = x ^ y ^ g << 1;
endmodule

module fast_rows #(parameter N = 16) (input signed [N-1:0] a, b, output [2*N-1:0] p);
  wire [2*N-1:0] x = a, y = b;
  wire [2*N-1:0] total[0:2*N];
  assign total[0] = 0;
  genvar k;
  for (k = 0; k < 2 * N; k = k + 1) kogge_stone #(2 * N) adder (total[k], {2 * N{y[k]}} & x << k, total[k+1]);
  assign p = total[2*N];
endmodule

// Nine NANDs, a mux, a sum of products and a mirror adder, by turns.
module full_adder #(parameter STYLE = 0) (input x, y, z, output sum, carry);
  wire n1 = ~(x & y), half = ~(~(x & n1) & ~(y & n1)), n2 = ~(half & z);
  wire majority = x & y | x & z | y & z;
  case (STYLE % 4)
    0: assign {carry, sum} = {~(n1 & n2), ~(~(half & n2) & ~(z & n2))};
    1: assign {carry, sum} = x ^ y ? {z, ~z} : {x, z};
    2: assign {carry, sum} = {majority, x & y & z | x & ~y & ~z | ~x & y & ~z | ~x & ~y & z};
    3: assign {carry, sum} = {majority, x & y & z | ~majority & (x | y | z)};
  endcase
endmodule

module cell_rows #(parameter N = 16) (input [N-1:0] a, b, output [2*N-1:0] x, y);
  wire [N:0] sum[0:N], carry[0:N];
  assign sum[0] = 0;
  assign carry[0] = 0;
  genvar i, j;
  for (j = 0; j < N; j = j + 1) begin : row
    for (i = 0; i < N; i = i + 1) begin : column
      wire term = (a[i] & b[j]) ^ ((i == N - 1) != (j == N - 1));
      full_adder #(i + j * j) adder (term, sum[j][i+1], carry[j][i], sum[j+1][i], carry[j+1][i]);
    end
    assign sum[j+1][N] = j == 0 || j == N - 1;
    assign x[j] = sum[j+1][0];
  end
  assign x[2*N-1:N] = sum[N][N:1];
  assign y = carry[N][N-1:0] << N;
endmodule

module cells #(parameter N = 16) (input [N-1:0] a, b, output [2*N-1:0] p);
  wire [2*N-1:0] x, y;
  cell_rows #(N) rows (a, b, x, y);
  assign p = x + y;
endmodule

module carry_select #(parameter N = 16) (input [N-1:0] a, b, output [2*N-1:0] p);
  wire [2*N-1:0] x, y;
  wire [N/2:0] carry;
  cell_rows #(N) rows (a, b, x, y);
  assign carry[0] = 0;
  genvar k;
  for (k = 0; k < N / 2; k = k + 1) begin : block
    wire [4:0] without = x[4*k+:4] + y[4*k+:4], with_one = x[4*k+:4] + y[4*k+:4] + 1;
    assign {carry[k+1], p[4*k+:4]} = carry[k] ? with_one : without;
  end
endmodule

module quarters #(parameter N = 16, H = N / 2) (input [N-1:0] a, b, output [2*N-1:0] p);
  wire signed [H:0] a0 = a[H-1:0], b0 = b[H-1:0], a1 = $signed(a[N-1:H]), b1 = $signed(b[N-1:H]);
  wire signed [N:0] low = a0 * b0, left = a1 * b0, right = a0 * b1, high = a1 * b1;
  assign p = low + (left + right <<< H) + (high <<< N);
endmodule
