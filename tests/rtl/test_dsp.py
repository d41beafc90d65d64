"""ARCH = "DSP" beside the plain expression, in the FPGA flows of Yosys, and its netlists in simulation.

Each flow is run once, on all the designs that need it.
"""

import re
from typing import NamedTuple

import pytest

from bw_bench import Pipeline
from bw_flow.design.sources import Source
from bw_flow.kinds.cores import Core
from bw_flow.synth import logic, models
from bw_flow.synth.designs import Specification, ours, peer
from bw_flow.synth.wrapper import Wrapper
from bw_flow.tools import yosys
from bw_model import Product
from tests.support.synthesis import WRITE_COUNTS, edited, read_counts, run_side_by_side, with_sources

Q15 = {"round": "half-up", "saturate": True}

XILINX = f"synth_xilinx -flatten -abc9 -noiopad -top {yosys.TOP}"
ECP5 = f"synth_ecp5 -top {yosys.TOP}"
ICE40 = f"synth_ice40 -dsp -top {yosys.TOP}"
# To save time, this one reads no other vendor cells, and stops once the DSP blocks have taken their registers.
XILINX_UNTIL_PACKED = "read_verilog -lib +/xilinx/cells_sim.v; synth_xilinx -flatten -run prepare:coarse"

KEEP_HIERARCHY = "setattr -mod -set keep_hierarchy 1 *hierarchical_*"
"""This Yosys command keeps a flow from flattening the design whose key is "hierarchical"."""


class Synthesized(NamedTuple):
    dsp_blocks: int
    luts: int
    flip_flops: int
    wrong: int | None
    """How many results the netlist gets wrong. None if it was not simulated."""


def synthesize(designs, flow, folder, simulated=()):
    """Return what a flow makes of each design. The netlists of those whose keys are in `simulated` are simulated."""
    commands = [KEEP_HIERARCHY, flow, WRITE_COUNTS]
    if simulated:
        commands += [f"delete {yosys.TOP}/u_{name}" for name in designs if name not in simulated]
        commands += [
            f"hierarchy -top {yosys.TOP}",
            "setattr -unset keep_hierarchy",
            "setattr -mod -unset keep_hierarchy *_bw_*",
            "flatten -noscopeinfo",
            *models.replace_cells_by_logic("ice40" if flow == ICE40 else "xilinx"),
            *logic.EXPORT,
        ]
    run_side_by_side(designs, commands, folder)
    modules = logic.read_modules(folder) if simulated else {}

    found = {}
    for name, design in designs.items():
        cells = read_counts(folder, name)
        wrong = None
        if name in simulated:
            wrong = Wrapper(design.dut).count_wrong(logic.MappedLogic(modules[name]), design.trace_to_check)
        found[name] = Synthesized(
            dsp_blocks=count(cells, "DSP48|MULT18|SB_MAC"),
            luts=count(cells, "LUT|SRL|CCU2|INV"),
            flip_flops=count(cells, "^FD|FF"),
            wrong=wrong,
        )
    return found


def count(cells, pattern):
    return sum(number for cell, number in cells.items() if re.search(pattern, cell))


def beside_its_peer(name, core):
    return {name: ours(core), f"plain_{name}": peer(Specification.of_core(core))}


def pipe(stages, width=16, p_width=40, signed=None, addend=True):
    """Return bw_mult_pipe, perhaps with its signs or its addend tied off."""
    core = Core("bw_mult_pipe", width, width, "DSP", p_width=p_width, stages=stages)
    contract = Product(width, width, a_signed=signed, b_signed=signed, p_width=p_width, addend=addend)
    return ours(core, Specification(contract, core.protocol))


def with_narrow_operands():
    """Return a design that gives a core of 16 bits its own operands of 12, with their signs extended."""
    text = """module bw_peer (input clk, ce, input [11:0] a, b, output [31:0] p);
        bw_mult_pipe #(.A_WIDTH(16), .ARCH("DSP"), .STAGES(2)) u (
            .clk(clk), .rst(1'b0), .ce(ce), .in_valid(1'b1), .a({{4{a[11]}}, a}), .b({{4{b[11]}}, b}),
            .a_signed(1'b1), .b_signed(1'b1), .c(32'b0), .out_valid(), .p(p));
        endmodule"""
    with_the_same_ports = peer(Specification(Product(12, 12, p_width=32), Pipeline(2, "ce")))
    return with_sources(with_the_same_ports, [Source("narrow.v", "narrow.v", text), *Core().dut().design.sources])


@pytest.fixture(scope="module")
def xilinx(tmp_path_factory):
    designs = {
        **beside_its_peer("mult", Core("bw_mult", 16, 16, "DSP")),
        **beside_its_peer("fixed", Core("bw_mult_fixed", 16, 16, "DSP", stages=2, **Q15)),
        "deep_q15": ours(Core("bw_mult_fixed", 16, 16, "DSP", stages=4, **Q15)),
        "accumulator": ours(Core("bw_mac", 16, 16, "DSP", p_width=40)),
        "hierarchical": ours(Core("bw_mult_add", 16, 16, "DSP", p_width=40)),
        "two_terms": ours(Core("bw_dot", 16, 16, "DSP", terms=2, stages=3)),
    }
    return synthesize(designs, XILINX, tmp_path_factory.mktemp("xilinx"), simulated=["two_terms"])


