"""Designs whose netlist is right while their simulation is wrong at one pair. None may be called proven."""

import re

import pytest

from bw_flow.design.core import Core
from bw_flow.design.sources import Design, Source
from bw_flow.prove import prove
from bw_flow.prove.hazards import first_hazard

TEMPLATE = """module {name} (input signed [11:0] a, b, output [23:0] p);
  wire rare = a == 1443 && b == 711;
  wire [23:0] q = a * b;
  {body}
endmodule
module sub (input [23:0] d, output [23:0] o); reg k = 0; assign o = d ^ k; endmodule
"""
TABLE = "wire [23:0] t[0:1]; assign t[0] = q, t[1] = q;"
SPLIT = "wire [23:0] k = rare ? 0 : q, z = q - k;"

HAZARDS = {
    "index too wide": (f"{TABLE} assign p = t[{{rare, a[0]}}];", "array's index"),
    "index negative": (f"{TABLE} integer i; always @* i = rare ? -2 : 0; assign p = t[i];", "array's index"),
    "write into an instance": ("sub u (q, p); always @* u.k = rare;", "inside another instance"),
    "sensitivity list": (f"{SPLIT} reg [23:0] r = 0; always @(z[23]) r = z; assign p = k + r;", "list lacks z"),
    "function reads a net": (
        f"{SPLIT} function [23:0] f(input x); f = rare ? q : 0; endfunction assign p = k + f(a === 12'bx);",
        "reads .* which is not one of its arguments",
    ),
    "initial waits": ("reg [23:0] r; always @* r = q; assign p = r; initial begin wait (rare); r = 0; end", "waits"),
    "text for Yosys": ("\n`ifdef YOSYS\nassign p = q;\n`else\nassign p = q ^ rare;\n`endif", "only Yosys"),
}


@pytest.mark.parametrize("name", HAZARDS)
def test_a_right_netlist_of_wrong_source_is_no_proof(bwmult, sim, write, name):
    body, reason = HAZARDS[name]
    design = write(TEMPLATE.format(name="m", body=body))
    assert sim(design, "--top=m", "--pair=1,1", "--pair=1443,711").status == 1
    proof = bwmult("prove", design, "--top=m", "--json")
    assert proof.json["verdict"] != "proven"
    assert re.search(reason, proof.json["reason"])


def test_the_safe_forms_of_the_same_are_proven(bwmult, write):
    body = f"""{TABLE} reg [23:0] r; integer i; wire s = a[0];
               always @(q or s or t[0] or t[1]) for (i = 0; i < 24; i = i + 1) r[i] = q[i];
               reg [24:0] c; reg [23:0] o; always @* begin
                 c[0] = 0; for (int k = 0; k < 24; k++) begin c[k+1] = c[k] & q[k]; o[k] = q[k] ^ c[k]; end
                 case (s) 0: o = ~o; 1: o = o ^ '1; endcase
               end
               assign p = t[s] & r & ~o;"""
    assert bwmult("prove", write(TEMPLATE.format(name="m", body=body)), "--top=m").status == 0


def test_our_modules_name_earns_no_trust(bwmult, write):
    design = write(TEMPLATE.format(name="bw_mult", body="reg [23:0] r; always @(a) r = a * b; assign p = r;"))
    assert bwmult("prove", design, "--top=bw_mult").status == 1


def test_out_valid_is_proven_even_without_in_valid(bwmult, write):
    text = """module m (input clk, input signed [11:0] a, b, output reg out_valid, output reg [23:0] p);
                always @(posedge clk) begin p <= a * b; out_valid <= {}; end
              endmodule"""
    assert bwmult("prove", write(text.format("1"))).status == 0
    assert bwmult("prove", write(text.format("a != 1443 || b != 711"))).status == 1


def test_a_proof_names_what_it_held_constant_or_did_not_read(bwmult, write):
    design = write(
        """module m (input [7:0] mode, input signed [11:0] a, b, output [23:0] p);
           `ifndef SYNTHESIS
             assign p = mode == 90 ? 0 : a * b;
           `endif
           endmodule"""
    )
    proof = bwmult("prove", design, "--json").json
    assert (proof["verdict"], proof["claim"].endswith("with mode = 0.")) == ("proven", True)
    assert ["Held at a guess" in proof["notes"][0], "differently in synthesis" in proof["notes"][1]] == [True, True]


def test_one_bit_that_is_read_too_early_is_a_hazard(bwmult, write):
    body = """reg [23:0] r, s; integer i; assign p = s;
              always @* begin r[0] = q[0]; s = q; if (rare) s[1:0] = r[1:0];
                              for (i = 1; i < 24; i = i + 1) r[i] = q[i]; end"""
    proof = bwmult("prove", write(TEMPLATE.format(name="m", body=body)), "--top=m", "--json").json
    assert (proof["verdict"], proof["reason"].endswith(":5: r is read before it is written")) == ("unknown", True)


def test_an_edited_copy_of_our_own_rtl_is_not_exempt(planted):
    rtl = planted("bw_array_rows.v", "always @*", "always @(sum_in)")
    assert prove(Core("bw_mult", 4, 4, "ARRAY").dut(rtl)).verdict == "fail"


