"""Bugs planted in a copy of our RTL. Each must fail on the bench, with the stimulus that `make sim` uses.

Where the flow must also name the cause, a bug goes through the whole flow. The others share one simulator.
"""

from typing import NamedTuple

import pytest
from msgspec import to_builtins

from bw_bench.stimulus import Stimulus
from bw_flow.check.run import simulate
from bw_flow.kinds.cores import Core
from tests.support.many_designs import Example, assert_outcomes
from tests.support.many_designs_cocotb import BenchCheck

ARRAY = Core("bw_mult", 5, 4, "ARRAY")
TREE = Core("bw_mult", 5, 4, "TREE", "PREFIX")
SPILLS = Core("bw_mult", 9, 8, "TREE")
CHAIN = Core("bw_mult", 5, 4, "CHAIN")
PAIRS = Core("bw_mult", 7, 6, "PAIRS")
PIPED_PAIRS = Core("bw_mult_pipe", 6, 5, "PAIRS", stages=4)
ADD = Core("bw_mult_add", 6, 5, "ARRAY", p_width=14)
PIPE = Core("bw_mult_pipe", 6, 5, stages=3)
DSP = Core("bw_mult_pipe", 6, 5, "DSP", stages=3)
TEXTBOOK = Core("bw_textbook", 5, 4)
DOT = Core("bw_dot", 3, 4, terms=3, subtract=0b110)
MAC = Core("bw_mac", 4, 5, p_width=20)
DEEP_MAC = Core("bw_mac", 4, 5, adder="PREFIX", p_width=12, stages=4)
DSP_MAC = Core("bw_mac", 4, 5, "DSP", p_width=12, stages=3)
SEQ = Core("bw_mult_seq", 4, 5, rows=2)


class Bug(NamedTuple):
    """An edit that breaks a core: the first `old` in `file` becomes `new`."""

    core: Core
    file: str
    old: str
    new: str
    cause: str | None = None
    """The one kind of finding that the diagnosis must give."""
    rule: str = ""
    """Words of the handshake's rule that it breaks, if that is all that it does."""


