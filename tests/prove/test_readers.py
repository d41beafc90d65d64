"""The two readers and the simulator check each other, so source that they read differently is never simply proven."""

import pytest

from bw_flow.design.notes import ReadersDiffer
from bw_flow.kinds.cores import Core
from bw_flow.prove import compare_readers, inner_nets, prove, two_readers
from tests.support.misread import BESIDE_A_MULTIPLIER, MISREAD_BY_YOSYS
from tests.support.stated import ONE_STAGE, stated_dut


@pytest.mark.parametrize("kind", MISREAD_BY_YOSYS)
def test_a_design_that_is_right_only_as_yosys_reads_it_fails(kind):
    part = MISREAD_BY_YOSYS[kind]
    proof = prove(stated_dut(part.design(expected=part.yosys), 12))
    assert proof.verdict == "fail"
    assert proof.failures[0].b == "711"


@pytest.mark.parametrize("kind", MISREAD_BY_YOSYS)
def test_a_design_that_yosys_would_build_wrongly_has_a_condition_with_its_line(kind):
    part = MISREAD_BY_YOSYS[kind]
    proof = prove(stated_dut(part.design(expected=part.standard), 12))
    assert proof.verdict == "proven"
    (condition,) = proof.remarks
    assert isinstance(condition, ReadersDiffer)
    assert condition.place == "design.v:2"
    assert condition.net in ("u.y", "u.v")


def test_a_difference_that_cannot_reach_the_result_is_no_condition():
    text = MISREAD_BY_YOSYS["a constant call"].design(expected=30).replace("y != 8'd30", "y == 0")
    proof = prove(stated_dut(text, 12))
    assert proof.verdict == "proven"
    assert proof.remarks == []


@pytest.mark.parametrize(
    ("line", "net"),
    [
        ("wire [7:0] w = a ^ ONES;", "w"),
        ("always @(posedge clk) r <= a ^ ONES;", "r"),
        ("always @* begin words[0] = a; words[1] = a ^ ONES; end", "words"),
        ("for (genvar k = 0; k < 2; k++) if (k) begin wire [7:0] w = a ^ ONES; end", ".w"),
        ("always @* r = 5; wire w = r[0];", "r"),
        ("always @* r = 5; wire w = r[0]; reg never; always @(posedge clk) never <= !never;", "r"),
    ],
    ids=["a wire", "a register", "an array", "a generate block", "never woken", "beside a register that stays x"],
)
def test_an_inner_net_that_the_simulator_computes_otherwise_is_named(line, net):
    proof = prove(stated_dut(BESIDE_A_MULTIPLIER.format(line), 4, ONE_STAGE))
    assert proof.verdict == "unknown"
    assert "design.v:3: " in proof.reason
    assert f"{net} has another value in the simulator" in proof.reason


def test_inner_nets_on_which_all_tools_agree_are_no_obstacle():
    """The words of an array of two dimensions must be compared in their order, whichever way its indices run."""
    lines = ["wire [7:0] w = ~a; always @(posedge clk) r <= w; always @* begin words[0] = a; words[1] = r; end"]
    lines.append("wire [7:0] operands = {a, b};")
    for name, dimensions in {"both_down": "[1:0][2:0]", "up_down": "[0:1][2:0]", "down_up": "[1:0][0:2]"}.items():
        lines.append(f"wire [1:0] {name} {dimensions};")
        lines.append(f"for (genvar k = 0; k < 6; k++) assign {name}[k / 3][k % 3] = operands[k+:2];")
    proof = prove(stated_dut(BESIDE_A_MULTIPLIER.format("\n".join(lines)), 4, ONE_STAGE))
    assert proof.verdict == "proven", proof.reason
    assert proof.remarks == []


@pytest.fixture
def spy(monkeypatch):
    """Return a function that watches a function of a module, and gives the list to which its results are added."""

    def watch(module, name):
        real = getattr(module, name)
        results = []

        def recording(*args, **kwargs):
            results.append(real(*args, **kwargs))
            return results[-1]

        monkeypatch.setattr(module, name, recording)
        return results

    return watch


@pytest.mark.parametrize(
    "core",
    [Core("bw_mult", 5, 4, "CHAIN"), Core("bw_mult_pipe", 4, 4, stages=3), Core("bw_mult_seq", 4, 4)],
    ids=lambda core: core.label,
)
def test_our_cores_are_proven_once_and_most_of_their_nets_are_compared(core, spy):
    judgements = spy(two_readers, "judge_circuit")
    equalities = spy(compare_readers, "are_equal")
    by_slang = spy(two_readers, "_by_slang")
    comparisons = spy(inner_nets, "compare")
    assert prove(core.dut()).verdict == "proven"
    assert len(judgements) == 1
    assert equalities == [True]
    assert comparisons[0].compared > len(by_slang[0].snapshot.nets) / 2  # the rest are locals of functions