@pytest.fixture(scope="module")
def ecp5(tmp_path_factory):
    designs = {
        **beside_its_peer("add", Core("bw_mult_add", 15, 12, "DSP", p_width=32)),
        **beside_its_peer("dot", Core("bw_dot", 16, 16, "DSP", stages=2, terms=2, signs="unsigned")),
    }
    return synthesize(designs, ECP5, tmp_path_factory.mktemp("ecp5"))


@pytest.fixture(scope="module")
def ice40(tmp_path_factory):
    designs = {
        **beside_its_peer("pipe", Core("bw_mult_pipe", 15, 15, "DSP", stages=3)),
        "tree": ours(Core("bw_mult", 4, 4)),
        "tied_signs": pipe(2, width=12, p_width=32, signed=True),
    }
    return synthesize(designs, ICE40, tmp_path_factory.mktemp("ice40"), simulated=["tied_signs"])


@pytest.mark.parametrize(
    ("flow", "name"), [("xilinx", "mult"), ("xilinx", "fixed"), ("ecp5", "add"), ("ecp5", "dot"), ("ice40", "pipe")]
)
def test_it_costs_no_more_than_the_plain_expression(request, flow, name):
    found = request.getfixturevalue(flow)
    core = found[name]
    plain = found[f"plain_{name}"]
    assert 0 < core.dsp_blocks <= plain.dsp_blocks
    assert core.luts <= 1.1 * plain.luts


def test_a_saturating_q15_product_is_one_dsp48_with_its_registers_inside(xilinx):
    assert xilinx["deep_q15"].dsp_blocks == 1
    assert xilinx["deep_q15"].flip_flops == 17


def test_an_accumulator_is_one_dsp48_with_its_sum_inside(xilinx):
    assert xilinx["accumulator"].dsp_blocks == 1
    assert xilinx["accumulator"].flip_flops < 5
    assert xilinx["accumulator"].luts < 5


def test_the_addend_stays_in_the_block_where_the_hierarchy_is_kept(xilinx):
    assert xilinx["hierarchical"].dsp_blocks == 1
    assert xilinx["hierarchical"].luts <= 2


def test_another_architecture_takes_no_block(ice40):
    assert ice40["tree"].luts > 0
    assert ice40["tree"].dsp_blocks == 0


@pytest.mark.parametrize(("flow", "name"), [("xilinx", "two_terms"), ("ice40", "tied_signs")])
def test_its_netlist_is_right_after_a_whole_flow(request, flow, name):
    found = request.getfixturevalue(flow)[name]
    assert found.dsp_blocks > 0
    assert found.wrong == 0


def test_its_netlist_is_right_once_the_blocks_have_taken_their_registers(tmp_path):
    designs = {
        "tied_signs": pipe(3, signed=True),
        "run_time_signs": pipe(4),
        "no_addend": pipe(2, signed=True, addend=False),
        "narrow_operands": with_narrow_operands(),
        "two_blocks": ours(Core("bw_dot", 20, 9, "DSP", terms=2, stages=4, subtract=1, p_width=33)),
        "rounding": ours(Core("bw_mult_fixed", 9, 7, "DSP", stages=4, signs="signed-unsigned", **Q15)),
        "accumulator": ours(Core("bw_mac", 5, 5, "DSP", stages=3)),
        "hierarchical": pipe(3, width=6, p_width=20),
    }
    for name, found in synthesize(designs, XILINX_UNTIL_PACKED, tmp_path, simulated=designs).items():
        assert found.dsp_blocks > 0, name
        assert found.wrong == 0, name


def test_yosys_loses_sign_bits_without_each_precaution(tmp_path):
    spare_bits = "{product_d[0], product_d, a_q[A_BITS-1], b_q[B_BITS-1]}"
    designs = {
        "no_spare_bits": edited(pipe(3, signed=True), spare_bits, "{1'b0, product_d, 2'b0}"),
        "no_hidden_bit": edited(with_narrow_operands(), "!FEEDBACK && (HAS_ADDEND || STAGES > 0)", "0"),
    }
    for name, found in synthesize(designs, XILINX_UNTIL_PACKED, tmp_path, simulated=designs).items():
        assert found.dsp_blocks > 0, name
        assert found.wrong > 1000, name


def test_yosys_keeps_the_opaque_wire_apart(tmp_path):
    commands = ["proc", "flatten", "select -assert-count 1 t:*bw_opaque*"]
    log = yosys.run(Core("bw_dot", 2, 2, terms=2).dut().design, commands, tmp_path, 60)
    assert "Keeping" in log


def test_a_sum_that_is_wider_than_the_product_is_still_proven(bwmult):
    """A product that is cut to its own width and then extended again is beyond the prover's algebra."""
    assert bwmult("prove", "--arch=DSP", "--width=16", "--p-width=40", "--stages=4", "--time=60").status == 0