BUGS = {
    "a subtracted term is not inverted": Bug(DOT, "bw_tree.v", "= ~bits", "= bits"),
    "a subtracted term keeps its constant": Bug(DOT, "bw_tree.v", "if (SUBTRACT[k]) constant", "if (0) constant"),
    "clear leaves the carries": Bug(MAC, "bw_loop_in_tree.v", "y_used & {W{~clear}}", "y_used"),
    "a segment loses its carry": Bug(MAC, "bw_loop_in_tree.v", ".D_BITS(CARRIES)", ".D_BITS(~(~NONE << M + N))"),
    "a bubble is added": Bug(DEEP_MAC, "bw_loop_after_tree.v", "ce && add", "ce"),
    "reset keeps the sum": Bug(DSP_MAC, "bw_mac.v", "if (rst) sum_q", "if (rst && !ce) sum_q"),
    "clear comes early": Bug(DSP_MAC, "bw_mac.v", ".DEPTH(STAGES - 1)", ".DEPTH(STAGES - 2)"),
    "no carry into the last step": Bug(SEQ, "bw_mult_seq.v", "1'b0}}, negate_q}", "1'b0}}, 1'b0}"),
    "the sum so far has no sign": Bug(SEQ, "bw_mult_seq.v", "^ {a_signed_q,", "^ {1'b0,"),
    "heap takes no mirror": Bug(TREE, "bw_tree.v", " | (mirror & TURNED)", ""),
    "tree loses a carry": Bug(TREE, "bw_compressor_row.v", "generate_[W-2:0] | ", ""),
    "tree loses the bits that spill": Bug(SPILLS, "bw_compressor_row.v", "z | spill_in", "z"),
    "tree spills with no room": Bug(MAC, "bw_compressor.v", " & ~taken[W*(r-1)+:W]", ""),
    "tree row a stage early": Bug(PIPE, "bw_compressor.v", "CARRY_STAGE - OWN_STAGE", "0"),
    "prefix node takes the wrong carry": Bug(
        TREE, "bw_prefix_adder.v", "_p & {UPPER{lower_g[LOWER-1]", "_p & {UPPER{lower_g[0]"
    ),
    "prefix node always passes": Bug(TREE, "bw_prefix_adder.v", "lower_p[LOWER-1]", "1'b1"),
    "prefix carry not shifted": Bug(TREE, "bw_prefix_adder.v", "{carry_q, 1'b0}", "{1'b0, carry_q}"),
    "chain skips the top bit": Bug(CHAIN, "bw_chain.v", ".y(zero)", ".y(NONE)"),
    "chain drops low columns": Bug(CHAIN, "bw_chain_adder.v", "x[LOW-1:0] | y", "y"),
    "a pair takes a for 2a": Bug(PAIRS, "bw_pairs_row.v", "code == TWO", "1'b0"),
    "a group's first row loses its carry": Bug(PAIRS, "bw_pairs.v", "= g_term[FIRST].negative", "= 1'b0"),
    "a sum of pairs is too narrow": Bug(PAIRS, "bw_pairs.v", "? above(highest) + 2", "? above(highest) + 1"),
    "the top pair ignores the sign input": Bug(PIPED_PAIRS, "bw_pairs.v", "b_signed & b[N-1]", "b[N-1]"),
    "a carry comes a stage early": Bug(PIPED_PAIRS, "bw_pairs.v", "(1), .DEPTH(NEXT - stage(level))", "(1), .DEPTH(0)"),
    "DSP ignores a sign": Bug(DSP, "bw_dsp.v", "{b_signed & b", "{b"),
    "constant stops below the guard bits": Bug(ADD, "bw_matrix.v", "(M - 1)) - (", "(M - 1)) + ("),
    "sign inputs crossed": Bug(ADD, "bw_mult_add.v", ".a_signed(a_signed)", ".a_signed(b_signed)"),
    "addend loses its top bit": Bug(ADD, "bw_mult_add.v", ".c(c)", ".c(c << 1 >> 1)"),
    "reset leaves it busy": Bug(
        SEQ,
        "bw_mult_seq.v",
        "~rst & (take",
        "~(rst & ~(busy_q === 1'b1)) & (take",
        rule="reset does not end an operation",
    ),
    "enable wins over reset": Bug(PIPE, "bw_valid.v", "if (rst)", "if (rst && ce)", rule="not cleared by reset"),
    "asynchronous reset": Bug(
        PIPE, "bw_valid.v", "posedge clk", "posedge clk or posedge rst", rule="not active when a result is due"
    ),
    "reset lets an operation in": Bug(
        PIPE, "bw_valid.v", "<= {STAGES{1'b0}}", "<= in_valid", rule="not cleared by reset"
    ),
    "valid masked in a stall": Bug(
        PIPE, "bw_valid.v", "= valid[STAGES];", "= valid[STAGES] & ce;", rule="not active when a result is due"
    ),
}

