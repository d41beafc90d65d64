"""ARCH = "DSP" beside the plain expression, in the FPGA flows of Yosys, and its netlists in simulation."""

import json
import re

import pytest
from msgspec.structs import replace

from bw_bench import Pipeline
from bw_flow.design.sources import Source
from bw_flow.kinds.cores import Core
from bw_flow.synth import logic, models
from bw_flow.synth.checks import simulated
from bw_flow.synth.comparison import Point
from bw_flow.synth.contenders import Contender, Job, ours, peer
from bw_flow.synth.frame import FLATTEN_THE_REST, Frame
from bw_flow.tools import yosys
from bw_model import Product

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


def test_yosys_keeps_the_opaque_wire_apart(tmp_path):
    commands = ["proc", "flatten", "select -assert-count 1 t:*bw_opaque*"]
    log = yosys.run(Core("bw_dot", 2, 2, terms=2).dut().design, commands, tmp_path, 60)
    assert "Keeping" in log


XILINX = "synth_xilinx -flatten -abc9 -noiopad"
# These two stop once the blocks have taken their registers, and read no other vendor cells, to save time.
UNFLATTENED = "read_verilog -lib +/xilinx/cells_sim.v; synth_xilinx -run prepare:coarse"
PACKED = f"{UNFLATTENED} -flatten"
ICE40 = "synth_ice40 -dsp"


def pipe(stages, width=16, p_width=40, signed=None, addend=True):
    """bw_mult_pipe, with its signs or its addend tied off."""
    core = Core("bw_mult_pipe", width, width, "DSP", p_width=p_width, stages=stages)
    contract = Product(width, width, a_signed=signed, b_signed=signed, p_width=p_width, addend=addend)
    return ours(core, Job(contract, core.protocol))


def with_narrow_operands(stages):
    """A design that gives a core of 16 bits its own operands of 12, with their signs extended."""
    plain = peer(Job(Product(12, 12, p_width=32), Pipeline(stages, "ce"))).dut
    text = f"""module bw_peer (input clk, ce, input [11:0] a, b, output [31:0] p);
        bw_mult_pipe #(.A_WIDTH(16), .ARCH("DSP"), .STAGES({stages})) u (
            .clk(clk), .rst(1'b0), .ce(ce), .in_valid(1'b1), .a({{{{4{{a[11]}}}}, a}}), .b({{{{4{{b[11]}}}}, b}}),
            .a_signed(1'b1), .b_signed(1'b1), .c(32'b0), .out_valid(), .p(p));
        endmodule"""
    sources = (Source("narrow.v", "narrow.v", text), *Core().dut().design.sources)
    return Contender("narrow", "ours", replace(plain, design=replace(plain.design, sources=sources)))


def wrong_products(contender, flow, folder):
    frame = Frame(contender.dut)
    commands = [f"{flow} -top {yosys.TOP}", *FLATTEN_THE_REST, "select -assert-min 1 t:DSP48E1 t:SB_MAC16"]
    commands += [*models.as_logic("ice40" if flow == ICE40 else "xilinx"), *logic.EXPORT]
    yosys.run(contender.dut.design, commands, folder, 300, top=frame.verilog)
    point = simulated(Point("", 0, 0, 0), contender, frame, logic.modules(folder))
    assert not point.unchecked
    return point.wrong


NETLISTS = {
    "two terms": (ours(Core("bw_dot", 16, 16, "DSP", terms=2, stages=3)), XILINX),
    "tied signs": (pipe(3, signed=True), PACKED),
    "run-time signs": (pipe(4), PACKED),
    "no addend": (pipe(2, signed=True, addend=False), PACKED),
    "narrow operands": (with_narrow_operands(2), PACKED),
    "two blocks": (ours(Core("bw_dot", 20, 9, "DSP", terms=2, stages=4, subtract=1, p_width=33)), PACKED),
    "rounding": (ours(Core("bw_mult_fixed", 9, 7, "DSP", stages=4, signs="signed-unsigned", **Q15)), PACKED),
    "accumulator": (ours(Core("bw_mac", 5, 5, "DSP", stages=3)), PACKED),
    "not flattened": (pipe(3, width=6, p_width=20), UNFLATTENED),
    "iCE40": (pipe(2, width=12, p_width=32, signed=True), ICE40),
}


@pytest.mark.parametrize("name", NETLISTS)
def test_its_netlist_is_right(name, tmp_path):
    assert wrong_products(*NETLISTS[name], tmp_path) == 0


@pytest.mark.parametrize(
    ("name", "file", "old", "new"),
    [
        (
            "tied signs",
            "bw_dsp.v",
            "{product_d[0], product_d, a_q[A_BITS-1], b_q[B_BITS-1]}",
            "{1'b0, product_d, 2'b0}",
        ),
        ("narrow operands", "bw_datapath.v", "HIDES ? P_WIDTH - 1 : -1", "-1"),
    ],
    ids=["spare bits", "hidden bit"],
)
def test_yosys_loses_sign_bits_without_each_precaution(name, file, old, new, tmp_path):
    contender, flow = NETLISTS[name]
    design = contender.dut.design
    sources = tuple(
        replace(each, text=each.text.replace(old, new)) if each.name == file else each for each in design.sources
    )
    careless = Contender(name, "ours", replace(contender.dut, design=replace(design, sources=sources)))
    assert wrong_products(careless, flow, tmp_path) > 1000


def test_a_sum_that_is_wider_than_the_product_is_still_proven(bwmult):
    """A product that is cut to its own width and then extended again is beyond the prover's algebra."""
    assert bwmult("prove", "--arch=DSP", "--width=16", "--p-width=40", "--stages=4", "--time=60").status == 0
