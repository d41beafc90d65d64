"""What the RTL is made of, as Yosys sees it."""

import json
import re

import pytest

from bw_flow import yosys
from bw_flow.design.core import ADDERS, ARCHS, MODULES, Core
from bw_flow.synth.contenders import peer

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


@pytest.mark.parametrize("adder", ADDERS)
@pytest.mark.parametrize("arch", ARCHS)
@pytest.mark.parametrize("top", MODULES)
def test_no_multiplication_and_at_most_one_addition(cells, top, arch, adder):
    found = cells(Core(top, 7, 5, arch, adder, stages=1 if top == "bw_mult_pipe" else None).dut().design)
    bitwise = {"$and", "$or", "$xor", "$not", "$logic_not", "$mux", "$dff", "$scopeinfo"}
    assert {kind: n for kind, n in found.items() if kind not in bitwise} == ({"$add": 1} if adder == "INFERRED" else {})


def test_a_multiplication_would_be_seen(cells, planted):
    assert "$mul" in cells(Core().dut(planted("bw_inferred_adder.v", "sum = x + y", "sum = x * y")).design)


@pytest.mark.parametrize("adder", ADDERS)
@pytest.mark.parametrize("arch", ARCHS)
def test_registers_cut_the_logic_into_even_parts(depth, arch, adder):
    whole, *parts = (depth(Core("bw_mult_pipe", 16, 16, arch, adder, stages=s).dut().design) for s in (1, 2, 4, 8))
    slack = 8  # gates that no cut can part: those that make a term, and a full adder
    assert all(part <= whole / stages + slack for stages, part in zip((2, 4, 8), parts, strict=True)), (whole, parts)
    assert parts[2] < parts[1] < parts[0]


def test_registers_piled_at_the_output_would_be_seen(depth):
    one, four = (depth(peer(Core("bw_mult_pipe", 8, 8, stages=stages)).design) for stages in (1, 4))
    assert one == four


def test_the_tree_is_logarithmic_and_the_array_linear(depth):
    tree, array = ([depth(Core("bw_mult", n, n, arch, "PREFIX").dut().design) for n in (8, 32)] for arch in ARCHS)
    assert tree[1] < 2 * tree[0]
    assert array[1] > 2 * array[0]


@pytest.mark.parametrize("arch", ARCHS)
def test_a_narrow_result_loses_the_unused_logic(cells, arch):
    def gates(width, p_width):
        return sum(cells(Core("bw_mult_add", width, width, arch, p_width=p_width).dut().design, GATES).values())

    assert gates(12, 12) < 0.55 * gates(12, 24)
    assert gates(32, 6) == gates(6, 6)