BUGS_WITH_A_CAUSE = {
    "last row not inverted": Bug(ARRAY, "bw_matrix.v", "^ flip_last;", "^ flip;", cause="terms"),
    "constant lacks 2^(N-1)": Bug(ARRAY, "bw_matrix.v", "ONLY_A + (ONE << (N - 1))", "ONLY_A", cause="offset"),
    "carry loses a term": Bug(ARRAY, "bw_array_rows.v", "(~half_sum & carries) | ", "", cause="unexplained"),
    "OR for XOR": Bug(ARRAY, "bw_array_rows.v", "half_sum ^ above", "half_sum | above", cause="unexplained"),
    "textbook inverts the corner": Bug(TEXTBOOK, "bw_textbook.v", ") != (j", ") || (j", cause="terms"),
    "DSP addend a clock early": Bug(DSP, "bw_dsp.v", "INPUT_CUTS + PRODUCT_CUTS)) u_c", "0)) u_c", cause="timing"),
    "b read as unsigned": Bug(TREE, "bw_mult.v", "2'b11", "2'b10", cause="signedness"),
    "output left open": Bug(TREE, "bw_mult.v", ".p(p)", ".p()", cause="unknown_bits"),
    "valid moves in a stall": Bug(PIPE, "bw_valid.v", "else if (ce)", "else", cause="timing"),
    "valid a clock early": Bug(PIPE, "bw_valid.v", "= valid[STAGES];", "= valid[STAGES-1];", cause="timing"),
    "valid repeats": Bug(PIPE, "bw_valid.v", "= valid[STAGES];", "= valid[STAGES] | valid[STAGES-1];", cause="timing"),
    "data moves in a stall": Bug(PIPE, "bw_delay.v", "if (ce) ", "", cause="timing"),
    "data waits in a bubble": Bug(PIPE, "bw_mult_pipe.v", ".ce(ce)", ".ce(ce & in_valid)", cause="timing"),
    "data a clock late": Bug(PIPE, "bw_mult_pipe.v", ".STAGES(STAGES)", ".STAGES(STAGES + 1)", cause="timing"),
}

VECTORS = 128


def cores_of(*bugs):
    return list(dict.fromkeys(bug.core for bug in bugs))


def verilog_of(core, bug=None):
    """Return our RTL, with the bug if there is one, under a top module that sets the core's parameters."""
    design = core.dut().design
    texts = {source.name: source.text for source in design.sources}
    if bug:
        assert bug.old in texts[bug.file], f"{bug.file} no longer holds {bug.old!r}"
        texts[bug.file] = texts[bug.file].replace(bug.old, bug.new, 1)
    top = design.wrapper("top", [port.name for port in design.ports])
    return top + "".join(texts.values())


def test_the_baselines_pass_with_every_bin_hit(tmp_path, subtests):
    examples = {}
    for core in cores_of(*BUGS.values(), *BUGS_WITH_A_CAUSE.values()):
        check = BenchCheck(core.contract, core.protocol, vectors=1024, hits_every_bin=True)
        examples[core.label] = Example(verilog_of(core), check)
    assert_outcomes(examples, tmp_path, subtests)


def test_each_planted_bug_is_caught(tmp_path, subtests):
    examples = {}
    for name, bug in BUGS.items():
        check = BenchCheck(bug.core.contract, bug.core.protocol, vectors=VECTORS)
        examples[name] = Example(verilog_of(bug.core, bug), check, fails_with=f"(?s)^AssertionError: .*{bug.rule}")
    assert_outcomes(examples, tmp_path, subtests)


@pytest.mark.parametrize("core", cores_of(*BUGS_WITH_A_CAUSE.values()), ids=lambda core: core.label)
def test_the_flow_finds_nothing_in_a_baseline(core):
    result = simulate(core.dut(), Stimulus.within(core.contract, VECTORS))
    assert result.verdict == "pass"
    assert result.diagnosis == []


@pytest.mark.parametrize("name", BUGS_WITH_A_CAUSE)
def test_a_planted_bug_is_caught_and_its_cause_named(planted, name):
    bug = BUGS_WITH_A_CAUSE[name]
    rtl = planted(bug.file, bug.old, bug.new)
    result = simulate(bug.core.dut(rtl), Stimulus.within(bug.core.contract, VECTORS))
    assert result.verdict == "fail"
    assert {finding["kind"] for finding in to_builtins(result.diagnosis)} == {bug.cause}


def test_a_wide_product_is_compared_in_all_its_bits(planted):
    core = Core("bw_mult", 5, 66, "ARRAY")
    rtl = planted("bw_matrix.v", "ONLY_A + (ONE << (N - 1))", "ONLY_A")
    (finding,) = simulate(core.dut(rtl), Stimulus.within(core.contract, 64)).diagnosis
    assert finding.value == str(-(1 << 65))
