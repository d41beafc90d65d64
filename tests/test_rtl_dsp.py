"""ARCH = "DSP" beside the plain expression, in the FPGA flows of Yosys."""

import json
import re

import pytest

from bw_flow import yosys
from bw_flow.kinds.cores import Core
from bw_flow.synth.contenders import peer

FLOWS = ("synth_xilinx -flatten -noiopad", "synth_ecp5", "synth_ice40 -dsp")
Q15 = {"round": "half-up", "saturate": True}
CORES = [
    Core("bw_mult", 16, 16, "DSP"),
    Core("bw_mult_add", 15, 12, "DSP", p_width=32),
    Core("bw_mult_pipe", 15, 15, "DSP", stages=3),
    Core("bw_mult_fixed", 16, 16, "DSP", stages=2, **Q15),
    Core("bw_dot", 16, 16, "DSP", stages=2, terms=2, signs="unsigned"),
]


@pytest.fixture
def count(tmp_path):
    def count(design, flow):
        yosys.run(design, [f"{flow} -top {yosys.TOP}", "tee -o stat.json stat -json"], tmp_path, 300)
        cells = json.loads((tmp_path / "stat.json").read_text())["design"]["num_cells_by_type"]
        kinds = {"dsp": "DSP48|MULT18|SB_MAC", "luts": "LUT|SRL|CCU2|INV", "flops": "^FD|FF"}
        return {kind: sum(n for cell, n in cells.items() if re.search(names, cell)) for kind, names in kinds.items()}

    return count


@pytest.mark.parametrize(
    ("core", "flow"),
    [(core, FLOWS[k % 3]) for k, core in enumerate(CORES)],
    ids=lambda each: getattr(each, "label", each),
)
def test_it_costs_no_more_than_the_plain_expression(count, core, flow):
    ours, plain = count(core.dut().design, flow), count(peer(core).dut.design, flow)
    assert 0 < ours["dsp"] <= plain["dsp"]
    assert ours["luts"] <= 1.1 * plain["luts"]


def test_a_saturating_q15_product_is_one_dsp48_with_its_registers_inside(count):
    found = count(Core("bw_mult_fixed", 16, 16, "DSP", stages=4, **Q15).dut().design, FLOWS[0])
    assert (found["dsp"], found["flops"]) == (1, 17)


def test_an_accumulator_is_one_dsp48_with_its_sum_inside(count):
    found = count(Core("bw_mac", 16, 16, "DSP", p_width=40).dut().design, FLOWS[0])
    assert (found["dsp"], found["flops"] < 5, found["luts"] < 5) == (1, True, True), found


def test_the_addend_stays_in_the_block_where_the_hierarchy_is_kept(count):
    assert count(Core("bw_mult_add", 16, 16, "DSP", p_width=40).dut().design, "synth_xilinx -noiopad")["luts"] <= 2


def test_another_architecture_takes_no_block(count):
    assert count(Core("bw_mult", 4, 4).dut().design, FLOWS[2])["dsp"] == 0
