"""Source inside the subset is proven if it is right, and is refused with its line if an x or a check is in the way."""

import re

import pytest

from bw_bench import Pipeline
from bw_flow.netlist.budget import Budget
from bw_flow.prove import prove
from bw_flow.prove.two_readers import judge_source
from tests.support.proving import ONLY_SLANG, plain_dut
from tests.support.stated import small_dut, stated_dut


def judged(dut):
    return judge_source(dut, Budget(60))


PROCESS = """module mult (input signed [3:0] a, b, output reg [7:0] p);
  wire [7:0] q = a * b; wire rare = a == 5 && b == 7; reg [7:0] t, u; integer i, k; int n;
  {}
endmodule
"""
THEN_READ = "always @* begin {} p = t; t = 0; end"
BY_BIT = "always @* begin k = 0; {} begin {} t[k] = q[k]; p[k] = t[k]; {} end end"
BY_INDEX = THEN_READ.format("t[7:1] = q[7:1]; k = 0; {} t[k] = q[0];")
"""It writes all of t before it reads t, unless the gap changes k."""
EARLY = "read before it is written"
CALL = "function {} [7:0] f(input [7:0] x, input y); {} r; begin {} f = r; end endfunction always @* p = f(q, rare);"

PROCESSES = [
    ("always @(a or b) p <= a * b;", None),
    ("always @(q) {p[7:4], p[3:0]} <= q;", None),
    ("always @(q or t) begin t <= q; p <= t; end", None),
    ("always @(q) begin t <= q; p <= t; end", "lacks t"),
    ("always @(q) begin t[0] = q[0]; t[7:1] <= q[7:1]; p <= t; end", "lacks t"),
    ("always @* t[7:1] = q[7:1]; always @(q) begin t[0] = q[0]; p <= t; end", "lacks t"),
    ("always @(q) begin p <= q; p[a[2:0]] <= q[0]; end", "lacks a"),
    ("always @* if (rare) p <= q; else p = q;", "p is written in two ways"),
    ("always @* begin if (rare) p <= 0; p = q; end", "p is written in two ways"),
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
    (BY_BIT.format("while (1)", "if (k == 8) break;", "k++;"), None),
    (BY_BIT.format("while (k < 8)", "", "k += 1;"), None),
    (BY_BIT.format("foreach (t[j])", "k = j;", ""), None),
    (BY_BIT.format("repeat (8)", "u[k] = t[k];", "p[k] = u[k]; k++;"), EARLY),
    (BY_INDEX.format(""), None),
    ("always @* begin if (!rare) n = 0; p = q + n; n = 0; end", EARLY),
    ("reg [7:0] w [0:1][0:1]; always @* begin w[a[0]][1] = q; p = w[a[0]][1]; end", None),
    ("reg [7:0] w [0:1][0:1]; always @* begin w[rare][1] = q; p = w[0][1]; w[0][1] = q; end", EARLY),
    ("always @* begin : named reg [7:0] own; if (!rare) own = q; p = own; own = q; end", EARLY),
    ("always @* if (a != 9 || a[0]) p = q;", None),
    ("always @* if (!rare) p = q;", "a latch"),
    (CALL.format("", "reg [7:0]", "r = x;"), None),
    (CALL.format("", "reg [7:0]", "if (!y) r = x;"), EARLY),
    (CALL.format("", "bit [7:0]", "if (x != 0) r = x;"), EARLY),
    (CALL.format("automatic", "bit [7:0]", "if (x != 0) r = x;"), None),
    (BY_INDEX.format("k = -1;"), EARLY),
    (BY_INDEX.format("k++;"), EARLY),
    (BY_INDEX.format("k = rare;"), EARLY),
    (BY_INDEX.format("if (rare) k = 1;"), EARLY),
    (BY_INDEX.format("k[0] = rare;"), EARLY),
    (BY_INDEX.format("{u, k} = rare;"), EARLY),
    (BY_INDEX.format("u = k++;"), "part of an expression"),
    (BY_INDEX.format("repeat (1) begin k = 1; if (rare) break; k = 0; end"), EARLY),
    (BY_INDEX.format("repeat (1) begin k = 1; if (rare) continue; k = 0; end"), EARLY),
]
"""Each row is a process that drives p, and some words of the reason why it is not proven, or None if it is."""


