// SPDX-License-Identifier: MIT
//
// ARCH = "DSP": p = a[0] * b[0] + ... + OFFSET + c modulo 2^P_WIDTH. It has no matrix: it is written with *, so that
// an FPGA tool uses its DSP blocks. Such a block has an adder of its own, and registers in these places:
//
//     a, b --> INPUT_CUTS --> * --> PRODUCT_CUTS --> + --> SUM_CUTS --> p
//     c -----> INPUT_CUTS + PRODUCT_CUTS ------------^
//
// Yosys 0.69 has a fault that this module steers round. It shortens a signed product or sum to the bits that can
// differ, and copies the sign bit for the rest. If it then moves a register with such copies into a DSP block,
// it leaves them undriven. So no register may keep a copy:
//
// - The product's register has three spare bits, which make Yosys shorten it along with the product.
// - The top bit of the addend is hidden, so the sum is never shortened, even if c is tied off.

`default_nettype none

module bw_dsp #(
    parameter integer     M        = 8,        // bits of each a
    parameter integer     N        = 8,        // bits of each b
    parameter integer     W        = 16,       // bits of the sum, at least M + N
    parameter integer     P_WIDTH  = W,        // the low bits of it that p takes
    parameter integer     TERMS    = 1,        // products
    parameter [TERMS-1:0] SUBTRACT = 0,        // bit k subtracts product k
    parameter [3:0]       MODES    = 4'b1111,  // promises that bit {a_signed, b_signed} of this is set
    parameter [W-1:0]     OFFSET   = 0,        // a number to add, only if c is zero
    parameter integer     C_WIDTH  = W,        // promises that c is zero from this bit up
    parameter [0:0]       FEEDBACK = 0,        // promises that c is an earlier p
    parameter integer     STAGES   = 0,        // registers on each path, with the last one, which the caller adds
    parameter integer     TAIL     = 0         // above 0 if the caller has logic before that register
) (
    input  wire               clk,       // clock, rising edge
    input  wire               ce,        // clock enable
    input  wire [TERMS*M-1:0] a,         // multiplicands
    input  wire [TERMS*N-1:0] b,         // multipliers
    input  wire               a_signed,  // a is two's complement
    input  wire               b_signed,  // b is two's complement
    input  wire [W-1:0]       c,         // addend
    output wire [P_WIDTH-1:0] p          // result, STAGES - 1 enabled edges later, or at once
);

  // A block's output register comes first: it is the caller's, unless logic follows. Then come one on the inputs, one
  // on the product, and a second on the inputs. Any more follow the block. A 16x16 block, as in an iCE40, cannot stall
  // its product, so a register there would push the addend's adder out of it.
  localparam         HAS_ADDEND   = C_WIDTH > 0 || OFFSET != 0;
  localparam         SMALL_SUM    = HAS_ADDEND && M <= 16 && N <= 16 && W <= 32;
  localparam integer CUTS         = STAGES > 0 ? STAGES - 1 : 0;
  localparam integer INSIDE       = CUTS > 0 && TAIL > 0 ? CUTS - 1 : CUTS;
  localparam integer PRODUCT_CUTS = INSIDE > 1 && !SMALL_SUM ? 1 : 0;
  localparam integer INPUT_CUTS   = INSIDE - PRODUCT_CUTS > 2 ? 2 : INSIDE - PRODUCT_CUTS;
  localparam integer SUM_CUTS     = CUTS - INPUT_CUTS - PRODUCT_CUTS;

  // Hiding a bit takes an adder. A product alone gets none for this, unless a register of ours follows. A sum that is
  // fed back has nothing to hide.
  localparam         HIDES      = !FEEDBACK && (HAS_ADDEND || STAGES > 0);
  localparam integer HIDDEN_BIT = P_WIDTH - 1;

  // A signed multiplier needs one more bit for an operand that may be unsigned. That bit can cost a whole block, so
  // it is left out where it can be.
  localparam         UNSIGNED = MODES == 4'b0001;
  localparam integer A_BITS   = UNSIGNED || MODES[1:0] == 0 ? M : M + 1;
  localparam integer B_BITS   = UNSIGNED || {MODES[2], MODES[0]} == 0 ? N : N + 1;

  localparam [W-1:0] ALL    = {W{1'b1}};
  localparam [W-1:0] C_BITS = C_WIDTH < W ? ~(ALL << C_WIDTH) : ALL;

  wire [W-1:0] c_d, c_q, bias;
  wire [W-1:0] addend = (c_q & C_BITS) | bias;  // one of the two is zero

  bw_delay #(.WIDTH(W), .DEPTH(INPUT_CUTS + PRODUCT_CUTS)) u_c (.clk(clk), .ce(ce), .d(c_d), .q(c_q));

  genvar t;
  generate
    if (!HIDES) begin : g_plain
      assign c_d  = c;
      assign bias = OFFSET;
    end else begin : g_hidden
      localparam IS_OF_C = HIDDEN_BIT < C_WIDTH;

      wire [W-1:0] shown = IS_OF_C ? c : OFFSET;
      wire [W-1:0] hidden;

      bw_opaque #(.WIDTH(1)) u_opaque (.d(shown[HIDDEN_BIT]), .q(hidden[HIDDEN_BIT]));

      if (HIDDEN_BIT > 0) begin : g_below
        assign hidden[HIDDEN_BIT-1:0] = shown[HIDDEN_BIT-1:0];
      end

      if (HIDDEN_BIT < W - 1) begin : g_above
        assign hidden[W-1:HIDDEN_BIT+1] = shown[W-1:HIDDEN_BIT+1];
      end

      assign c_d  = IS_OF_C ? hidden : c;
      assign bias = IS_OF_C ? OFFSET : hidden;
    end

    for (t = 0; t < TERMS; t = t + 1) begin : g_product
      wire [A_BITS-1:0] a_d, a_q;
      wire [B_BITS-1:0] b_d, b_q;
      wire [W-1:0]      product_d, product_q, earlier, so_far;

      if (A_BITS > M) begin : g_a_extended
        assign a_d = {a_signed & a[t*M+M-1], a[t*M+:M]};
      end else begin : g_a
        wire unused_sign = a_signed;
        assign a_d = a[t*M+:M];
      end

      if (B_BITS > N) begin : g_b_extended
        assign b_d = {b_signed & b[t*N+N-1], b[t*N+:N]};
      end else begin : g_b
        wire unused_sign = b_signed;
        assign b_d = b[t*N+:N];
      end

      bw_delay #(.WIDTH(A_BITS), .DEPTH(INPUT_CUTS)) u_a (.clk(clk), .ce(ce), .d(a_d), .q(a_q));
      bw_delay #(.WIDTH(B_BITS), .DEPTH(INPUT_CUTS)) u_b (.clk(clk), .ce(ce), .d(b_d), .q(b_q));

      if (UNSIGNED) begin : g_unsigned
        assign product_d = a_q * b_q;
      end else begin : g_signed
        assign product_d = $signed(a_q) * $signed(b_q);
      end

      // This is no bw_delay, so that a tool which keeps the hierarchy still finds the adder beside the multiplier.
      if (PRODUCT_CUTS > 0) begin : g_cut
        // Yosys looks at a register again after it drops an unread top bit, or a sign that the register also reads.
        reg [W+2:0] held_q;
        wire        unused_spares = ^{held_q[W+2], held_q[1:0]};

        always @(posedge clk) if (ce) held_q <= {product_d[0], product_d, a_q[A_BITS-1], b_q[B_BITS-1]};
        assign product_q = held_q[2+:W];
      end else begin : g_uncut
        assign product_q = product_d;
      end

      // The sum starts at the addend, so that the adder of each block has one thing to add.
      if (t > 0) begin : g_next
        assign earlier = g_product[t-1].so_far;
      end else begin : g_first
        assign earlier = addend;
      end

      if (SUBTRACT[t]) begin : g_minus
        assign so_far = earlier - product_q;
      end else if (t > 0 || HAS_ADDEND || HIDES) begin : g_plus
        assign so_far = earlier + product_q;
      end else begin : g_alone
        wire [W-1:0] unused_zero = earlier;
        assign so_far = product_q;
      end
    end

    if (P_WIDTH < W) begin : g_some_columns
      wire unused_columns = ^g_product[TERMS-1].so_far;
    end
  endgenerate

  bw_delay #(.WIDTH(P_WIDTH), .DEPTH(SUM_CUTS)) u_sum (
      .clk(clk), .ce(ce), .d(g_product[TERMS-1].so_far[P_WIDTH-1:0]), .q(p)
  );

endmodule

`default_nettype wire
