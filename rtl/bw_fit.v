// SPDX-License-Identifier: MIT
//
// Fits a number to P_WIDTH bits. A narrower one is extended. A wider one wraps or saturates where it does not fit.

`default_nettype none

module bw_fit #(
    parameter integer WIDTH    = 17,  // bits of value
    parameter integer P_WIDTH  = 16,  // bits of p
    parameter [0:0]   SIGNED   = 1,   // both value and p are two's complement
    parameter [0:0]   SATURATE = 1    // a value that does not fit saturates, and does not wrap
) (
    input  wire [WIDTH-1:0]   value,    // the number
    output wire [P_WIDTH-1:0] p,        // the same, in P_WIDTH bits
    output wire               overflow  // value does not fit
);

  wire negative = value[WIDTH-1] & SIGNED;

  generate
    if (P_WIDTH >= WIDTH) begin : g_extend
      wire [P_WIDTH:0] extended   = {{P_WIDTH + 1 - WIDTH{negative}}, value};
      wire             unused_top = extended[P_WIDTH];

      assign p        = extended[P_WIDTH-1:0];
      assign overflow = 1'b0;
    end else begin : g_narrow
      localparam integer       DIGITS   = SIGNED ? P_WIDTH - 1 : P_WIDTH;
      localparam [P_WIDTH-1:0] ONE      = 1;
      localparam [P_WIDTH-1:0] GREATEST = SIGNED ? (ONE << DIGITS) - ONE : {P_WIDTH{1'b1}};

      // A value fits if all its bits above those digits equal its sign.
      wire above = ~negative & |value[WIDTH-1:DIGITS];
      wire below = negative & ~&value[WIDTH-1:DIGITS];

      assign overflow = above | below;

      if (SATURATE && !SIGNED) begin : g_saturate_unsigned
        assign p = above ? GREATEST : value[P_WIDTH-1:0];  // as a choice, it maps to the set pin of a register
      end else if (SATURATE) begin : g_saturate
        wire [P_WIDTH-1:0] clamped = (value[P_WIDTH-1:0] | {P_WIDTH{above}}) & ~{P_WIDTH{below}};

        assign p = (clamped & GREATEST) | ({P_WIDTH{negative}} & ~GREATEST);
      end else begin : g_wrap
        assign p = value[P_WIDTH-1:0];
      end
    end
  endgenerate

endmodule

`default_nettype wire
