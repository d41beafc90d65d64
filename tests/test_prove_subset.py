"""The subset in which a proof counts. Each construct outside it has a twin inside it."""

import re

import pytest
from msgspec.structs import replace

from bw_bench import Pipeline
from bw_flow.design.sources import Design, Port, Source
from bw_flow.kinds.cores import STRUCTURES, Core
from bw_flow.netlist.budget import Budget
from bw_flow.prove import prove
from bw_flow.prove.prover import judge_source
from bw_flow.prove.subset import scan
from proving import ONLY_SLANG, TESTS, plain_dut

SMALL = """module mult (input clk, input signed [3:0] a, b, output reg [7:0] p); {reader}
  wire [7:0] q = a * b; wire rare = a == 5 && b == 3; wire floating; reg e, t, u; integer k;
  {body}
endmodule
module sub (input [1:0] i, output [1:0] o); reg k = 0; assign o = i; endmodule
"""
"""Each body is line 3. It makes `e`, which is to be zero."""
USE = "always @(posedge clk) p <= q ^ e;"


def small(body, reader=""):
    dut = plain_dut(SMALL.format(body=f"{body} {USE}", reader=reader.strip()))
    design = replace(dut.design, ports=(Port("clk", True, 0, 0), *dut.design.ports))
    return replace(dut, design=design, interface=replace(dut.interface, protocol=Pipeline(clock="clk", latency=1)))


def design_of(text, top="m"):
    return Design(top, (Source("m.v", "m.v", text),), ())


