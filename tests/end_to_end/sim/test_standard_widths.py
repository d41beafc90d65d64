"""Expressions have the widths that the standard gives them, as they do in hardware."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support.paths import ROOT

DESIGN = """module m #(parameter N = 20) (input signed [N-1:0] a, b, output [2*N-1:0] p);
  wire signed [2*N-1:0] product = a * b;
  {}
endmodule
"""

CUT = {
    "a shift in a parameter": ("localparam %s K = 1 << (2*N-1); assign p = product + K + 40'h80_0000_0000;", "[39:0]"),
    "the sign of a parameter": ("localparam %s K = 1 << 31; assign p = product + K - 40'sh8000_0000;", "signed [39:0]"),
    "sized numbers": ("localparam %s K = 4'd4 * 4'd4; assign p = product + K - 40'd16;", "[7:0]"),
    "a carry in a comparison": ("assign p = {1'b1, a[9:0]} + %s'hFFFFFFFF > 'hFFFFFFFF ? product : 40'sd0;", "33"),
}
"""A line that is right only if Icarus widens it, and what makes it right by the standard."""


@pytest.mark.parametrize("kind", CUT)
def test_a_value_that_is_cut_fails_and_its_line_is_named(sim, write, kind):
    line, mend = CUT[kind]
    design = write(DESIGN.format(line % ""))
    run = sim(design, "--vectors=64", "--port=a=a", "--port=b=b", "--port=p=p")
    assert (run.status, run.kinds[0], run.json["diagnosis"][0]["place"]) == (1, "cut_value", f"{design}:3")
    assert sim(write(DESIGN.format(line % mend)), "--vectors=64").status == 0


def test_an_overflow_that_is_not_the_cause_is_only_a_note(sim, write):
    run = sim(write(DESIGN.format("localparam K = 1 << 39; assign p = product + 1;")), "--vectors=64")
    assert (run.status, run.kinds) == (1, ["offset"])
    assert run.json["notes"][0].endswith(".v:3: 1 << 39 does not fit in 32 bits, and is cut.")


@pytest.mark.parametrize(
    "line",
    [
        "wire [39:0] w [0:3]; assign w[0] = product; assign p = w[{1'b1, a[0]} + {1'b1, a[0]} - {a[0], 1'b0}];",
        "localparam K = 4'd3 * 4'd2; assign p = {4'd1, K} == 8'h16 ? product : 40'sd0;",
    ],
    ids=["the carry of an index", "the width of a parameter"],
)
def test_a_design_that_relies_on_the_standard_passes(sim, write, line):
    assert sim(write(DESIGN.format(line)), "--vectors=64").status == 0


def test_the_fixture_of_tb_simulates_by_the_standard(write, tmp_path):
    shutil.copy(ROOT / "tb/conftest.py", tmp_path)
    write("module m (output [39:0] k); localparam K = 1 << 39; assign k = K; endmodule", "m.v")
    test = """import cocotb
from cocotb.triggers import Timer

@cocotb.test()
async def the_bit_is_lost(dut):
    await Timer(1)
    assert dut.k.value == 0

def test_m(simulate):
    simulate("m", "m.v")
"""
    command = [sys.executable, "-m", "pytest", "-p", "no:pytest-cocotb", write(test, "test_m.py")]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ, capture_output=True, text=True, check=False)
    assert "1 passed" in done.stdout


@pytest.mark.parametrize(
    ("head", "number", "line"),
    [("", "'h80_0000_0000", 3), ("", "549755813888", 3), ("`define TOP_BIT 'o10000000000000\n", "`TOP_BIT", 1)],
    ids=["hexadecimal", "decimal", "in a macro"],
)
def test_an_unsized_number_beyond_32_bits_keeps_its_bits_and_is_a_condition(sim, write, head, number, line):
    design = write(head + DESIGN.format(f"assign p = product + {number} + 40'sh80_0000_0000;"))
    run = sim(design, "--vectors=64")
    assert (run.status, run.json["settle"][0].endswith(f"--ignore {design}:{line}")) == (3, True)
    assert sim(design, "--vectors=64", f"--ignore={design}:{line}").status == 0