@pytest.mark.parametrize(("process", "words"), PROCESSES)
def test_a_process_is_proven_unless_it_can_read_an_old_value(process, words):
    judgement = judged(plain_dut(PROCESS.format(process)))
    if words is None:
        assert judgement.verdict == "proven", judgement.reason
    else:
        assert judgement.verdict != "proven"
        assert words in judgement.reason
        assert "design.v:3: " in judgement.reason


EVERYDAY_STYLES = {
    "delays and gates": "reg r = 0; wire #1 w = rare & ~rare; and #2 (e, r, w); always @* r <= #1 a[0];",
    "a temporary": "wire c = clk; always @(posedge c) begin t = rare; u <= #1 t; $display(t); end assign e = 0;",
    "attributes": "(* keep *) wire [0:1] v = {1'b0, rare}; assign e = v[0];",
    "a struct": "typedef struct packed {logic h, l;} pair; pair s; always_comb s = '{h: 0, l: rare}; assign e = s.h;",
    "recursion": (
        "function automatic f(input x, input int n); if (!n) return x; return f(!x, n - 1); endfunction"
        " assign e = f(0, 2);"
    ),
    "dead checks": 'always @* if ($bits(a) < 2) $error("no"); assign e = 0; initial if ($bits(a) < 2) $fatal;',
    "inside": "assign e = !(a inside {4'b1???, [0:7]});",
    "supplies": "supply0 low; supply1 [1:0] high; assign e = low | !high[1];",
    "= in a reset": "always @(posedge clk) if (rare) t = 0; else t <= a[0]; assign e = 0;",
    "a shared counter": (
        "always @(posedge clk) for (k = 0; k < 2; k++) t <= a[k]; always @* for (k = 0; k < 2; k++) e = 0 & a[k];"
    ),
    "a shared function": (
        "function f(input x); for (k = 0; k < 2; k++) f = x; endfunction always @* t = f(a[0]);"
        " always @* u = f(a[0]); assign e = t ^ u;"
    ),
    "prints": 'initial begin $dumpfile("x.vcd"); $dumpvars; $monitor("%t", $time, a); end assign e = 0;',
    "blocks in a loop": (
        "reg [1:0] v [0:1]; for (genvar g = 0; g < 2; g++) always @* begin v[g] = a; v[g] = v[g] ^ a[1:0]; end"
        " assign e = |{v[0], v[1]};"
    ),
    "<= in an initial": "initial e <= 0;",
    "an assertion that is always true": "always @(posedge clk) assert (a <= 7); assign e = 0;",
    "a macro first": "`define CLEAR(x) x = 0\n always @* begin `CLEAR(t); e = t; end",
}


@pytest.mark.parametrize("style", EVERYDAY_STYLES)
def test_everyday_styles_are_proven(style):
    judgement = judged(small_dut(EVERYDAY_STYLES[style]))
    assert judgement.verdict == "proven", judgement.reason
    assert judgement.conditions == ()


@pytest.mark.parametrize("body", ["always @* e = rare; always @* e = a[0];", "assign e = rare & e;"])
def test_a_second_driver_or_a_loop_is_named_with_its_line(body):
    assert judged(small_dut(body)).reason.startswith("design.v:3: ")


@pytest.mark.parametrize("check", ["if ($bits(a) > 3) $fatal;", "assert ($bits(a) == 3);"])
def test_a_check_that_an_initial_block_reaches_is_no_proof(check):
    judgement = judged(small_dut(f"assign e = 0; initial {check}"))
    assert judgement.verdict != "proven"
    assert "design.v:3" in judgement.reason


