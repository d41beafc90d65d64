"""Proofs of designs with a start."""

import pytest

from bw_bench import StartDone
from bw_flow.design.notes import UnprovenStart
from bw_flow.kinds.cores import Core
from bw_flow.netlist.budget import Budget
from bw_flow.prove import prove
from bw_flow.prove.two_readers import judge, judge_source
from bw_model import Product
from tests.support.clocked_designs import BUSY_START_DONE, OVERLAPPING_START_DONE
from tests.support.paths import DESIGNS
from tests.support.proving import ALGEBRA, clocked_module, dut_with_roles, limit_polynomials, replaced

RARE = "a == 8'h34 && b == 8'hb7"


@pytest.fixture(autouse=True)
def _small_polynomials(monkeypatch):
    limit_polynomials(monkeypatch)


def handshake(latency, reset="rst", **options):
    """Return a protocol under which p must stay for three clocks after done, as it does in all these designs."""
    return StartDone(clock="clk", reset=reset, latency=latency, stays=3, **options)


def multiplier(top, width, edits=None, **options):
    """Return a multiplier of benchmarks/clocked.v."""
    steps = width // 2 if top == "booth4" else width
    protocol = handshake(steps + 1, **options)
    return dut_with_roles(clocked_module(top, edits), Product(width, width), protocol, {"N": str(width)})


def claim_of(dut):
    """Return the claim of a design that both readers must prove, with no condition."""
    judgement = judge_source(dut, Budget(60))
    assert judgement.verdict == "proven", judgement.reason
    assert judgement.conditions == ()
    assert ALGEBRA in judgement.method
    return judgement.claim


def test_shift_and_add_ignores_a_start_while_it_is_busy():
    claim = claim_of(multiplier("shift_add", 10))
    assert "after 11 clock edges" in claim
    assert "a start before done is ignored" in claim
    assert "again from done" in claim
    assert "stays inactive" not in claim


def test_radix_2_booth_needs_a_clock_after_done():
    claim = claim_of(multiplier("booth2", 10, reset="rst_n", active_low=("rst_n",)))
    assert "after 11 clock edges" in claim
    assert "again from 1 clock edge after done" in claim
    assert "operands stay" not in claim


def test_radix_4_booth_needs_start_to_stay_inactive():
    claim = claim_of(multiplier("booth4", 10))
    assert "after 6 clock edges" in claim
    assert "start stays inactive until done" in claim
    assert "ignored" not in claim


def test_a_design_that_does_not_take_in_its_operands_needs_them_to_stay():
    dut = dut_with_roles((DESIGNS / "start_done.v").read_text(), Product(6, 6), handshake(8, reset="reset"))
    assert "the operands stay and start stays inactive" in claim_of(dut)


def test_a_load_before_the_start():
    claim = claim_of(dut_with_roles((DESIGNS / "load_start.v").read_text(), Product(5, 5), handshake(11, load="load")))
    assert "a load and a start, at consecutive edges and with the same operands, give done" in claim
    assert "no load comes" in claim


def test_a_design_that_needs_idle_clocks():
    text = (DESIGNS / "needs_idle_clocks.v").read_text()
    dut = dut_with_roles(text, Product(8, 8, a_signed=False, b_signed=False), handshake(9, held=True))
    assert "again from 4 clock edges after done" in claim_of(dut)


def test_a_reset_before_each_operation():
    text = (DESIGNS / "ports/reset_each.v").read_text()
    protocol = handshake(5, reset="reset", start="load", done=None, reset_each=True)
    dut = dut_with_roles(text, Product(4, 4, a_signed=False, b_signed=False), protocol, a="m", b="q")
    assert "From any state, a reset and a start, at" in claim_of(dut)


def test_without_a_reset_the_initial_values_count():
    edits = {
        "input rst, ": "",
        "if (rst) left <= 0;\n    else ": "",
        "] left;": "] left = 0;",
        "reg done": "reg done = 0",
    }
    proof = prove(multiplier("shift_add", 4, edits, reset=None))
    assert proof.verdict == "proven"
    assert proof.notes == []
    assert "idle from power-up" in proof.claim


def test_a_product_that_runs_on_through_registers_holds():
    text = """module m (input clk, rst, start, input signed [3:0] a, b, output done, output reg [7:0] p);
      reg signed [3:0] x, y; reg [7:0] q; reg [2:0] steps;
      assign done = steps[2];
      always @(posedge clk) begin
        if (start) {x, y} <= {a, b};
        q <= x * y; p <= q;
        steps <= rst ? 0 : start ? 1 : steps[2] ? steps : steps << 1;
      end
    endmodule"""
    assert claim_of(dut_with_roles(text, Product(4, 4), handshake(3)))


