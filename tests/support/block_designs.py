"""Designs that compute more than a plain product: a fixed-point stage and dot products."""

# What each rounding adds to the full product f before the shift.
ROUNDING_BIAS = {
    "floor": "0",
    "to-zero": "(f < 0 ? HALF * 2 - 1 : 0)",
    "half-up": "HALF",
    "half-away": "(f < 0 ? HALF - 1 : HALF)",
    "half-even": "(f[W-1] ? HALF : HALF - 1)",
}


def gain(width, rounding):
    """Return a saturating product of two Q1.x numbers of `width` bits, with an overflow flag."""
    return f"""
module gain #(parameter W = {width}) (input signed [W-1:0] x, k, output [W-1:0] y, output over);
  localparam signed [2*W:0] HALF = 1 << W - 2;
  wire signed [2*W-1:0] f = x * k;
  wire signed [2*W:0] s = f + {ROUNDING_BIAS[rounding]} >>> W - 1;
  assign over = s[W] != s[W-1];
  assign y = over ? {{s[W], {{(W-1){{!s[W]}}}}}} : s[W-1:0];
endmodule"""


def difference_of_products(signed):
    """Return a dot product of two terms of 3 x 3 bits, in which term 1 is subtracted."""
    sign = "signed" if signed else ""
    return f"""
module m (input [5:0] a, b, output {sign} [7:0] p);
  wire {sign} [2:0] a0, a1, b0, b1;
  assign {{a1, a0, b1, b0}} = {{a, b}};
  assign p = a0 * b0 - a1 * b1;
endmodule"""
