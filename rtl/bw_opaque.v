// SPDX-License-Identifier: MIT
//
// A wire that synthesis cannot see through, so a constant on d is no constant on q. bw_dot says what that is for.

`default_nettype none

(* keep_hierarchy = "yes" *)
module bw_opaque #(
    parameter integer WIDTH = 1  // bits of d and q
) (
    input  wire [WIDTH-1:0] d,  // value in
    output wire [WIDTH-1:0] q   // the same value
);

  assign q = d;

endmodule

`default_nettype wire
