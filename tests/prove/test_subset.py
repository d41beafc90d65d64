"""The scan for source outside the subset. Each construct that is outside has a close variant that is inside."""

import re

import pytest

from bw_flow.design.sources import Design, Source
from bw_flow.kinds.cores import STRUCTURES, Core
from bw_flow.prove.subset.scan import scan
from tests.support.paths import ROOT, TESTS
from tests.support.stated import small_dut

VARIANTS = [
    # Kinds that are not listed.
    ("always @* begin e = 0; %s end", "force e = rare;", "e = rare;", "forces a value"),
    ("always @* %s", "fork e = rare; join", "begin e = rare; end", "fork"),
    ("always @* begin e = 0; %s end", "if (rare) forever e = 1;", "repeat (2) e = rare;", "forever"),
    ("always @* begin %s e = a[0]; end", "@(b)", "#1", "waits in its middle"),
    ("initial begin %s e = 0; end", "wait (rare);", "", "wait is outside"),
    ("always %s e = rare;", "#5", "@*", "no event list"),
    ("always @(posedge clk %s) e <= 0;", "iff rare", "", "this event"),
    ("always @(posedge clk or %s) e <= 0;", "rare", "posedge a[0]", "mixes edges and levels"),
    ("always @(posedge clk) e <= %s 0;", "@(rare)", "#1", "waits for an event"),
    ("assign e = rare & %s;", "$random", "$clog2(1)", "$random is outside"),
    ("reg rom[0:1]; initial %s;", '$readmemh("f", rom)', '$display("%t", $time)', "$readmemh is outside"),
    ("always @* begin k = 0; %s end", "e = rare && k++;", "k++; e = rare && k;", "part of an expression"),
    ("always @* begin %s end", "$display((e = rare));", "e = rare; $display(e);", "part of an expression"),
    ("%s w; assign e = rare & w;", "tri1", "supply0", "tri1 net"),
    ("wire w; assign %s w = rare;", "(highz1, strong0)", "", "drive strength"),
    ("wire w; %s (w, rare, a[0]);", "nmos", "nand #1", "primitive nmos"),
    ("wire v, w; %s v = w;", "alias", "assign", "alias"),
    ("%s s (.i(a[1:0]), .o());", "absent", "sub", "not defined"),
    ("assign e = %s;", "absent::x", "0", "absent"),
    ("%s property (@(posedge clk) !rare);", "assert", "cover", "property could fail"),
    ("`ifdef %s assign e = rare; `endif", "YOSYS", "OTHER", "only some tools"),
    ("`ifndef %s assign e = rare; `endif", "__slang__", "__GUARD__", "only some tools"),
    ("always @* begin : one e = rare; %s; end", "disable one", "t = 0", "disable is outside"),
    ("always @* for (k = 0; k < 2; k++) %s e = rare;", "#1", "", "a loop waits"),
    ("always @* begin for (k = 0; k < 2; k++) t = a[k]; e = %s; end", "k", "t", "read outside it"),
    ("always @* for (k = 0; k < 2; k++) for (%s k = 0; k < 2; k++) e = rare;", "", "int", "one around it"),
    ("function %s f(input x); f = x ? f(!x) : 0; endfunction assign e = f(rare);", "static", "automatic", "this call"),
    ("%s `ifdef __FILE__ assign e = rare; `endif /* */", "", "/*", "only some tools"),
    # Initial values.
    ("%s w = rare; assign e = w;", "logic", "wire", "reads rare only once"),
    ("initial e = %s;", "rare", "0", "reads rare only once"),
    ("initial e = %s 0;", "#1", "", "initial block waits"),
    ("initial e = 0; initial %s = 1;", "e", "t", "two initial values"),
    ("always @* begin %s reg r = 0; e = rare & r; r = 1; end", "static", "automatic", "only once"),
    # What wakes a block.
    ("always @(%s) e = q[0];", "q[7]", "q[0]", "list lacks q"),
    ("always_comb begin t %s rare; e = t; end", "<=", "=", "does not wake"),
    ("function f(input x); f = x & %s; endfunction assign e = f(a[0]);", "rare", "x", "f reads rare"),
    ("function f(input x); begin f = x; %s = 0; end endfunction assign e = f(rare);", "t", "x", "f writes t"),
    ("task f(input x, output y); y %s x; endtask always @* f(rare, e);", "<=", "=", "is local"),
    ("wire w = t; always @* begin %s end", "e = w; t = rare;", "t = rare; e = w;", "comes from t"),
    (
        "reg [1:0] v, w; always @* begin v = 0; v = {w[0], rare}; end always @* begin %s w = {v[0], rare}; end",
        "w = 0;",
        "",
        "without end",
    ),
    (
        "wire [1:0] n = {n[0], rare}; always @(n or u) begin t = 0; t = n[1]; end"
        " always @(n or t) begin %s u = n[1]; end",
        "u = 0;",
        "",
        "t is written twice",
    ),
    # Delays and clocks.
    ("always @* begin if (rare) e <= #1 1; e <= %s 0; end", "", "#1", "written in two ways"),
    ("always @(posedge clk) begin if (rare) e <= #1 1; %s e <= 0; end", "", "else", "written in two ways"),
    ("always @(posedge clk) begin if (rare) e <= 1; e %s 0; end", "=", "<=", "written in two ways"),
    ("always @* if (rare) e <= #2 1; else e <= %s 0;", "#1", "#2", "written in two ways"),
    ("always @* e = #1 %s;", "rare", "a[0]", "during this delay"),
    ("always @(posedge clk) begin t <= rare; %s end", "#1 e <= t;", "e <= #1 t;", "during this delay"),
    ("assign #(%s) e = 0;", "rare ? 9 : 1", "2 * 1.5", "delay varies"),
    ("wire #%s w = rare;", "200000", "200", "so long"),
    ("reg c; always @* c %s clk; always @(posedge c) e <= 0;", "<=", "=", "another clock"),
    ("wire %s c = clk; always @(posedge c) e <= 0;", "#1", "", "another clock"),
    ("reg c; always @* begin %s c = clk; end always @(posedge c) e <= 0;", "c = rare;", "", "another clock"),
    ("always @(posedge clk) t %s rare; always @(posedge clk) e <= t;", "=", "<=", "a race"),
    ("wire w = t; always @(posedge clk) begin t = rare; e <= %s; end", "w", "t", "a race"),
    # The design's own checks.
    ('always @* if (%s == 64) $error("no");', "q", "a", "on a glitch"),
    ("always @* %s (q != 65);", "assert", "assert final", "on a glitch"),
    ("always @* begin e = 0; assert (a != 0) %s; end", "e = 1", '$display("ok")', "assertion assigns"),
    ("always @* begin e = rare; assert (1) else %s; end", "e = 1", '$error("no")', "assertion assigns"),
]
"""Each row is a body, what puts it outside the subset, what keeps it inside, and some words of the reason."""


@pytest.mark.parametrize(("body", "outside", "inside", "words"), VARIANTS, ids=[words for *_, words in VARIANTS])
def test_a_construct_outside_the_subset_is_named_and_its_variant_is_inside(body, outside, inside, words):
    reason = scan(small_dut(body % outside).design).outside
    assert reason.startswith("design.v:3: ")
    assert words in reason
    assert scan(small_dut(body % inside).design).outside == ""


@pytest.mark.parametrize(("arch", "adder"), STRUCTURES)
def test_our_cores_are_inside(arch, adder):
    assert scan(Core("bw_mult_pipe", 9, 5, arch, adder, stages=4).dut().design).outside == ""


@pytest.mark.parametrize("path", [TESTS / "multipliers.v", ROOT / "rtl/bw_textbook.v"], ids=lambda path: path.name)
def test_the_usual_styles_of_multiplier_are_inside(path):
    text = path.read_text()
    tops = re.findall(r"^module (\w+)", text, re.MULTILINE)
    assert tops
    for top in tops:
        assert scan(Design(top, (Source("m.v", "m.v", text),), ())).outside == "", top