TWINS = [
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
    ("assign e = %s > 2.0;", "a * 0.5", "3 * 0.5", "type real"),
    ("always @* begin k = 0; %s end", "e = rare && k++;", "k++; e = rare && k;", "part of an expression"),
    ("always @* begin %s end", "$display((e = rare));", "e = rare; $display(e);", "part of an expression"),
    ("%s w; assign e = rare & w;", "tri1", "supply0", "tri1 net"),
    ("wire w; assign %s w = rare;", "(highz1, strong0)", "", "drive strength"),
    ("wire w; %s (w, rare, a[0]);", "nmos", "nand #1", "primitive nmos"),
    ("wire v, w; %s v = w;", "alias", "assign", "alias"),
    ("%s sub s (.i(a[1:0]), .o());", "bind mult", "", "bind"),
    ("%s s (.i(a[1:0]), .o());", "absent", "sub", "not defined"),
    ("assign e = %s;", "absent::x", "0", "absent"),
    ("%s property (@(posedge clk) !rare);", "assert", "cover", "property could fail"),
    ("`ifdef %s assign e = rare; `endif", "YOSYS", "OTHER", "only some tools"),
    ("`ifndef %s assign e = rare; `endif", "__slang__", "__GUARD__", "only some tools"),
    ("sub s (.i(), .o()); always @* %s = rare;", "s.k", "e", "inside another instance"),
    ("always @* begin : one e = rare; end always @* begin : two t = rare; disable %s; end", "one", "two", "disables"),
    # Widths and indices.
    ("wire [1:0] o; sub s (%s, o);", "rare + a[0]", "rare & a[0]", "width of this operation"),
    ("wire [1:0] o; sub s (%s, o);", "~rare", "rare + 2'd1", "width of this operation"),
    ("wire [1:0] o; sub s (%s, o);", "$signed(rare)", "{rare}", "width of this operation"),
    ("wire [1:0] o; sub s (%s, o);", "1'b0 - 1'b1", "1'b1 - 1'b1", "width of this operation"),
    ("localparam %s K = 1 << 32;", "", "[32:0]", "the value of K"),
    ("localparam signed %s K = 4'hd; wire [7:0] v = K;", "", "[3:0]", "the sign of K"),
    ("localparam K = (1 << 31) + (1 << 16); wire [%s:0] v = a * b + K;", "39", "31", "the sign of K"),
    ("typedef logic %s [1:0] n; n [1:0] v = 0; assign e = v[0] < 0;", "signed", "", "drops the sign"),
    ("wire [39:0] v = %s'shFFFFFFFF;", "", "32", "sign of this number"),
    ("always @* {t, %s} = a;", "t", "u", "one bit twice"),
    ("always @* begin static reg r = 0; %s e = rare & r; end", "", "r = a;", "only once"),
    ("%s `ifdef __FILE__ assign e = rare; `endif /* */", "", "/*", "only some tools"),
    ("wire w[0:1]; assign e = w[%s];", "{rare, a[0]}", "{1'b0, a[0]}", "array's index"),
    ("wire w[0:1]; assign e = w[%s];", "$signed(rare)", "rare", "array's index"),
    ("wire w[1:3]; assign e = w[%s];", "a[1:0]", "a[0] + 1", "array's index"),
    ("wire [2:0][1:0] v = 0; assign e = v[0][%s];", "{rare, 1'b0}", "rare", "array's index"),
    ("wire w[0:1][0:2]; assign e = w[0][%s];", "a[1:0]", "a[1:0] % 3", "array's index"),
    ("wire [2:0][1:0] v = a; always @* for (k = 0; k < %s; k++) e = v[0][k];", "3", "2", "array's index"),
    ("struct packed {logic [1:0] h, l;} s; assign e = s.l[%s];", "a[1:0]", "a[0]", "array's index"),
    ("assign e = q[%s];", "{rare, 39'b0}", "{rare, 9'b0}", "array's index"),
    ("reg [1:0] v; always @* begin t = 0; {v[t], %s} = a; end", "t", "u", "its own index"),
    ("always @* for (k = 0; k < 4; k++) begin e = rare; %s = 2; end", "k", "t", "writes its counter"),
    ("always @* %s (a[0]) 1'bz: e = 1; default: e = 0; endcase", "case", "casez", "no wildcard"),
    # Initial values.
    ("%s w = rare; assign e = w;", "logic", "wire", "reads rare only once"),
    ("initial e = %s;", "rare", "0", "reads rare only once"),
    ("initial e = %s 0;", "#1", "", "initial block waits"),
    ("initial e = 0; initial %s = 1;", "e", "t", "two initial values"),
    ("always @* begin %s reg r = 0; e = rare & r; r = 1; end", "static", "automatic", "only once"),
    ("wire w = %s; always @* e = w; initial e = 1;", "0", "rare", "races with its initial value"),
    # What wakes a block.
    ("%s e = 0;", "always @*", "always_comb", "nothing wakes"),
    ("always @* e = %s;", "0 && a", "1 && a", "nothing wakes"),
    ("always @* e = a << %s;", "40", "1", "nothing wakes"),
    ("always @* if (%s) e = 0; else e = a;", "1", "0", "nothing wakes"),
    ("%s w = 0; always @* e = w;", "reg", "wire", "nothing wakes"),
    ("wire w = %s; always @* e = w & 0;", "1'bx", "1'b1", "nothing wakes"),
    ("always @(%s) e = q[0];", "q[7]", "q[0]", "list lacks q"),
    ("always_comb begin t %s rare; e = t; end", "<=", "=", "does not wake"),
    ("function f(input x); f = x & %s; endfunction assign e = f(a[0]);", "rare", "x", "not one of its arguments"),
    (
        "function f(input x); begin f = x; %s = 0; end endfunction assign e = f(rare) & t;",
        "t",
        "u",
        "a function writes t",
    ),
    (
        "function f(input x); %s r; begin f = x & r; r = 1; end endfunction assign e = f(rare);",
        "bit",
        "reg",
        "last call",
    ),
    ("function %s int f(input x); if (x) f = 1; endfunction assign e = f(rare);", "static", "automatic", "last call"),
    ("task f(input x, output y); y %s x; endtask always @* f(rare, e);", "<=", "=", "is local"),
    ("wire w = t; always @* begin %s end", "e = w; t = rare;", "t = rare; e = w;", "comes from t"),
    (
        "reg [1:0] v, w; always @* begin v = 0; v = {w[0], rare}; end always @* begin %s w = {v[0], rare}; end",
        "w = 0;",
        "",
        "without end",
    ),
    # Drivers, delays and clocks.
    ("always @* e = rare; always @* %s = a[0];", "e", "t", "more than one driver"),
    ("%s w; assign w = rare, w = a[0], e = w;", "wire", "wand", "more than one driver"),
    ("always @* begin if (rare) e <= #1 1; e <= %s 0; end", "", "#1", "longer delay"),
    ("always @(posedge clk) begin if (rare) e <= #1 1; %s e <= 0; end", "", "else", "longer delay"),
    ("always @(posedge clk) begin if (rare) e <= 1; e %s 0; end", "=", "<=", "with = after <="),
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
    ("initial if ($bits(a) > %s) $fatal;", "3", "4", "reaches this check"),
    ("initial assert ($bits(a) == %s);", "3", "4", "reaches this check"),
    ('always @* if (%s == 64) $error("no");', "q", "a", "on a glitch"),
    ("always @* %s (q != 65);", "assert", "assert final", "on a glitch"),
    ("always @* begin e = 0; assert (a != 0) %s; end", "e = 1", '$display("ok")', "assertion assigns"),
    ("always @* begin e = rare; assert (1) else %s; end", "e = 1", '$error("no")', "assertion assigns"),
    ("always @* case (%s) 0, 1: e = 0; default: $fatal; endcase", "rare & floating", "rare", "fires on an x"),
]
"""A body, what puts it outside the subset, what keeps it inside, and words of the reason."""


