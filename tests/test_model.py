"""The golden product, the bit matrix and the MyHDL cells, against Python's integers and against the RTL."""

import os
import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from myhdl import Cosimulation, Signal, Simulation, StopSimulation, delay, intbv

from bw_bench.design.core import RTL, rtl_files
from bw_flow import tools
from bw_model import golden
from bw_model.cells import array_multiplier
from bw_model.matrix import Matrix


def test_known_products():
    assert golden.product(0b1101, 0b0101, 4, 4) == -15
    assert golden.product(0x80, 0x80, 8, 8) == 16384
    assert golden.product(0x80, 0xFF, 8, 8, b_signed=False) == -32640
    assert golden.product(1, 1, 1, 1) == 1
    assert golden.product(1 << 127, 1 << 127, 128, 128) == 1 << 254


@given(st.data(), *[st.sampled_from([1, 2, 31, 32, 33, 63, 64, 65, 128])] * 3, st.booleans(), st.booleans())
def test_arrays_are_exact_on_both_sides_of_64_bits(data, m, n, width, a_signed, b_signed):
    def number(bits, signed):
        low = -(1 << bits - 1) if signed else 0
        high = low + (1 << bits) - 1
        return data.draw(st.sampled_from([low, high]) | st.integers(low, high))

    a, b, c = number(m, a_signed), number(n, b_signed), number(width, False)
    words = [np.array([x % (1 << w)], dtype=np.uint64 if w <= 64 else object) for x, w in ((a, m), (b, n), (c, width))]
    got = golden.products(*words[:2], m, n, width, a_signed=a_signed, b_signed=b_signed, c=words[2])
    assert got.tolist() == [(a * b + c) % (1 << width)]


@pytest.mark.parametrize(("a_signed", "b_signed"), list(product((True, False), repeat=2)))
def test_the_matrix_sums_to_the_product(a_signed, b_signed):
    for m, n in product(range(1, 6), repeat=2):
        matrix = Matrix(m, n, a_signed, b_signed)
        for a, b in product(range(1 << m), range(1 << n)):
            assert matrix.total(a, b) == golden.product(a, b, m, n, a_signed=a_signed, b_signed=b_signed)


def run_all_pairs(m, n, other=None):
    """Each pair with the outputs of the MyHDL array and of `other`, which gets the same operand signals."""
    a, b = Signal(intbv(0)[m:]), Signal(intbv(0)[n:])
    outputs = [Signal(intbv(0)[m + n :]) for _ in range(2)]
    rows = []

    def stimulus():
        for x, y in reversed(list(product(range(1 << m), range(1 << n)))):
            a.next, b.next = x, y
            yield delay(10)
            rows.append((x, y, *map(int, outputs)))
        raise StopSimulation

    Simulation(array_multiplier(a, b, outputs[0]), stimulus(), *([other(a, b, outputs[1])] if other else [])).run(
        quiet=1
    )
    assert len(rows) == 1 << (m + n)
    return rows


@pytest.mark.parametrize(("m", "n"), [(1, 1), (1, 4), (5, 2), (4, 4)])
def test_the_cells_multiply(m, n):
    for a, b, got, _ in run_all_pairs(m, n):
        assert golden.to_int(got, m + n) == golden.product(a, b, m, n)


def cosimulate(folder, arch, rtl=RTL):
    """The pairs on which MyHDL's array and the RTL in Icarus differ."""
    tool = tools.require("iverilog").parent
    vpi = Path(sys.prefix, "share", "myhdl", "cosimulation", "icarus")
    (folder / "top.v").write_text(
        f"""module top; reg [4:0] a; reg [3:0] b; wire [8:0] p;
              bw_mult #(.A_WIDTH(5), .B_WIDTH(4), .ARCH("{arch}")) dut (.a(a), .b(b), .p(p));
              initial begin $from_myhdl(a, b); $to_myhdl(p); end
            endmodule"""
    )
    (folder / "myhdl.c").write_text((vpi / "myhdl.c").read_text() + (vpi / "myhdl_table.c").read_text())
    include = tool.parent / "include" / "iverilog"
    for command in (
        [os.environ.get("CC", "cc"), "-w", "-shared", "-fPIC", "-I", include, "-o", "myhdl.vpi", "myhdl.c"],
        [tool / "iverilog", "-s", "top", "-o", "top.vvp", "top.v", *rtl_files(rtl)],
    ):
        subprocess.run(command, cwd=folder, check=True)
    command = [str(word) for word in (tool / "vvp", "-m", folder / "myhdl.vpi", folder / "top.vvp")]
    rows = run_all_pairs(5, 4, lambda a, b, p: Cosimulation(command, a=a, b=b, p=p))
    return [(a, b) for a, b, model, hardware in rows if model != hardware]


@pytest.mark.parametrize("arch", ["ARRAY", "TREE"])
def test_the_cells_agree_with_the_rtl_in_cosimulation(tmp_path, arch):
    assert cosimulate(tmp_path, arch) == []


def test_cosimulation_sees_a_bug(tmp_path, planted):
    assert cosimulate(tmp_path, "ARRAY", planted("bw_mult.v", ".b_signed(1'b1)", ".b_signed(1'b0)"))


def test_explain_draws_the_matrix(bwmult):
    lines = [line.split() for line in bwmult("explain", "-3", "5", "--width", "4").out.splitlines()]
    assert ["b[0]", "=", "1", "~0", "1", "0", "1"] in lines
    assert ["b[3]", "=", "0", "0", "~1", "~1", "~1"] in lines
    assert ["sum", "1", "1", "1", "1", "0", "0", "0", "1"] in lines
    assert lines[-1] == ["terms", "97", "+", "constant", "-112", "=", "-15"]
