"""Proofs of accumulators."""

import pytest

from bw_bench import Pipeline
from bw_flow.kinds.cores import Core
from bw_flow.netlist.budget import Budget
from bw_flow.prove import prove
from bw_flow.prove.two_readers import judge, judge_source
from bw_model import Accumulator
from tests.support.paths import DESIGNS
from tests.support.proving import ALGEBRA, clocked_module, dut_with_roles, limit_polynomials


@pytest.fixture(autouse=True)
def _small_polynomials(monkeypatch):
    limit_polynomials(monkeypatch)


def mac(width, edits=None):
    """Return the accumulator of benchmarks/clocked.v."""
    contract = Accumulator(width, width, p_width=2 * width + 8, clear="product")
    protocol = Pipeline(clock="clk", reset="rst", enable="en", latency=2, reset_wins=True)
    return dut_with_roles(clocked_module("mac", edits), contract, protocol, {"N": str(width)}, p="acc")


def claim_of(dut):
    """Return the claim of a design that both readers must prove, with no condition."""
    judgement = judge_source(dut, Budget(60))
    assert judgement.verdict == "proven", judgement.reason
    assert judgement.conditions == ()
    assert ALGEBRA in judgement.method
    return judgement.claim


def test_the_claim_has_a_clause_for_each_control():
    claim = claim_of(mac(10))
    assert "plus a * b" in claim
    assert "with clear it is a * b" in claim
    assert "a stall changes nothing" in claim
    assert "sum at 0" in claim
    assert "in_valid" not in claim


def test_a_sum_with_no_clear_and_no_product_register():
    protocol = Pipeline(clock="clk", reset="rst", enable="en", latency=1, reset_wins=True)
    text = (DESIGNS / "accumulate.v").read_text()
    dut = dut_with_roles(text, Accumulator(6, 6, p_width=16), protocol, a="x", b="y", p="acc")
    assert "plus a * b" in claim_of(dut)


@pytest.mark.parametrize(("cleared", "is_proven"), [("acc <= 0", True), ("acc[14:0] <= 0", False), ("acc <= a", False)])
def test_a_clear_that_comes_between_terms(cleared, is_proven):
    text = f"""module mac (input clk, en, clear, input signed [5:0] a, b, output reg signed [15:0] acc);
                 always @(posedge clk) if (en) acc <= acc + a * b; else if (clear) {cleared};
               endmodule"""
    protocol = Pipeline(latency=1, enable="en", lone_clear="stall")
    dut = dut_with_roles(text, Accumulator(6, 6, p_width=16, clear="product"), protocol, p="acc")
    assert (judge_source(dut, Budget(60)).verdict == "proven") == is_proven


@pytest.mark.parametrize(("cleared", "is_proven"), [("0", True), ("a == 3", False)])
def test_a_clear_that_comes_with_a_first_term_after_a_pause(cleared, is_proven):
    text = f"""module mac (input clk, clear, input signed [5:0] a, b, output reg signed [15:0] acc);
                 reg signed [11:0] m;
                 always @(posedge clk) begin m <= a * b; if (clear) acc <= {cleared}; else acc <= acc + m; end
               endmodule"""
    protocol = Pipeline(latency=2, lone_clear="term")
    dut = dut_with_roles(text, Accumulator(6, 6, p_width=16, clear="product"), protocol, p="acc")
    assert (judge_source(dut, Budget(60)).verdict == "proven") == is_proven


def test_a_clear_that_comes_after_its_operands():
    protocol = Pipeline(clock="clk", latency=2, clear_delay=1)
    text = (DESIGNS / "ports/clear_skew.v").read_text()
    dut = dut_with_roles(text, Accumulator(6, 6, p_width=18, clear="product"), protocol, a="x", b="y", p="sum")
    assert "with clear 1 clock edge after a and b, it is" in claim_of(dut)


@pytest.mark.parametrize(
    "core",
    [
        Core("bw_mac", 8, 10, "TREE", "PREFIX", p_width=26),
        Core("bw_mac", 10, 8, stages=5, signs="unsigned-signed"),
        Core("bw_mac", 14, 14, stages=1, p_width=20, signs="unsigned"),
        Core("bw_mac", 9, 10, "DSP", stages=3),
    ],
    ids=lambda core: core.label,
)
def test_our_core_needs_no_assumption(core):
    judgement = judge(core.dut(), Budget(60))
    assert judgement.verdict == "proven", judgement.reason
    assert "assumes no" not in judgement.claim


def test_a_stray_clear_at_one_pair_of_operands_fails():
    proof = prove(mac(8, {"first <= clear": "first <= clear || a == 8'h34 && b == 8'hb7"}))
    assert proof.verdict == "fail", proof.reason
    assert proof.claim == ""


def test_a_fault_that_needs_two_rare_terms_is_never_proven():
    """The solver may choose an old sum that no replay reaches, so the simulator need not confirm this fault."""
    edits = {"acc + m;": "acc + m + $signed({1'b0, m == 16'h34 * 16'h6f && acc[15:0] == m});"}
    assert judge_source(mac(8, edits), Budget(60)).verdict == "suspect"


def test_a_state_that_may_be_out_of_reach_fails_nothing():
    """The two copies of the sum are always equal, but not in every state."""
    copy = """reg signed [2*N+7:0] copy;
        always @(posedge clk) if (rst) copy <= 0; else if (en) copy <= first ? m : copy + m;"""
    edits = {
        "first;": f"first;\n  {copy}",
        "acc + m": "copy + m",
        "acc   <= first ? m :": "acc <= acc != copy ? 0 : first ? m :",
    }
    proof = prove(mac(4, edits))
    assert proof.verdict == "unknown"
    assert proof.claim == ""
    assert "Icarus did not show it" in proof.reason
