"""Netlists of our cores and of the peers pass the checks, and netlists with planted faults do not."""

import dataclasses

import pytest
from msgspec.structs import replace

from bw_bench import Combinational, Pipeline
from bw_flow.kinds.cores import Core
from bw_flow.synth import designs, logic
from bw_flow.synth.checks import with_checks
from bw_flow.synth.designs import Specification
from bw_flow.synth.flow import FLATTEN_THE_REST
from bw_flow.synth.result import Point
from bw_flow.synth.wrapper import Wrapper
from bw_flow.tools import yosys
from bw_model import Dot, Product
from tests.support.synthesis import SECONDS, edited, with_sources

CORES = [Core("bw_mult", 5, 4), Core("bw_mult_add", 5, 4, p_width=11), Core("bw_mult_pipe", 5, 4, p_width=7, stages=3)]
SIGNED_5X4 = Specification(Product(5, 4), Combinational())
BLANK = Point("", area=0, delay=0, wrong=0)


def count_wrong(design, folder, *, registered=False):
    """Map a design to plain gates, and return how many results its netlist gets wrong."""
    wrapper = Wrapper(design.dut, registers_inputs=registered, registers_outputs=registered)
    commands = [*design.prepare, "synth -flatten -noabc", *FLATTEN_THE_REST, *logic.EXPORT]
    yosys.run(design.dut.design, commands, folder, SECONDS, top=wrapper.verilog)
    point = with_checks(BLANK, design, wrapper, folder=folder, seconds=SECONDS)
    assert not point.unchecked
    is_to_be_proven = design.family == "ours" and not design.spec.protocol.clock
    assert point.proven is (True if is_to_be_proven else None)
    return point.wrong


@pytest.mark.parametrize("core", CORES, ids=lambda core: core.top)
def test_our_core_and_every_peer_multiply(core, tmp_path):
    for design in [*designs.all_peers(Specification.of_core(core), prefix_maps=()), designs.ours(core)]:
        assert count_wrong(design, tmp_path, registered=True) == 0, design.name


@pytest.mark.parametrize(
    ("core", "spec"),
    [
        (Core("bw_mult_add", 5, 4), SIGNED_5X4),
        (Core("bw_mult_pipe", 5, 4), Specification(Product(5, 4, b_signed=False), Pipeline(2))),
        (Core("bw_dot", 3, 2, terms=2), Specification(Dot(3, 2, terms=2), Combinational())),
    ],
    ids=["bw_mult_add", "bw_mult_pipe", "bw_dot"],
)
def test_a_core_and_its_peers_meet_a_smaller_specification(core, spec, tmp_path):
    tied = designs.ours(core, spec)
    assert tied.name.endswith("tied off")
    assert count_wrong(tied, tmp_path) == 0
    assert count_wrong(designs.peer(spec, "arith_tree"), tmp_path) == 0


@pytest.mark.parametrize("variant", ["booth", "arith_tree"])
@pytest.mark.parametrize("core", CORES[:2], ids=lambda core: core.top)
def test_each_variant_really_rebuilds_the_product(core, variant, tmp_path):
    peer = designs.peer(Specification.of_core(core), variant)
    yosys.run(peer.dut.design, [*peer.prepare, "select -assert-min 1 t:$fa"], tmp_path, SECONDS)


@pytest.mark.parametrize("registered", [False, True])
def test_the_wrong_products_of_a_netlist_are_counted(registered, tmp_path):
    good = designs.peer(SIGNED_5X4)
    wrong_at_one_pair = edited(good, "$signed(a) *", "a == 3 && b == 5 ? 9'sd0 : $signed(a) *")
    unsigned = edited(good, "$signed(a) *", "$unsigned(a) *")
    assert count_wrong(wrong_at_one_pair, tmp_path, registered=registered) == 1
    assert count_wrong(unsigned, tmp_path, registered=registered) > 256


@pytest.mark.parametrize("connection", ["", "assign p[2] = 1'bx;", "wire open; assign p[2] = open & a;"])
def test_an_unknown_bit_is_wrong_even_where_zero_is_right(connection, tmp_path):
    good = designs.peer(Specification(Product(1, 1, a_signed=False, b_signed=False, p_width=3), Combinational()))
    text = f"module bw_peer (input a, b, output [2:0] p); assign p[1:0] = a & b; {connection} endmodule"
    bad = with_sources(good, [replace(good.dut.design.sources[0], text=text)])
    wrapper = Wrapper(bad.dut)
    yosys.run(bad.dut.design, ["flatten", "techmap", *logic.EXPORT], tmp_path, SECONDS, top=wrapper.verilog)
    assert with_checks(BLANK, bad, wrapper, folder=tmp_path, seconds=SECONDS).wrong > 0


def test_a_netlist_that_does_not_stall_is_wrong(tmp_path):
    good = designs.peer(Specification(Product(4, 4), Pipeline(2, "ce")))
    assert count_wrong(edited(good, "if (ce) ", ""), tmp_path) > 0


def test_a_netlist_that_is_wrong_at_one_pair_is_not_proven(tmp_path):
    """The simulation misses that pair. There must be no proof, whether the source has the same fault or not."""
    good = dataclasses.replace(designs.peer(Specification(Product(10, 10), Combinational())), family="ours")
    bad = edited(good, "$signed(a) *", "a == 10'h134 && b == 10'h278 ? 20'sd0 : $signed(a) *")
    yosys.run(bad.dut.design, ["synth -flatten -noabc", *logic.EXPORT], tmp_path, SECONDS)
    for source in (good, bad):
        point = with_checks(BLANK, source, Wrapper(source.dut), folder=tmp_path, seconds=10)
        assert point.wrong == 0
        assert point.proven is False