CHECKS = [
    ("always @(posedge clk) assert (q != %s) else $fatal;", "15", "65"),
    ('always @* if (a * b == %s) $error("no");', "15", "65"),
    ("always @(posedge clk) assert (!$isunknown(%s));", "rare & floating", "a"),
]
"""Each row is a check, what lets it fire, and what keeps it quiet."""
with_each_reader = pytest.mark.parametrize("declarations", ["", ONLY_SLANG], ids=["both readers", "only slang"])


@with_each_reader
@pytest.mark.parametrize("check", [check % fires for check, fires, _ in CHECKS])
def test_a_check_that_can_fire_is_named(check, declarations):
    judgement = judged(small_dut(f"assign e = 0; {check}", declarations))
    assert judgement.verdict == "suspect"
    assert "the check at design.v:3 can fire" in judgement.reason


@with_each_reader
def test_checks_that_cannot_fire_are_no_obstacle(declarations):
    checks = " ".join(check % quiet for check, _, quiet in CHECKS)
    assert judged(small_dut(f"assign e = 0; {checks}", declarations)).verdict == "proven"


@pytest.mark.parametrize(
    ("body", "folded", "kept"),
    [
        ("wire w = rare & %s; assign e = w != w;", "floating", "a[0]"),
        ("wire w = rare & %s; assign e = w & ~w;", "floating", "a[0]"),
        ("wire w = rare & %s; always @* case (w) 0, 1: e = 0; default: e = 1; endcase", "floating", "a[0]"),
        ("assign e = (rare ? %s : 1'b0) < 1'b0;", "1'bx", "1'b1"),
        ("wire w = q[%s]; assign e = w < 1'b0;", "a[3:0]", "a[2:0]"),
        ("wire [39:0] v = rare ? %s : 0; assign e = v[39];", "'bx", "32'b1"),
        ("wire [39:0] v = rare ? %s : 0; assign e = v[32];", "4294967296", "40'd7"),
    ],
)
def test_an_x_that_slangs_reader_could_fold_away_is_no_proof(body, folded, kept):
    refused = judged(small_dut(body % folded, ONLY_SLANG))
    assert refused.verdict != "proven"
    assert re.search(r"design.v:[23]: ", refused.reason)
    assert judged(small_dut(body % kept, ONLY_SLANG)).verdict == "proven"


def test_an_asynchronous_input_that_could_glitch_is_no_proof():
    body = "wire c = %s; always @(posedge clk or posedge c) if (c) t <= 1; else t <= 0; assign e = t & ~t;"
    assert "acts asynchronously" in judged(small_dut(body % "rare & ~rare")).reason
    assert judged(small_dut(body % "1'b1 & 1'b0")).verdict == "proven"


def test_an_asynchronous_input_that_is_not_the_reset_is_no_proof():
    text = """module mult (input clk, rst, input signed [3:0] a, b, output reg [7:0] p); wire clear = rst || {};
                always @(posedge clk or posedge clear) if (clear) p <= 0; else p <= a * b;
              endmodule"""
    protocol = Pipeline(reset="rst", latency=1)
    assert prove(stated_dut(text.format("0"), 4, protocol)).verdict == "proven"
    refused = judged(stated_dut(text.format("a == 5 && b == 3"), 4, protocol))
    assert refused.verdict == "unsupported"
    assert "acts asynchronously" in refused.reason


def test_a_table_is_proven_though_yosys_makes_a_memory_of_it():
    text = """module mult (input signed [5:0] a, b, output [11:0] p);
      reg [11:0] low [0:7]; integer k; initial for (k = 0; k < 8; k = k + 1) low[k] = k;
      wire signed [11:0] q = a * b; assign p = {{q[11:3], 3'b0}} | low[q[2:0]] & {mask};
    endmodule"""
    right = prove(stated_dut(text.format(mask=7), 6))
    assert right.verdict == "proven"
    assert right.remarks == []
    assert prove(stated_dut(text.format(mask=6), 6)).verdict == "fail"
