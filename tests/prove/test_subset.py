"""The subset in which a proof counts. Each construct outside it has a twin inside it."""

import re

import pytest
from msgspec.structs import replace

from bw_bench import Pipeline
from bw_flow.design.sources import Design, Port, Source
from bw_flow.kinds.cores import STRUCTURES, Core
from bw_flow.netlist.budget import Budget
from bw_flow.prove import prove
from bw_flow.prove.subset.scan import scan
from bw_flow.prove.two_readers import judge_source
from tests.support.proving import ONLY_SLANG, TESTS, plain_dut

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
"""A body, what puts it outside the subset, what keeps it inside, and words of the reason."""


@pytest.mark.parametrize(("body", "outside", "inside", "words"), TWINS, ids=[twin[3] for twin in TWINS])
def test_a_construct_outside_the_subset_is_named_and_its_twin_is_inside(body, outside, inside, words):
    reason = scan(small(body % outside).design).outside
    assert reason.startswith("design.v:3: ")
    assert words in reason
    assert scan(small(body % inside).design).outside == ""


PROCESS = """module mult (input signed [3:0] a, b, output reg [7:0] p);
  wire [7:0] q = a * b; wire rare = a == 5 && b == 7; reg [7:0] t, u; integer i, k; int n;
  {}
endmodule
"""
THEN_READ = "always @* begin {} p = t; t = 0; end"
BY_BIT = "always @* begin k = 0; {} begin {} t[k] = q[k]; p[k] = t[k]; {} end end"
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
    (THEN_READ.format("t[7:1] = q[7:1]; k = 0; t[k] = q[0];"), None),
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
    *(
        (THEN_READ.format(f"t[7:1] = q[7:1]; k = 0; {change} t[k] = q[0];"), reason)
        for change, reason in [
            ("k = -1;", EARLY),
            ("k++;", EARLY),
            ("k = rare;", EARLY),
            ("if (rare) k = 1;", EARLY),
            ("k[0] = rare;", EARLY),
            ("{u, k} = rare;", EARLY),
            ("u = k++;", "part of an expression"),
            ("repeat (1) begin k = 1; if (rare) break; k = 0; end", EARLY),
            ("repeat (1) begin k = 1; if (rare) continue; k = 0; end", EARLY),
        ]
    ),
]


@pytest.mark.parametrize(("process", "reason"), PROCESSES)
def test_a_process_is_proven_unless_it_can_read_an_old_value(process, reason):
    judgement = judge_source(plain_dut(PROCESS.format(process)), Budget(60))
    assert (judgement.verdict == "proven") == (reason is None), judgement.reason
    assert reason is None or (reason in judgement.reason and "design.v:3: " in judgement.reason)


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
        "(* keep *) wire [0:1] v = {1'b0, rare}; assign e = v[0];",
        "typedef struct packed {logic h, l;} pair; pair s; always_comb s = '{h: 0, l: rare}; assign e = s.h;",
        "function automatic f(input x, input int n); if (!n) return x; return f(!x, n - 1); endfunction"
        " assign e = f(0, 2);",
        'always @* if ($bits(a) < 2) $error("no"); assign e = 0; initial if ($bits(a) < 2) $fatal;',
        "assign e = !(a inside {4'b1???, [0:7]});",
        "supply0 low; supply1 [1:0] high; assign e = low | !high[1];",
        "always @(posedge clk) if (rare) t = 0; else t <= a[0]; assign e = 0;",
        "always @(posedge clk) for (k = 0; k < 2; k++) t <= a[k]; always @* for (k = 0; k < 2; k++) e = 0 & a[k];",
        "function f(input x); for (k = 0; k < 2; k++) f = x; endfunction always @* t = f(a[0]);"
        " always @* u = f(a[0]); assign e = t ^ u;",
        'initial begin $dumpfile("x.vcd"); $dumpvars; $monitor("%t", $time, a); end assign e = 0;',
        "reg [1:0] v [0:1]; for (genvar g = 0; g < 2; g++) always @* begin v[g] = a; v[g] = v[g] ^ a[1:0]; end"
        " assign e = |{v[0], v[1]};",
        "initial e <= 0;",
        "always @(posedge clk) assert (a <= 7); assign e = 0;",
        "`define CLEAR(x) x = 0\n always @* begin `CLEAR(t); e = t; end",
    ],
    ids=[
        *("delays and gates", "a temporary", "attributes", "a struct", "recursion", "dead checks", "inside"),
        *("supplies", "= in a reset", "a shared counter", "a shared function", "prints", "blocks in a loop"),
        *("<= in an initial", "an assertion that is always true", "a macro first"),
    ],
)
def test_everyday_styles_are_proven(body):
    judgement = judge_source(small(body), Budget(60))
    assert (judgement.verdict, judgement.conditions) == ("proven", ()), judgement.reason


@pytest.mark.parametrize("check", ["if ($bits(a) > 3) $fatal;", "assert ($bits(a) == 3);"])
def test_a_check_that_an_initial_block_reaches_is_no_proof(check):
    judgement = judge_source(small(f"assign e = 0; initial {check}"), Budget(60))
    assert judgement.verdict != "proven"
    assert "design.v:3" in judgement.reason


@pytest.mark.parametrize("body", ["always @* e = rare; always @* e = a[0];", "assign e = rare & e;"])
def test_a_second_driver_or_a_loop_is_named_with_its_line(body):
    assert judge_source(small(body), Budget(60)).reason.startswith("design.v:3: ")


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
        ("wire w = q[%s]; assign e = w < 1'b0;", "a[3:0]", "a[2:0]"),
        ("wire [39:0] v = rare ? %s : 0; assign e = v[39];", "'bx", "32'b1"),
        ("wire [39:0] v = rare ? %s : 0; assign e = v[32];", "4294967296", "40'd7"),
    ],
)
def test_what_only_slangs_reader_folds_is_no_proof(body, folded, kept):
    refused, proven = (judge_source(small(body % x, ONLY_SLANG), Budget(60)) for x in (folded, kept))
    assert (refused.verdict != "proven", proven.verdict) == (True, "proven")
    assert re.search(r"design.v:[23]: ", refused.reason)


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


@pytest.mark.parametrize(
    "body",
    [
        "if (rst_n) p <= a * b; else p <= 0;",
        "case (rst_n) 0: p <= 0; 1: p <= a * b; endcase",
        "begin p <= a * b; if (!rst_n) p <= 0; end",
    ],
)
def test_an_asynchronous_reset_need_not_come_first(bwmult, write, body):
    text = f"""module m (input clk, rst_n, input signed [3:0] a, b, output reg [7:0] p);
                 always @(posedge clk or negedge rst_n) {body}
               endmodule"""
    assert bwmult("prove", write(text)).status == 0


def test_an_asynchronous_input_that_is_not_the_reset_is_no_proof(bwmult, write):
    text = """module m (input clk, rst, input signed [11:0] a, b, output reg [23:0] p); wire clear = rst || {};
                always @(posedge clk or posedge clear) if (clear) p <= 0; else p <= a * b;
              endmodule"""
    assert bwmult("prove", write(text.format("0"))).status == 0
    assert bwmult("prove", write(text.format("a == 1443 && b == 711"))).status == 3
