"""What the RTL is made of, as Yosys sees it."""

import json
import random
import re
from collections import Counter

import pytest

from bw_bench.cores import RTL
from bw_flow.kinds.cores import Core
from bw_flow.synth.designs import Specification, peer
from bw_flow.tools import process, toolchain, yosys

WORDS = ["proc", "flatten", "opt_expr", "opt_clean"]
"""These Yosys commands leave the operators as they were written."""
GATES = ["synth -flatten -noabc", "delete t:$scopeinfo"]
"""These map to simple gates, and leave the structure as it is."""

TREES_AND_ARRAYS = [("TREE", "INFERRED"), ("TREE", "PREFIX"), ("ARRAY", "INFERRED"), ("ARRAY", "PREFIX")]


@pytest.fixture
def cells(tmp_path):
    """Return a function that counts a design's cells of each type, after some Yosys commands."""

    def count(design, commands):
        yosys.run(design, [*commands, "tee -o stat.json stat -json"], tmp_path, 120)
        return json.loads((tmp_path / "stat.json").read_text())["design"]["num_cells_by_type"]

    return count


@pytest.fixture
def depth(tmp_path):
    """Return a function that counts the gates on a design's longest path without a register."""

    def longest_path(design):
        log = yosys.run(design, [*GATES, "ltp -noff"], tmp_path, 120)
        return int(re.search(r"length=(\d+)", log)[1])

    return longest_path


def design_of(*arguments, **options):
    return Core(*arguments, **options).dut().design


@pytest.mark.parametrize(("arch", "adder"), TREES_AND_ARRAYS)
@pytest.mark.parametrize("top", ["bw_mult", "bw_mult_add", "bw_mult_pipe"])
def test_no_multiplication_and_at_most_one_addition(cells, top, arch, adder):
    stages = 1 if top == "bw_mult_pipe" else None
    found = cells(design_of(top, 7, 5, arch, adder, stages=stages), WORDS)
    bitwise = {"$and", "$or", "$xor", "$not", "$logic_not", "$mux", "$dff", "$scopeinfo"}
    arithmetic = {cell: count for cell, count in found.items() if cell not in bitwise}
    assert arithmetic == ({"$add": 1} if adder == "INFERRED" else {})


def test_a_multiplication_would_be_seen(cells, planted):
    rtl = planted("bw_inferred_adder.v", "sum = x + y", "sum = x * y")
    assert "$mul" in cells(Core().dut(rtl).design, WORDS)


@pytest.mark.parametrize(("arch", "adder"), TREES_AND_ARRAYS)
def test_registers_cut_the_logic_into_even_parts(depth, arch, adder):
    depths = {stages: depth(design_of("bw_mult_pipe", 16, 16, arch, adder, stages=stages)) for stages in (1, 2, 4, 8)}
    slack = 8  # the gates that no cut can part: those that make a term, and a full adder
    for stages in (2, 4, 8):
        assert depths[stages] <= depths[1] / stages + slack, depths
    assert depths[8] < depths[4] < depths[2]


def test_registers_piled_at_the_output_would_be_seen(depth):
    def depth_of_peer(stages):
        spec = Specification.of_core(Core("bw_mult_pipe", 8, 8, stages=stages))
        return depth(peer(spec).dut.design)

    assert depth_of_peer(1) == depth_of_peer(4)


def test_the_tree_is_logarithmic_and_the_array_linear(depth):
    def growth_from_8_to_32_bits(arch):
        return depth(design_of("bw_mult", 32, 32, arch, "PREFIX")) / depth(design_of("bw_mult", 8, 8, arch, "PREFIX"))

    assert growth_from_8_to_32_bits("TREE") < 2
    assert growth_from_8_to_32_bits("ARRAY") > 2


@pytest.mark.parametrize("arch", ["TREE", "ARRAY", "CHAIN"])
def test_a_narrow_result_loses_the_unused_logic(cells, arch):
    def gates(width, p_width):
        return sum(cells(design_of("bw_mult_add", width, width, arch, p_width=p_width), GATES).values())

    assert gates(12, p_width=12) < 0.55 * gates(12, p_width=24)
    assert gates(32, p_width=6) == gates(6, p_width=6)


def test_the_chain_stays_on_the_carry_chain_of_an_ice40(cells):
    """It takes one LUT for each term, and one for each column of an adder that joins two groups."""
    found = cells(design_of("bw_mult", 16, 16, "CHAIN"), ["synth_ice40"])
    assert found["SB_CARRY"] > 240
    assert found["SB_LUT4"] < 370


def test_a_subtracted_term_costs_no_adder(cells):
    added = cells(design_of("bw_dot", terms=2, subtract=0), GATES)
    subtracted = cells(design_of("bw_dot", terms=2, subtract=0b10), GATES)
    assert abs(subtracted["$_XOR_"] - added["$_XOR_"]) < 8


def test_no_carry_runs_along_the_loop_of_a_deep_accumulator(depth):
    def depth_of_mac(p_width, stages):
        return depth(design_of("bw_mac", adder="PREFIX", p_width=p_width, stages=stages))

    depths = {stages: depth_of_mac(32, stages) for stages in (1, 2, 4, 8)}
    assert depths[8] < depths[4] < depths[2] < depths[1]
    assert depth_of_mac(128, stages=12) <= depths[8]


def test_a_pipelined_array_does_not_register_its_terms(cells):
    found = cells(design_of("bw_mult_pipe", 16, 16, "ARRAY", stages=2), GATES)
    assert sum(count for cell, count in found.items() if "DFF" in cell) < 140