@pytest.mark.parametrize(("body", "outside", "inside", "words"), TWINS, ids=[twin[3] for twin in TWINS])
def test_a_construct_outside_the_subset_is_named_and_its_twin_is_inside(body, outside, inside, words):
    reason = scan(small(body % outside).design).outside
    assert reason.startswith("design.v:3: ")
    assert words in reason
    assert scan(small(body % inside).design).outside == ""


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
    ("always @* if (a[0]) p <= a * b; else p = a * b;", None),
    ("always @* if (rare) p <= q; else p = q;", "p is written in two ways"),
    ("always @* begin if (rare) p <= 0; p = q; end", "p is written with = after <="),
    (THEN_READ.format("casez (a[1:0]) 2'b0?: t = q; 2'b1?: t = q; endcase"), None),
    (THEN_READ.format("casex (a) 4'bxxx1, 4'bxx10: t = q; 4'b??00: t = q; endcase"), None),
    (THEN_READ.format("case (a[0] + a[1]) 0, 1, 2: t = q; endcase"), None),
    (THEN_READ.format("casez (a[1:0]) 2'b0?: t = q; 2'b?1: t = q; endcase"), EARLY),
    (THEN_READ.format("casez (a[1:0]) 2'b0?: t = q; 2'b1x: t = q; endcase"), "no wildcard"),
    (THEN_READ.format("case (a[1:0]) 2'b0?: t = q; 2'b1?: t = q; endcase"), "no wildcard"),
    (THEN_READ.format("casez (a[0] + a[1]) 2'b0?: t = q; endcase"), EARLY),
    (THEN_READ.format("casez ($signed(a[1:0])) 3'sb0??: t = q; endcase"), EARLY),
    (BY_BIT.format("for (i = 0; i < 8; i = i + 1)", "k = 7 - i;", ""), None),
    (BY_BIT.format("for (int j = 0; j < 8; j++)", "case (j) 0: k = 7; default: k = j - 1; endcase", ""), None),
    (BY_BIT.format("repeat (8)", "", "k++;"), None),
    (BY_BIT.format("while (1)", "if (k == 8) break;", "k++;"), None),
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
            ("u = k++;", "part of an expression"),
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
def test_a_process_is_outside_only_if_it_can_read_an_old_value(process, reason):
    outside = scan(design_of(PROCESS.format(process))).outside
    assert outside == "" if reason is None else reason in outside


def test_our_own_designs_are_inside():
    designs = [Core("bw_mult_pipe", 9, 5, *structure, stages=4).dut().design for structure in STRUCTURES]
    for path in (TESTS / "multipliers.v", TESTS.parent / "rtl/bw_textbook.v"):
        text = path.read_text()
        designs += [design_of(text, top) for top in re.findall(r"^module (\w+)", text, re.MULTILINE)]
    assert {scan(design).outside for design in designs} == {""}


@pytest.mark.parametrize(
    "body",
    [
        "reg r = 0; wire #1 w = rare & ~rare; and #2 (e, r, w); always @* r <= #1 a[0];",
        "wire c = clk; always @(posedge c) begin t = rare; u <= #1 t; $display(t); end assign e = 0;",
        "(* keep, force_downto *) wire [0:1] v = {1'b0, rare}; assign e = v[0];",
        "typedef struct packed {logic h, l;} pair; pair s; always_comb s = '{h: 0, l: rare}; assign e = s.h;",
        "function automatic f(input x, input int n); if (!n) return x; return f(!x, n - 1); endfunction"
        " assign e = f(0, 2);",
        'always @* case (rare) 0, 1: e = 0; default: $error("no"); endcase initial if ($bits(a) < 2) $fatal;',
        "assign e = !(a inside {4'b1???, [0:7]});",
    ],
    ids=["delays and gates", "a temporary", "attributes", "a struct", "recursion", "dead checks", "inside"],
)
def test_everyday_styles_are_proven(body):
    assert judge_source(small(body), Budget(60)).verdict == "proven"


