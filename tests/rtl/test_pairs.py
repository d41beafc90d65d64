"""PAIRS maps to the carry chains of an FPGA as it is meant to."""

import json
import re

import pytest

from bw_flow.kinds.cores import Core
from bw_flow.synth.families import FAMILIES
from bw_flow.synth.wrapper import Wrapper
from bw_flow.tools import yosys


@pytest.mark.parametrize(("target", "most_luts"), [("xilinx", 235), ("gowin", 185)])
def test_each_bit_of_a_row_takes_one_lut_and_each_adder_a_carry_chain(target, most_luts, tmp_path):
    """If synthesis fused the adders, or a row's bit took two LUTs, there would be over a hundred more."""
    family = FAMILIES[target]
    dut = Core("bw_mult", 16, 16, "PAIRS").dut()
    commands = [f"{family.script} -nowidelut -nodsp -top {yosys.TOP}", "tee -o cells.json stat -json"]
    yosys.run(dut.design, commands, tmp_path, 120, top=Wrapper(dut).verilog)
    cells = json.loads((tmp_path / "cells.json").read_text())["design"]["num_cells_by_type"]
    luts = sum(count for cell, count in cells.items() if re.match(family.luts, cell))
    assert 150 < luts <= most_luts
