// SPDX-License-Identifier: MIT
//
// Stops the elaboration if a parameter of bw_datapath is illegal. It has no logic.
//
// Verilog-2005 has no elaboration error, so an illegal value instantiates a module that does not exist. The tool
// prints that module's name, which is the message.

`default_nettype none

module bw_check #(
    parameter integer A_WIDTH = 8,          // bits of a
    parameter integer B_WIDTH = 8,          // bits of b
    parameter integer P_WIDTH = 16,         // bits of p
    parameter         ARCH    = "TREE",     // the name of the architecture
    parameter         ADDER   = "INFERRED"  // the name of the final adder
) ();

  // The zero bytes make each name at least as wide as the text that it is compared with. They are a string, and no
  // number, so that the name may be a SystemVerilog string.
  localparam PAD         = "\000\000\000\000\000\000\000\000";
  localparam IS_TREE     = {PAD, ARCH} == "TREE";
  localparam IS_ARRAY    = {PAD, ARCH} == "ARRAY";
  localparam IS_CHAIN    = {PAD, ARCH} == "CHAIN";
  localparam IS_PAIRS    = {PAD, ARCH} == "PAIRS";
  localparam IS_DSP      = {PAD, ARCH} == "DSP";
  localparam IS_INFERRED = {PAD, ADDER} == "INFERRED";
  localparam IS_PREFIX   = {PAD, ADDER} == "PREFIX";

  generate
    if (A_WIDTH < 1 || A_WIDTH > 128) begin : g_bad_a_width
      bw_error_A_WIDTH_must_be_1_to_128 u_error ();
    end else if (B_WIDTH < 1 || B_WIDTH > 128) begin : g_bad_b_width
      bw_error_B_WIDTH_must_be_1_to_128 u_error ();
    end else if (P_WIDTH < 1 || P_WIDTH > 512) begin : g_bad_p_width
      bw_error_P_WIDTH_must_be_1_to_512 u_error ();
    end else if (!IS_TREE && !IS_ARRAY && !IS_CHAIN && !IS_PAIRS && !IS_DSP) begin : g_bad_arch
      bw_error_ARCH_must_be_TREE_or_ARRAY_or_CHAIN_or_PAIRS_or_DSP u_error ();
    end else if (!IS_INFERRED && !IS_PREFIX) begin : g_bad_adder
      bw_error_ADDER_must_be_INFERRED_or_PREFIX u_error ();
    end else if (IS_CHAIN && IS_PREFIX) begin : g_bad_chain_adder
      bw_error_ADDER_must_be_INFERRED_with_CHAIN u_error ();
    end else if (IS_PAIRS && IS_PREFIX) begin : g_bad_pairs_adder
      bw_error_ADDER_must_be_INFERRED_with_PAIRS u_error ();
    end
  endgenerate

endmodule

`default_nettype wire
