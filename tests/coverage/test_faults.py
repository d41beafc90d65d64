"""Fault coverage without a clock: the fault simulator, SAT's judgement of the survivors, and the default stimulus."""

import re

import pytest

from bw_bench.stimulus import Stimulus
from bw_flow.coverage.faults import combinational
from bw_flow.coverage.faults.model import FaultModel
from bw_flow.coverage.faults.stuck import FaultSimulator
from bw_flow.coverage.faults.survivors import sign_fact
from bw_flow.errors import BenchError
from bw_flow.kinds.cores import STRUCTURES, Core
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import TRUE, wave_of
from bw_flow.netlist.vectors import waves_of
from bw_model.draw import Draw
from bw_model.words import Block, ones
from tests.support.proving import evaluate, goal_of, plain_dut


def measure(dut, blocks, **limits):
    return combinational.measure(FaultModel(dut), blocks, **limits)


def all_inputs(contract):
    return Block.join(Stimulus.exhaustive(contract).blocks())


def uniform(contract, count):
    draw = Draw([1], count, contract.dtype)
    return contract.operations(draw.bits(contract.a_width), draw.bits(contract.b_width))


def test_the_simulator_agrees_with_injecting_each_fault():
    goal = goal_of(Core("bw_mult", 3, 3, "TREE", "PREFIX").dut())
    simulator = FaultSimulator(goal.graph, goal.p)
    block = all_inputs(goal.contract)
    inputs = waves_of(goal.operands, block)

    def products(fault):
        results = []
        for n in range(len(block)):
            vector = {node: wave >> n & 1 for node, wave in inputs.items()}
            results.append(evaluate(goal.graph, goal.p, {0: 0} | vector, fault))
        return results

    good = products(None)
    assert good == goal.contract.expected(block)["p"].tolist()
    exposed = dict(simulator.expose(simulator.faults(), inputs, ones(len(block))))
    gates = len(simulator.cone) - len(inputs)
    assert len(exposed) == 2 * (3 * gates + len(inputs))
    for fault, vectors in exposed.items():
        faulty = products(fault)
        assert vectors == sum(1 << n for n in range(len(block)) if faulty[n] != good[n]), fault


@pytest.mark.parametrize(
    "core",
    [Core("bw_mult", 5, 5), Core("bw_mult", 6, 3, "ARRAY", "PREFIX"), Core("bw_mult_fixed", 6, 6, round="faithful")],
    ids=str,
)
def test_sat_alone_finds_the_faults_that_all_inputs_expose(core):
    dut = core.dut()
    simulated = measure(dut, [all_inputs(core.contract)])
    solved = measure(dut, [])
    assert simulated.missed == []
    assert solved.detected == 0
    assert solved.undetectable == simulated.undetectable
    assert len(solved.missed) == simulated.detected


@pytest.mark.parametrize(
    ("top", "width", "arch", "adder"),
    [
        *(("bw_mult", 16, *each) for each in STRUCTURES),
        ("bw_mult", 32, "TREE", "PREFIX"),
    ],
)
def test_the_default_stimulus_exposes_every_detectable_fault(top, width, arch, adder):
    core = Core(top, width, width, arch, adder)
    coverage = measure(core.dut(), Stimulus.within(core.contract).blocks())
    assert coverage.missed == []
    assert coverage.detected > 20 * width * width


@pytest.mark.parametrize("rounding", ["faithful", "to-zero"])
def test_sat_knows_the_sign_of_a_product_that_is_rounded(rounding):
    core = Core("bw_mult_fixed", 14, 14, "TREE", "PREFIX", round=rounding, saturate=True)
    assert measure(core.dut(), Stimulus.within(core.contract).blocks()).missed == []


def test_poor_stimulus_leaves_faults_and_their_vectors_close_the_gap():
    core = Core("bw_mult", 8, 8, "TREE", "PREFIX")
    poor = uniform(core.contract, 32)
    coverage = measure(core.dut(), [poor])
    assert 0 < len(coverage.missed) < coverage.detected
    assert all(re.match(r"rtl/\w+\.v:\d+: .* stuck at", missed.site) for missed in coverage.missed)
    a_values = []
    b_values = []
    for missed in coverage.missed:
        a, b = re.fullmatch(r"exposed by a=(\w+) b=(\w+)", missed.remark).groups()
        a_values.append(int(a, 16))
        b_values.append(int(b, 16))
    more = core.contract.operations(a_values, b_values)
    assert measure(core.dut(), [poor, more]).missed == []


def test_an_undecided_fault_counts_as_missed():
    core = Core("bw_mult", 4, 4)
    coverage = measure(core.dut(), [uniform(core.contract, 4)], sat_seconds=0)
    assert coverage.undetectable == 0
    assert {missed.remark for missed in coverage.missed} == {"undecided"}


@pytest.mark.parametrize(("m", "n"), [(1, 1), (1, 4), (3, 2), (4, 4)])
def test_the_sign_fact_is_always_true(m, n):
    goal = goal_of(Core("bw_mult", m, n).dut())
    fact = sign_fact(goal, Budget(60))
    block = all_inputs(goal.contract)
    mask = ones(len(block))
    waves = goal.graph.simulate(goal.graph.cone([fact]), waves_of(goal.operands, block), mask)
    assert wave_of(fact, waves, mask) == mask


def test_the_sign_fact_is_not_assumed_of_a_wrong_design():
    text = "module mult(input [3:0] a, b, output [7:0] p); assign p = a * b; endmodule"
    assert sign_fact(goal_of(plain_dut(text)), Budget(60)) == TRUE


def test_a_design_with_x_is_refused():
    text = "module mult(input [3:0] a, b, output [7:0] p); assign p[6:0] = a * b; endmodule"
    with pytest.raises(BenchError, match="without a driver"):
        measure(plain_dut(text), [])