HEAP_CHECKER = """
module check #(parameter ROWS = 2, W = 2, parameter [ROWS*W-1:0] SHAPE = 0);
  reg [ROWS*W-1:0] heap; reg [W-1:0] left; wire [W-1:0] x, y; integer r, wrong = 0;
  bw_compressor #(ROWS, W, SHAPE) u_tree (1'b0, 1'b0, heap, x, y);
  initial begin
    repeat (30) begin
      heap = {6{$random | $random}} & SHAPE;
      #1 left = x + y;
      for (r = 0; r < ROWS; r = r + 1) left = left - heap[r*W+:W];
      wrong = wrong + (left !== 0);
    end
    $display("%0d", wrong);
  end
endmodule
"""


def random_heap(draw, has_gaps):
    """Return the parameters of `check` for a heap of bits. Without gaps, each column is filled from its first row."""
    rows = draw.randint(2, 14)
    columns = draw.randint(2, 12)
    density = draw.choice([0.2, 0.6, 0.9])
    heights = [draw.randint(0, rows) for _ in range(columns)]
    shape = 0
    for row in range(rows):
        for column in range(columns):
            has_a_bit = draw.random() < density if has_gaps else row < heights[column]
            shape |= has_a_bit << (row * columns + column)
    return f"{rows}, {columns}, {rows * columns}'d{shape}"


def printed_by(top_text, folder, rtl=RTL):
    """Simulate a module `top` on our RTL, and return what it prints."""
    (folder / "top.v").write_text(top_text)
    icarus = toolchain.require("iverilog")
    assert process.run([icarus, "-stop", "-otop.vvp", "-y", rtl, "top.v"], folder, 60).status == 0
    return process.run([icarus.with_name("vvp"), "top.vvp"], folder, 60).output


def test_the_tree_sums_a_heap_of_any_shape(tmp_path):
    draw = random.Random(1)
    checks = [f"check #({random_heap(draw, has_gaps=number % 2 == 0)}) u_{number} ();" for number in range(150)]
    wrong_sums = printed_by(f"{HEAP_CHECKER}\nmodule top; {' '.join(checks)} endmodule", tmp_path).split()
    assert wrong_sums == ["0"] * len(checks)


TRACE_OF_4X4 = """
module top;
  reg [3:0] a, b; wire [7:0] x, y; integer n;
  bw_tree #(.M(4), .N(4), .W(8), .MODES(4'b1000), .C_WIDTH(0)) u (1'b0, 1'b0, a, b, 1'b1, 1'b1, 8'b0, 8'b0, x, y);
  initial for (n = 0; n < 256; n = n + 1) begin
    {a, b} = n;
    #1 $display(a,, b,, u.heap[7:0],, u.heap[15:8],, u.heap[23:16],, u.heap[31:24],,
                u.u_compressor.g_pin[6].bits,, u.u_compressor.g_pin[7].bits,, u.u_compressor.g_pin[8].bits,, x,, y);
  end
endmodule
"""
"""For each a and b, this prints the rows of the heap, the rows that adder row 3 leaves, and x and y."""


def drawn_rows(text, label="row"):
    """Return the drawn rows that have this label, each as the names in the rightmost columns 0 to 7."""
    lines = text.splitlines()
    ruler = next(line for line in lines if re.match(r"[/ ]+column +7 ", line))
    ends = [digit.end() for digit in re.finditer(r"\d", ruler)][::-1][:8]
    width = ends[0] - ends[1]
    rows = [line for line in lines if re.match(rf"(//)? {{4,}}{label} \d", line)]
    return [[line[end - width : end].strip() for end in ends] for line in rows]


def values_of_drawing(text, a, b):
    """Return the value of each row in the drawing of the 4x4 tree, for these operands."""
    bits = {"": 0, "1": 1}
    for i in range(4):
        for j in range(4):
            bits[f"{i}{j}"] = a >> i & b >> j & 1
            bits[f"~{i}{j}"] = 1 - bits[f"{i}{j}"]

    rows = drawn_rows(text)
    steps = [(rows[:4], rows[4:7], "s", "c"), (rows[4:7], rows[7:], "S", "C")]
    for (before, after, sum_name, carry_name), adders in zip(steps, drawn_rows(text, "adder row"), strict=True):
        for column, adder in enumerate(adders):
            # An adder's inputs are the bits that leave its column.
            gone = Counter(row[column] for row in before) - Counter(row[column] for row in after)
            inputs = [bits[name] for name in gone if name]
            assert len(inputs) == {"": 0, "half": 2, "full": 3}[adder]
            bits[f"{carry_name}{column + 1}"], bits[f"{sum_name}{column}"] = divmod(sum(inputs), 2)
    return [sum(bits[name] << column for column, name in enumerate(row)) for row in rows]


def is_built_as_drawn(rtl, folder):
    drawing = (RTL / "bw_compressor.v").read_text().partition("`default_nettype")[0]
    traces = [list(map(int, line.split())) for line in printed_by(TRACE_OF_4X4, folder, rtl).splitlines()]
    assert len(traces) == 256
    return all(rows == values_of_drawing(drawing, a, b) for a, b, *rows in traces)


def test_the_4x4_tree_is_built_as_its_header_draws_it(tmp_path):
    assert is_built_as_drawn(RTL, tmp_path)


def test_another_right_tree_would_not_match_the_drawing(planted, tmp_path):
    assert not is_built_as_drawn(planted("bw_compressor.v", "FAST_TO_SUM   = 5", "FAST_TO_SUM   = 9"), tmp_path)


def test_the_other_drawings_of_the_4x4_tree_agree():
    rows = drawn_rows((RTL / "bw_compressor.v").read_text())
    assert drawn_rows((RTL / "bw_tree.v").read_text()) == rows[:4]
    assert drawn_rows((RTL.parent / "docs/internals/tree.md").read_text())[-len(rows) :] == rows