@pytest.mark.parametrize(
    "core",
    [
        Core("bw_mult_seq", 1, 1, rows=1),
        Core("bw_mult_seq", 9, 13, rows=1),
        Core("bw_mult_seq", 13, 8, rows=3),
        Core("bw_mult_seq", 9, 16, rows=16),
        Core("bw_mult_seq", 8, 12, rows=4),
        Core("bw_mult_seq", 8, 20, rows=8),
    ],
    ids=lambda core: core.label,
)
def test_our_core_needs_no_assumption(core):
    judgement = judge(core.dut(), Budget(60))
    assert judgement.verdict == "proven", judgement.reason
    assert judgement.conditions == ()
    assert "assumes no" not in judgement.claim
    assert "is ignored. It is idle from a reset, and again from done" in judgement.claim


@pytest.mark.parametrize(
    ("text", "old", "new", "is_covered"),
    [
        pytest.param(BUSY_START_DONE, "busy = run", "busy = run || start", True, id="busy follows start"),
        pytest.param(OVERLAPPING_START_DONE, "", "", True, id="operations overlap"),
        pytest.param(BUSY_START_DONE, "busy = run", "busy = run && (n > 0 || {x, y} != 8'h5b)", False, id="rare gap"),
        pytest.param(BUSY_START_DONE, "start && !run", "start && !run && !(done && a == 5)", False, id="rarely deaf"),
        pytest.param(OVERLAPPING_START_DONE, "p <= x * y", "p <= start ? 0 : x * y", False, id="result spoilt"),
    ],
)
def test_a_start_that_busy_invites_is_proven_or_is_a_condition(text, old, new, is_covered):
    dut = dut_with_roles(replaced(text, old, new), Product(4, 4), handshake(4, busy="busy"))
    judgement = judge(dut, Budget(60))
    assert judgement.verdict == "proven", judgement.reason
    assert judgement.conditions == (() if is_covered else (UnprovenStart("busy is low"),))


SPOILT_ON_THE_SECOND_OPERATION = {
    "] left;": "] left;\n  reg again;\n  always @(posedge clk) again <= !rst && (again || done);",
    "p    <= 0;": f"p    <= again && {RARE};",
}


@pytest.mark.parametrize(
    "edits",
    [
        pytest.param(SPOILT_ON_THE_SECOND_OPERATION, id="the second operation"),
        pytest.param({"left <= N;": f"left <= {RARE} ? N - 1 : N;"}, id="done too soon"),
        pytest.param({"left <= N;": f"left <= {RARE} ? 0 : N;"}, id="a hang"),
    ],
)
def test_a_fault_at_one_pair_of_operands_fails(edits):
    proof = prove(multiplier("shift_add", 8, edits))
    assert proof.verdict == "fail", proof.reason
    assert proof.claim == ""


def acting_when_long_idle(action):
    """Return booth4, whose done stays. It takes the action by a count n of the clocks since a start or a reset."""
    edits = {
        "] left;": "] left;\n  reg [7:0] n;\n  always @(posedge clk) n <= rst || start ? 0 : n + 1;",
        "left == 1;\n    end": f"left == 1;\n    end else {action}",
    }
    return multiplier("booth4", 4, edits)


def test_done_may_fall_after_any_time():
    assert claim_of(acting_when_long_idle("if (n == 200) done <= 0;"))


@pytest.mark.parametrize(
    ("action", "reason"),
    [
        ("if (n == 200) done <= 0; else if (n == 201) done <= 1;", "done comes with no new start"),
        ("if (n == 200) done <= 1;", "done comes with no new start"),
        ("if (n == 200) high <= 0;", "done stays active while the result changes"),
    ],
    ids=["done comes again", "done comes after a reset", "p changes"],
)
def test_a_fault_after_any_number_of_idle_clocks_is_found(action, reason):
    judgement = judge_source(acting_when_long_idle(action), Budget(60))
    assert judgement.verdict == "suspect"
    assert judgement.reason == reason


def test_a_latency_that_depends_on_the_operands_is_unknown_and_says_so():
    ends_early = {
        "left <= left - 1;": "left <= bits ? left - 1 : 0;",
        "done <= left == 1;": "done <= left == 1 || !bits;",
    }
    proof = prove(multiplier("shift_add", 4, ends_early))
    assert proof.verdict == "unknown"
    assert proof.claim == ""
    assert "done depends on the operands" in proof.reason
