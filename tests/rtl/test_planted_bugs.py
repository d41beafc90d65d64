"""Bugs planted in a copy of our RTL. Each must fail the run that `make sim` makes."""

import pytest
from msgspec import to_builtins

from bw_bench.stimulus import Stimulus
from bw_flow.check.run import simulate
from bw_flow.commands.user_design import UserDesign
from bw_flow.kinds.cores import Core
from bw_flow.ports.hints import Hints
from bw_flow.sim.runner import Settings

ARRAY = Core("bw_mult", 5, 4, "ARRAY")
TREE = Core("bw_mult", 5, 4, "TREE", "PREFIX")
CHAIN = Core("bw_mult", 5, 4, "CHAIN")
ADD = Core("bw_mult_add", 6, 5, "ARRAY", p_width=14)
PIPE = Core("bw_mult_pipe", 6, 5, stages=3)
DSP = Core("bw_mult_pipe", 6, 5, "DSP", stages=3)
TEXTBOOK = Core("bw_textbook", 5, 4)
DOT = Core("bw_dot", 3, 4, terms=3, subtract=0b110)
MAC = Core("bw_mac", 4, 5, p_width=20)
DEEP_MAC = Core("bw_mac", 4, 5, adder="PREFIX", p_width=12, stages=4)
DSP_MAC = Core("bw_mac", 4, 5, "DSP", p_width=12, stages=3)
SEQ = Core("bw_mult_seq", 4, 5, rows=2)

BUGS = {
    "a subtracted term is not inverted": (DOT, "bw_tree.v", "= ~bits", "= bits", None),
    "a subtracted term keeps its constant": (DOT, "bw_tree.v", "-(constant + FILLED)", "constant", None),
    "clear leaves the carries": (MAC, "bw_running_sum.v", "y_used & {W{~clear_q}}", "y_used", None),
    "a segment loses its carry": (MAC, "bw_running_sum.v", ".D_BITS(CARRIES)", ".D_BITS(~(~NONE << M + N))", None),
    "a bubble is added": (DEEP_MAC, "bw_running_sum.v", "ce && valid[FRONT_STAGES-1]", "ce", None),
    "reset keeps the sum": (DSP_MAC, "bw_mac.v", "if (rst) sum_q", "if (rst && !ce) sum_q", None),
    "clear comes early": (DSP_MAC, "bw_mac.v", ".DEPTH(STAGES - 1)", ".DEPTH(STAGES - 2)", None),
    "no carry into the last step": (SEQ, "bw_mult_seq.v", "1'b0}}, negate}", "1'b0}}, 1'b0}", None),
    "reset leaves it busy": (SEQ, "bw_mult_seq.v", "~rst & (take", "~(rst & ~(busy_q === 1'b1)) & (take", "timing"),
    "last row not inverted": (ARRAY, "bw_matrix.v", "^ flip_last;", "^ flip;", "terms"),
    "constant lacks 2^(N-1)": (ARRAY, "bw_matrix.v", "ONLY_A + (ONE << (N - 1))", "ONLY_A", "offset"),
    "carry loses a term": (ARRAY, "bw_array_rows.v", "(~half_sum & carries) | ", "", "unexplained"),
    "OR for XOR": (ARRAY, "bw_array_rows.v", "half_sum ^ above", "half_sum | above", "unexplained"),
    "heap takes no mirror": (TREE, "bw_tree.v", "bits[(k*N+N-j)*M-N+j+:N]", "0", None),
    "tree loses a carry": (TREE, "bw_compressor_row.v", "generate_[W-2:0] | ", "", None),
    "tree loses the bits handed on": (TREE, "bw_compressor.v", ".extra(g_extra[r].bits)", ".extra({W{1'b0}})", None),
    "tree hands on with no room": (TREE, "bw_compressor.v", "r == 2 ? {W{1'b0}}", "r == 2 ? {W{1'b1}}", None),
    "tree row a stage early": (PIPE, "bw_compressor.v", "STAGE[CARRY_TO/3*32+:32] - HERE", "0", None),
    "prefix node takes the wrong carry": (
        TREE,
        "bw_prefix_adder.v",
        "_p & {UPPER{lower_g[LOWER-1]",
        "_p & {UPPER{lower_g[0]",
        None,
    ),
    "prefix node always passes": (TREE, "bw_prefix_adder.v", "lower_p[LOWER-1]", "1'b1", None),
    "prefix carry not shifted": (TREE, "bw_prefix_adder.v", "{carry_q, 1'b0}", "{1'b0, carry_q}", None),
    "chain skips the top bit": (CHAIN, "bw_chain.v", ".y(zero)", ".y(NONE)", None),
    "chain drops low columns": (CHAIN, "bw_chain_adder.v", "x[LOW-1:0] | y", "y", None),
    "textbook inverts the corner": (TEXTBOOK, "bw_textbook.v", ") != (j", ") || (j", "terms"),
    "DSP addend a clock early": (DSP, "bw_dsp.v", "INPUT_CUTS + PRODUCT_CUTS)) u_c", "0)) u_c", "timing"),
    "DSP ignores a sign": (DSP, "bw_dsp.v", "{b_signed & b", "{b", None),
    "b read as unsigned": (TREE, "bw_mult.v", "2'b11", "2'b10", "signedness"),
    "output left open": (TREE, "bw_mult.v", ".p(p)", ".p()", "unknown_bits"),
    "constant stops below the guard bits": (ADD, "bw_matrix.v", "(M - 1)) - (", "(M - 1)) + (", None),
    "sign inputs crossed": (ADD, "bw_mult_add.v", ".a_signed(a_signed)", ".a_signed(b_signed)", None),
    "addend loses its top bit": (ADD, "bw_mult_add.v", ".c(c)", ".c(c << 1 >> 1)", None),
    "enable wins over reset": (PIPE, "bw_mult_pipe.v", "if (rst)", "if (rst && ce)", "timing"),
    "asynchronous reset": (PIPE, "bw_mult_pipe.v", "posedge clk", "posedge clk or posedge rst", "timing"),
    "reset lets an operation in": (PIPE, "bw_mult_pipe.v", "<= {STAGES{1'b0}}", "<= in_valid", "timing"),
    "valid moves in a stall": (PIPE, "bw_mult_pipe.v", "else if (ce)", "else", "timing"),
    "valid a clock early": (PIPE, "bw_mult_pipe.v", "= valid[STAGES];", "= valid[STAGES-1];", "timing"),
    "valid repeats": (PIPE, "bw_mult_pipe.v", "= valid[STAGES];", "= valid[STAGES] | valid[STAGES-1];", "timing"),
    "valid masked in a stall": (PIPE, "bw_mult_pipe.v", "= valid[STAGES];", "= valid[STAGES] & ce;", "timing"),
    "data moves in a stall": (PIPE, "bw_delay.v", "if (ce) ", "", "timing"),
    "data waits in a bubble": (PIPE, "bw_mult_pipe.v", ".ce(ce)", ".ce(ce & in_valid)", "timing"),
    "data a clock late": (PIPE, "bw_mult_pipe.v", ".STAGES(STAGES)", ".STAGES(STAGES + 1)", "timing"),
}


