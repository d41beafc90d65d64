"""What the RTL is made of, as Yosys sees it."""

import json
import random
import re

import pytest

from bw_bench.cores import RTL
from bw_flow.kinds.cores import ARCHS, STRUCTURES, Core
from bw_flow.synth.contenders import peer
from bw_flow.tools import process, toolchain, yosys

GATES = ["synth -flatten -noabc", "delete t:$scopeinfo"]


@pytest.fixture
def cells(tmp_path):
    def count(design, commands=("proc", "flatten", "opt_expr", "opt_clean")):
        yosys.run(design, [*commands, "tee -o stat.json stat -json"], tmp_path, 120)
        return json.loads((tmp_path / "stat.json").read_text())["design"]["num_cells_by_type"]

    return count


@pytest.fixture
def depth(tmp_path):
    """Gates on the longest path without a register."""
    return lambda design: int(re.search(r"length=(\d+)", yosys.run(design, [*GATES, "ltp -noff"], tmp_path, 120))[1])


@pytest.mark.parametrize(("arch", "adder"), STRUCTURES[:4])
@pytest.mark.parametrize("top", ["bw_mult", "bw_mult_add", "bw_mult_pipe"])
def test_no_multiplication_and_at_most_one_addition(cells, top, arch, adder):
    found = cells(Core(top, 7, 5, arch, adder, stages=1 if top == "bw_mult_pipe" else None).dut().design)
    bitwise = {"$and", "$or", "$xor", "$not", "$logic_not", "$mux", "$dff", "$scopeinfo"}
    assert {kind: n for kind, n in found.items() if kind not in bitwise} == ({"$add": 1} if adder == "INFERRED" else {})


def test_a_multiplication_would_be_seen(cells, planted):
    assert "$mul" in cells(Core().dut(planted("bw_inferred_adder.v", "sum = x + y", "sum = x * y")).design)


@pytest.mark.parametrize(("arch", "adder"), STRUCTURES[:4])
def test_registers_cut_the_logic_into_even_parts(depth, arch, adder):
    whole, *parts = (depth(Core("bw_mult_pipe", 16, 16, arch, adder, stages=s).dut().design) for s in (1, 2, 4, 8))
    slack = 8  # gates that no cut can part: those that make a term, and a full adder
    assert all(part <= whole / stages + slack for stages, part in zip((2, 4, 8), parts, strict=True)), (whole, parts)
    assert parts[2] < parts[1] < parts[0]


def test_registers_piled_at_the_output_would_be_seen(depth):
    one, four = (depth(peer(Core("bw_mult_pipe", 8, 8, stages=stages)).dut.design) for stages in (1, 4))
    assert one == four


def test_the_tree_is_logarithmic_and_the_array_linear(depth):
    tree, array = ([depth(Core("bw_mult", n, n, arch, "PREFIX").dut().design) for n in (8, 32)] for arch in ARCHS[:2])
    assert tree[1] < 2 * tree[0]
    assert array[1] > 2 * array[0]


@pytest.mark.parametrize("arch", ARCHS[:3])
def test_a_narrow_result_loses_the_unused_logic(cells, arch):
    def gates(width, p_width):
        return sum(cells(Core("bw_mult_add", width, width, arch, p_width=p_width).dut().design, GATES).values())

    assert gates(12, 12) < 0.55 * gates(12, 24)
    assert gates(32, 6) == gates(6, 6)


def test_the_chain_stays_on_the_carry_chain_of_an_ice40(cells):
    """One LUT a term, and one a column of each adder that joins two groups."""
    found = cells(Core("bw_mult", 16, 16, "CHAIN").dut().design, ["synth_ice40"])
    assert found["SB_CARRY"] > 240
    assert found["SB_LUT4"] < 370


def test_a_subtracted_term_costs_no_adder(cells):
    plus, minus = (cells(Core("bw_dot", terms=2, subtract=mask).dut().design, GATES) for mask in (0, 0b10))
    assert abs(minus["$_XOR_"] - plus["$_XOR_"]) < 8


def test_no_carry_runs_along_the_loop_of_a_deep_accumulator(depth):
    one, two, four, eight = (depth(Core("bw_mac", 8, 8, "TREE", "PREFIX", 32, s).dut().design) for s in (1, 2, 4, 8))
    assert eight < four < two < one
    assert depth(Core("bw_mac", 8, 8, "TREE", "PREFIX", 128, 12).dut().design) <= eight


def test_a_pipelined_array_does_not_register_its_terms(cells):
    found = cells(Core("bw_mult_pipe", 16, 16, "ARRAY", stages=2).dut().design, GATES)
    assert sum(count for kind, count in found.items() if "DFF" in kind) < 140


def test_the_tree_sums_a_heap_of_any_shape(tmp_path):
    draw, trees = random.Random(1), []
    for number in range(150):
        rows, columns, density = draw.randint(2, 14), draw.randint(2, 12), draw.choice([0.2, 0.6, 0.9])
        heights = [draw.randint(0, rows) for _ in range(columns)]
        places = [
            heights[k] > r if number % 2 else draw.random() < density for r in range(rows) for k in range(columns)
        ]
        shape = f"{len(places)}'d{sum(taken << bit for bit, taken in enumerate(places))}"
        trees.append(f"check #({rows}, {columns}, {shape}) u_{number} ();")
    (tmp_path / "top.v").write_text(f"""
        module check #(parameter ROWS = 2, W = 2, parameter [ROWS*W-1:0] SHAPE = 0);
          reg [ROWS*W-1:0] heap; reg [W-1:0] left; wire [W-1:0] x, y; integer r, wrong = 0;
          bw_compressor #(ROWS, W, SHAPE) u_tree (1'b0, 1'b0, heap, x, y);
          initial begin
            repeat (30) begin
              heap = {{6{{$random | $random}}}} & SHAPE;
              #1 left = x + y;
              for (r = 0; r < ROWS; r = r + 1) left = left - heap[r*W+:W];
              wrong = wrong + (left !== 0);
            end
            $display("%0d", wrong);
          end
        endmodule
        module top; {" ".join(trees)} endmodule""")
    icarus = toolchain.require("iverilog")
    assert process.run([icarus, "-stop", "-otop.vvp", "-y", RTL, "top.v"], tmp_path, 60).status == 0
    assert process.run([icarus.with_name("vvp"), "top.vvp"], tmp_path, 60).output.split() == ["0"] * len(trees)
