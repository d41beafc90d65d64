"""Expressions have the widths that the standard gives them, as they do in hardware."""

import os
import shutil
import subprocess
import sys

from tests.support.paths import ROOT

DESIGN = """module m (input signed [2:0] a, b, output [5:0] p);
  wire signed [5:0] product = a * b;
  {}
endmodule
"""


def right_if(condition, declarations=""):
    """Return a design that gives the product only while the condition holds. Both arguments go on its third line."""
    return DESIGN.format(f"{declarations} wire holds = {condition}; assign p = holds ? product : ~product;")


def cut_places(run):
    return [finding["place"] for finding in run.json["diagnosis"] if finding["kind"] == "cut_value"]


def test_parameters_that_are_cut_fail_and_their_lines_are_named(sim, write):
    """Each parameter spoils the products of one value of a, unless Icarus widens it."""
    lines = """localparam SHIFTED = 1 << (2*20-1);
      localparam SIGNED = 1 << 31;
      localparam SIZED = 4'd4 * 4'd4;
      wire [39:0] shifted = SHIFTED, with_sign = SIGNED, sized = SIZED;
      wire holds = a == 1 ? shifted[39] : a == 2 ? !with_sign[39] : a == 3 ? sized[4] : 1'b1;
      assign p = holds ? product : ~product;"""
    design = write(DESIGN.format(lines))
    run = sim(design)
    assert run.status == 1
    assert run.json["mismatches"] == 3 * 8
    assert run.kinds[0] == "cut_value"
    assert cut_places(run) == [f"{design}:{line}" for line in (3, 4, 5)]


def test_a_carry_that_is_cut_fails_and_its_line_is_named(sim, write):
    design = write(right_if("{1'b1, a} + 'hFFFFFFFF > 'hFFFFFFFF"))
    run = sim(design)
    assert run.status == 1
    assert run.kinds[0] == "cut_value"
    assert cut_places(run) == [f"{design}:3"]


def test_a_design_that_is_right_by_the_standard_passes(sim, write):
    declarations = """
      localparam [39:0] SHIFTED = 1 << (2*20-1);
      localparam signed [39:0] SIGNED = 1 << 31;
      localparam [7:0] SIZED = 4'd4 * 4'd4;
      localparam NARROW = 4'd3 * 4'd2;
      wire w [0:3]; assign w[0] = 1;"""
    conditions = [
        # These are the values that the tests above cut, each mended by a range or a size.
        "SHIFTED == 40'h80_0000_0000",
        "SIGNED == 40'sh8000_0000",
        "SIZED == 40'd16",
        "{1'b1, a} + 33'hFFFFFFFF > 'hFFFFFFFF",
        # These hold only if nothing is widened: an index loses its carry, and a parameter keeps its width.
        "w[{1'b1, a[0]} + {1'b1, a[0]} - {a[0], 1'b0}]",
        "{4'd1, NARROW} == 8'h16",
    ]
    assert sim(write(right_if(" && ".join(conditions), declarations))).status == 0


def test_an_overflow_that_is_not_the_cause_is_only_a_note(sim, write):
    run = sim(write(DESIGN.format("localparam K = 1 << 39; assign p = product + 1;")))
    assert run.status == 1
    assert run.kinds == ["offset"]
    assert run.json["notes"][0].endswith(".v:3: 1 << 39 does not fit in 32 bits, and is cut.")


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


def test_unsized_numbers_beyond_32_bits_keep_their_bits_and_are_a_condition(sim, write):
    numbers = ["'h80_0000_0000", "549755813888", "`TOP_BIT"]
    condition = " && ".join(f"{number} == 40'h80_0000_0000" for number in numbers)
    design = write("`define TOP_BIT 'o10000000000000\n" + right_if(condition))
    waivers = ["--ignore", f"{design}:4", "--ignore", f"{design}:1"]
    run = sim(design)
    assert run.status == 3
    assert run.json["settle"][0].endswith(" ".join(waivers))
    assert sim(design, *waivers).status == 0