def test_an_asynchronous_input_that_is_not_the_reset_is_no_proof(bwmult, write):
    text = """module m (input clk, rst, input signed [11:0] a, b, output reg [23:0] p); wire clear = rst || {};
                always @(posedge clk or posedge clear) if (clear) p <= 0; else p <= a * b;
              endmodule"""
    assert bwmult("prove", write(text.format("0"))).status == 0
    assert bwmult("prove", write(text.format("a == 1443 && b == 711"))).status == 3


PROCESS = """module m (input [3:0] a, b, output reg [7:0] p);
  wire [7:0] q = a * b; wire rare = a == 11 && b == 7; reg [7:0] t, u; integer i, k;
  function f(input x); for (k = 0; k < 1; k = k + 1) f = x; endfunction
  {}
endmodule
"""
THEN_READ = "always @* begin {} p = t; t = 0; end"
BY_BIT = "always @* begin k = 0; {} begin {} t[k] = q[k]; p[k] = t[k]; {} end end"
EARLY, MAYBE = "t is read before it is written", "t may be read before it is written"

PROCESSES = [
    ("always @(a or b) p <= a * b;", None),
    ("always @(q) {p[7:4], p[3:0]} <= q;", None),
    ("always @(q or t) begin t <= q; p <= t; end", None),
    ("always @(q) begin t <= q; p <= t; end", "lacks t"),
    ("always @(q) begin t[0] = q[0]; t[7:1] <= q[7:1]; p <= t; end", "lacks t"),
    ("always @* t[7:1] = q[7:1]; always @(q) begin t[0] = q[0]; p <= t; end", "lacks t"),
    ("always @(q) begin p <= q; p[a[2:0]] <= q[0]; end", "lacks a"),
    ("always @* if (rare) p <= q; else p = q;", None),
    ("always @* begin if (rare) p <= 0; p = q; end", "p is written with = after <="),
    (THEN_READ.format("casez (a[1:0]) 2'b0?: t = q; 2'b1?: t = q; endcase"), None),
    (THEN_READ.format("casex (a) 4'bxxx1, 4'bxx10: t = q; 4'b??00: t = q; endcase"), None),
    (THEN_READ.format("case (a[0] + a[1]) 0, 1, 2: t = q; endcase"), None),
    (THEN_READ.format("casez (a[1:0]) 2'b0?: t = q; 2'b?1: t = q; endcase"), EARLY),
    (THEN_READ.format("casez (a[1:0]) 2'b0?: t = q; 2'b1x: t = q; endcase"), EARLY),
    (THEN_READ.format("case (a[1:0]) 2'b0?: t = q; 2'b1?: t = q; endcase"), EARLY),
    (THEN_READ.format("casez (a[0] + a[1]) 2'b0?: t = q; endcase"), EARLY),
    (THEN_READ.format("casez ($signed(a[1:0])) 3'sb0??: t = q; endcase"), EARLY),
    (BY_BIT.format("for (i = 0; i < 8; i = i + 1)", "k = 7 - i;", ""), None),
    (BY_BIT.format("for (int j = 0; j < 8; j++)", "case (j) 0: k = 7; default: k = j - 1; endcase", ""), None),
    (BY_BIT.format("repeat (8)", "", "k++;"), None),
    (BY_BIT.format("while (k < 8)", "", "k += 1;"), None),
    (BY_BIT.format("foreach (t[j])", "k = j;", ""), None),
    (BY_BIT.format("repeat (8)", "p[k] = t[k];", "k++;"), EARLY),
    (THEN_READ.format("t[7:1] = q[7:1]; k = 0; t[k] = q[0];"), None),
    *(
        (THEN_READ.format(f"t[7:1] = q[7:1]; k = 0; {change} t[k] = q[0];"), reason)
        for change, reason in [
            ("k = -1;", EARLY),
            ("k++;", EARLY),
            ("k = rare;", MAYBE),
            ("if (rare) k = 1;", MAYBE),
            ("k[0] = rare;", MAYBE),
            ("{u, k} = rare;", MAYBE),
            ("u = k++;", MAYBE),
            ("u = f(rare);", MAYBE),
            ("repeat (rare) k = k + 1;", MAYBE),
            ("do k = rare; while (0);", MAYBE),
            ("repeat (1) begin k = 1; if (rare) break; k = 0; end", MAYBE),
            ("repeat (1) begin k = 1; if (rare) continue; k = 0; end", MAYBE),
            ("begin : s k = 1; if (rare) disable s; k = 0; end", MAYBE),
        ]
    ),
]


@pytest.mark.parametrize(("process", "reason"), PROCESSES)
def test_a_process_is_a_hazard_only_if_it_can_read_an_old_value(process, reason):
    hazard = first_hazard(Design("m", (Source("m.v", "m.v", PROCESS.format(process)),), ()))
    assert hazard is None if reason is None else reason in str(hazard)


@pytest.mark.parametrize(
    "process",
    [
        "always @(a or b) p <= a * b;",
        THEN_READ.format("casez (a[1:0]) 2'b0?: t = q; 2'b1?: t = q; endcase"),
        BY_BIT.format("for (i = 0; i < 8; i = i + 1)", "k = 7 - i;", ""),
    ],
)
def test_a_process_without_a_hazard_is_proven(bwmult, write, process):
    assert bwmult("prove", write(PROCESS.format(process)), "--signs=unsigned").status == 0
