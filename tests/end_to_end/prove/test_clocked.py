"""Proofs of designs with a start, and of accumulators."""

import re
import shlex

import pytest

from bw_flow.kinds.cores import Core
from bw_flow.netlist.budget import Budget
from bw_flow.prove.two_readers import judge
from tests.support.paths import ROOT

CLOCKED = (ROOT / "benchmarks" / "clocked.v").read_text()
RARE = "a == 16'h1234 && b == 16'hbeef"
ALGEBRA = "algebraic rewriting"


@pytest.fixture
def prove(bwmult, write):
    def run(top, *edits, width=16):
        text = CLOCKED[CLOCKED.index(f"module {top} ") :].partition("endmodule")[0] + "endmodule"
        for old, new in zip(edits[::2], edits[1::2], strict=True):
            assert old in text
            text = text.replace(old, new, 1)
        flags = ["--accumulate"] * (top == "mac")
        return bwmult("prove", write(text), f"-PN={width}", *flags, "--time=100", "--json")

    return run


@pytest.mark.parametrize(
    ("top", "said", "unsaid"),
    [
        ("shift_add", ["after 17 clock edges", "a start before done is ignored", "again from done"], "stays inactive"),
        ("booth2", ["after 17 clock edges", "again from 1 clock edge after done"], "operands stay"),
        ("booth4", ["after 9 clock edges", "start stays inactive until done"], "ignored"),
        ("mac", ["plus a * b", "with clear it is a * b", "a stall changes nothing", "sum at 0"], "in_valid"),
    ],
)
def test_a_right_design_is_proven_and_its_claim_says_what_it_assumes(prove, top, said, unsaid):
    proof = prove(top)
    assert (proof.status, ALGEBRA in proof.json["method"]) == (0, True), proof.err
    assert [words for words in said if words not in proof.json["claim"]] == []
    assert unsaid not in proof.json["claim"]


@pytest.mark.parametrize(
    ("design", "words"),
    [
        ("start_done.v", "the operands stay and start stays inactive"),
        ("load_start.v", "a load and a start, at consecutive edges and with the same operands, give done"),
        ("load_start.v", "no load comes"),
        ("needs_idle_clocks.v --signs=unsigned --held", "again from 4 clock edges after done"),
        ("ports/reset_each.v --signs=unsigned --reset-each", "From any state, a reset and a start, at"),
        ("ports/clear_skew.v --accumulate --clear-delay=1", "with clear 1 clock edge after a and b, it is"),
        ("accumulate.v --accumulate", "plus a * b"),
    ],
)
def test_other_styles(bwmult, designs, design, words):
    name, *flags = design.split()
    proof = bwmult("prove", designs / name, *flags, "--json")
    assert (proof.json["verdict"], words in proof.json["claim"]) == ("proven", True), proof.err


def test_without_a_reset_the_initial_values_count(prove):
    no_reset = "input rst, ", "", "if (rst) left <= 0;\n    else ", ""
    proof = prove("shift_add", *no_reset, "] left;", "] left = 0;", "reg done", "reg done = 0", width=4)
    assert (proof.status, "idle from power-up" in proof.json["claim"]) == (0, True)


@pytest.mark.parametrize(
    "core",
    [
        *(Core("bw_mult_seq", m, n, rows=rows) for m, n, rows in [(1, 1, 1), (13, 17, 1), (17, 14, 3), (9, 16, 16)]),
        *(Core("bw_mult_seq", 16, 20, rows=rows) for rows in (4, 8)),
        Core("bw_mac", 13, 15, "TREE", "PREFIX", 40),
        Core("bw_mac", 15, 13, stages=5, signs="unsigned-signed"),
        Core("bw_mac", 14, 14, stages=1, p_width=20, signs="unsigned"),
        Core("bw_mac", 14, 15, "DSP", stages=3),
    ],
    ids=lambda core: core.label,
)
def test_our_cores(core):
    judgement = judge(core.dut(), Budget(60))
    assert judgement.verdict == "proven", judgement.reason
    assert "assumes no" not in judgement.claim
    assert core.top == "bw_mac" or "is ignored. It is idle from a reset, and again from done" in judgement.claim


def remembering(condition):
    """Edits that give shift_add a register `bad`, which spoils the product, and one that marks a second operation."""
    declared = "] left;\n  reg bad, again;\n  always @(posedge clk) again <= !rst && (again || done);"
    return "] left;", declared, "p    <= 0;", f"p    <= {condition};"