@pytest.mark.parametrize("core", dict.fromkeys(bug[0] for bug in BUGS.values()), ids=lambda core: core.label)
def test_the_baseline_passes_with_every_bin_hit(core):
    result = simulate(core.dut(), Stimulus.within(core.contract, 4096))
    assert (result.verdict, result.diagnosis, result.coverage.holes) == ("pass", [], [])


@pytest.mark.parametrize("name", BUGS)
def test_a_planted_bug_is_caught(planted, name):
    core, file, old, new, kind = BUGS[name]
    result = simulate(core.dut(planted(file, old, new)), Stimulus.within(core.contract, 512))
    assert result.verdict == "fail"
    assert kind is None or [kind] == list({finding["kind"] for finding in to_builtins(result.diagnosis)})


def test_a_wide_product_is_compared_in_all_its_bits(planted):
    core = Core("bw_mult", 70, 66, "ARRAY")
    rtl = planted("bw_matrix.v", "ONLY_A + (ONE << (N - 1))", "ONLY_A")
    (finding,) = simulate(core.dut(rtl), Stimulus.within(core.contract, 64)).diagnosis
    assert finding.value == str(-(1 << 65))


def test_verilator_finds_the_same_as_icarus(planted):
    dut = PIPE.dut(planted("bw_delay.v", "if (ce) ", ""))
    icarus, verilator = (
        simulate(dut, Stimulus.within(PIPE.contract, 512), sim=name) for name in ("icarus", "verilator")
    )
    assert icarus.mismatches > 0
    assert (icarus.mismatches, icarus.failures) == (verilator.mismatches, verilator.failures)


def test_the_accelerator_finds_the_same_as_the_coroutines(write):
    design = write(
        "module m (input [7:0] mode, input [16:0] pins, output [7:0] high, output [9:0] low); "
        "wire [17:0] s = $signed(pins[8:0]) * $signed(pins[16:9]) + $signed(mode - 8'd3); "
        "assign {high, low} = pins[9:0] == 77 ? {s[17:1], 1'bz} : s ^ (pins[4:0] == 9); endmodule"
    )
    dut = UserDesign([design], hints=Hints(("a=pins[8:0]", "b=pins[16:9]", "p=high,low"), ("mode=3",))).dut()
    stimulus = Stimulus.exhaustive(dut.interface.contract)
    slow, fast = (simulate(dut, stimulus, Settings(accelerate_above=limit)) for limit in (1 << 17, 0))
    assert slow.mismatches == 4096 + 128
    assert (fast.mismatches, fast.failures, fast.diagnosis) == (slow.mismatches, slow.failures, slow.diagnosis)
    assert (fast.coverage, fast.errors.worst) == (slow.coverage, slow.errors.worst)


def test_a_long_verilator_run_finds_the_one_wrong_pair(sim, write):
    """Long runs use many copies of the design at once, and each result must come back to its own vector."""
    design = write(
        "module m (input signed [10:0] a, b, output [21:0] p); "
        "assign p = a * b + (a == 713 && b == -90 ? 1 : 0); endmodule"
    )
    run = sim(design, "--sim=verilator", "--exhaustive", "--jobs=2").json
    assert (run["vectors"], run["mismatches"], run["failures"][0]["got"]) == (1 << 22, 1, str(713 * -90 + 1))