@pytest.mark.parametrize("reader", ["", ONLY_SLANG], ids=["yosys", "slang"])
@pytest.mark.parametrize(
    ("check", "fires", "quiet"),
    [
        ("always @(posedge clk) assert (q != %s) else $fatal;", "15", "65"),
        ('always @* if (a * b == %s) $error("no");', "15", "65"),
        ("always @(posedge clk) assert (!$isunknown(%s));", "rare & floating", "a"),
    ],
)
def test_a_check_must_be_shown_never_to_fire(check, fires, quiet, reader):
    refused, proven = (judge_source(small(f"assign e = 0; {check % x}", reader), Budget(60)) for x in (fires, quiet))
    assert (refused.verdict, proven.verdict) == ("suspect", "proven")
    assert "the check at design.v:3 can fire" in refused.reason


@pytest.mark.parametrize(
    ("body", "folded", "kept"),
    [
        ("wire w = rare & %s; assign e = w != w;", "floating", "a[0]"),
        ("wire w = rare & %s; assign e = w & ~w;", "floating", "a[0]"),
        ("wire w = rare & %s; always @* case (w) 0, 1: e = 0; default: e = 1; endcase", "floating", "a[0]"),
        ("assign e = (rare ? %s : 1'b0) < 1'b0;", "1'bx", "1'b1"),
        ("wire [39:0] v = rare ? %s : 0; assign e = v[39];", "'bx", "32'bx"),
        ("wire [39:0] v = rare ? %s : 0; assign e = v[32];", "4294967296", "40'd7"),
    ],
)
def test_what_only_slangs_reader_folds_is_no_proof(body, folded, kept):
    refused, proven = (judge_source(small(body % x, ONLY_SLANG), Budget(60)) for x in (folded, kept))
    assert (refused.verdict, proven.verdict) == ("unsupported", "proven")
    assert "design.v:3: " in refused.reason


def test_an_asynchronous_input_that_could_glitch_is_no_proof():
    body = "wire c = %s; always @(posedge clk or posedge c) if (c) t <= 1; else t <= 0; assign e = t & ~t;"
    assert "acts asynchronously" in judge_source(small(body % "rare & ~rare"), Budget(60)).reason
    assert judge_source(small(body % "1'b1 & 1'b0"), Budget(60)).verdict == "proven"


WIDE = """module {name} (input signed [11:0] a, b, output [23:0] p);
  wire rare = a == 1443 && b == 711; wire [23:0] q = a * b;
  {body}
endmodule
"""


@pytest.mark.parametrize(
    "body",
    [
        "reg k; always @* k = 0; assign p = rare ? q + k : q;",
        "wire f; wire [3:0] s = 4'd0 << (rare & f); assign p = q ^ |s;",
        "reg [23:0] r; always @* begin if (rare) r <= #1 0; r <= q; end assign p = r;",
    ],
    ids=["never woken", "shift by x", "overtaken delay"],
)
def test_a_design_that_is_wrong_at_one_pair_is_not_proven_and_the_line_is_named(bwmult, sim, write, body):
    design = write(WIDE.format(name="m", body=body))
    assert sim(design, "--pair=1,1", "--pair=1443,711").status == 1
    proof = bwmult("prove", design, "--json").json
    assert proof["verdict"] != "proven"
    assert f"{design.name}:3: " in proof["reason"]


@pytest.mark.parametrize("path", sorted(TESTS.glob("designs/green/prove_*")), ids=lambda path: path.name)
def test_the_known_false_proofs_are_refused_with_their_line(bwmult, path):
    proof = bwmult("prove", path, "--json").json
    assert proof["verdict"] != "proven"
    assert re.search(rf"{path.name}:\d+: ", proof["reason"])


def test_a_failure_names_the_line_too_and_our_modules_name_earns_no_trust(bwmult, write):
    design = write(WIDE.format(name="bw_mult", body="reg [23:0] r; always @(a) r = a * b; assign p = r;"))
    proof = bwmult("prove", design, "--top=bw_mult", "--json").json
    assert proof["verdict"] == "fail"
    assert f"{design.name}:3: the sensitivity list lacks b" in proof["reason"]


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
    assert [remark["kind"] for remark in proof["remarks"]] == ["synthesis", "held"]


def test_an_edited_copy_of_our_own_rtl_is_not_exempt(planted):
    rtl = planted("bw_array_rows.v", "always @*", "always @(sum_in)")
    assert prove(Core("bw_mult", 4, 4, "ARRAY").dut(rtl)).verdict == "fail"


def test_an_asynchronous_input_that_is_not_the_reset_is_no_proof(bwmult, write):
    text = """module m (input clk, rst, input signed [11:0] a, b, output reg [23:0] p); wire clear = rst || {};
                always @(posedge clk or posedge clear) if (clear) p <= 0; else p <= a * b;
              endmodule"""
    assert bwmult("prove", write(text.format("0"))).status == 0
    assert bwmult("prove", write(text.format("a == 1443 && b == 711"))).status == 3