@pytest.mark.parametrize(
    ("top", "edits"),
    [
        ("shift_add", remembering(RARE)),
        ("shift_add", remembering(f"again && {RARE}")),
        ("shift_add", ("left <= N;", f"left <= {RARE} ? N - 1 : N;")),
        ("shift_add", ("left <= N;", f"left <= {RARE} ? 0 : N;")),
        ("mac", ("a * b;", f"a * b + $signed({{1'b0, {RARE}}});")),
        ("mac", ("first <= clear", f"first <= clear || {RARE}")),
        ("mac", ("acc + m;", "acc + m + $signed({1'b0, m == 32'h1234 * 32'h7eef && acc[31:0] == m});")),
    ],
    ids=["one pair", "the second operation", "done too soon", "a hang", "one term", "a stray clear", "the second term"],
)
def test_a_rare_fault_is_never_proven(prove, bwmult, top, edits, request):
    proof = prove(top, *edits)
    assert (proof.json["claim"], proof.status in (1, 3)) == ("", True)
    if "second term" not in request.node.name:  # there the solver may choose a sum that no replay reaches
        assert proof.status == 1, proof.err
        assert bwmult(*shlex.split(proof.json["replay"])[1:]).status == 1


def resting(action):
    """Edits that make booth4, whose done stays, do something long after its last start or reset."""
    counter = "] left;\n  reg [15:0] n;\n  always @(posedge clk) n <= rst || start ? 0 : n + 1;"
    return "] left;", counter, "left == 1;\n    end", f"left == 1;\n    end else {action}"


@pytest.mark.parametrize(
    ("action", "reason"),
    [
        ("if (n == 60000) done <= 0;", ""),
        ("if (n == 60000) done <= 0; else if (n == 60001) done <= 1;", "done comes with no new start"),
        ("if (n == 60000) done <= 1;", "done comes with no new start"),
        ("if (n == 60000) high <= 0;", "done stays active while the result changes"),
    ],
    ids=["done falls", "done comes again", "done comes after a reset", "p changes"],
)
def test_a_rest_of_any_length_is_covered(prove, action, reason):
    proof = prove("booth4", *resting(action), width=4)
    assert (proof.status, reason in proof.json["reason"]) == (3 if reason else 0, True)


def test_a_product_that_runs_on_through_registers_holds(bwmult, write):
    design = write("""module m (input clk, rst, start, input signed [3:0] a, b, output done, output reg [7:0] p);
      reg signed [3:0] x, y; reg [7:0] q; reg [2:0] steps;
      assign done = steps[2];
      always @(posedge clk) begin
        if (start) {x, y} <= {a, b};
        q <= x * y; p <= q;
        steps <= rst ? 0 : start ? 1 : steps[2] ? steps : steps << 1;
      end
    endmodule""")
    assert bwmult("prove", design).status == 0


def test_the_claim_says_what_a_reset_needs(bwmult, write):
    design = write("""module m (input clk, clr, en, input signed [3:0] a, b, output reg signed [9:0] acc);
      always @(posedge clk) if (en) acc <= clr ? 10'sd0 : acc + a * b;
    endmodule""")
    assert "a reset with enable starts the sum at 0" in bwmult("prove", design, "--accumulate").out


def test_a_state_that_may_be_out_of_reach_fails_nothing(prove):
    """The two copies are always equal, but not in every state."""
    copy = "reg signed [2*N+7:0] copy;\n"
    copy += "always @(posedge clk) if (rst) copy <= 0; else if (en) copy <= first ? m : copy + m;"
    proof = prove(
        "mac",
        "first;",
        f"first;\n  {copy}",
        "acc + m",
        "copy + m",
        "acc   <= first ? m :",
        "acc <= acc != copy ? 0 : first ? m :",
        width=4,
    )
    assert (proof.status, proof.json["claim"]) == (3, "")
    assert "Icarus did not show it" in proof.json["reason"]


def test_a_latency_that_depends_on_the_operands_is_unknown_and_says_so(prove):
    early = (
        "left <= left - 1;\n      done <= left == 1;",
        "left <= bits ? left - 1 : 0;\n      done <= left == 1 || !bits;",
    )
    proof = prove("shift_add", *early, width=4)
    assert (proof.status, proof.json["claim"]) == (3, "")
    assert "done depends on the operands" in proof.json["reason"]


def test_the_manuals_commands_prove_each_operation_of_rv32m(bwmult, monkeypatch):
    monkeypatch.chdir(ROOT)
    commands = re.findall(r"^bwmult (prove examples/rv32m .*)", (ROOT / "docs" / "proof.md").read_text(), re.MULTILINE)
    assert [bwmult(*command.split()).status for command in commands] == [0] * 4
