"""Fault coverage, against injecting each fault by hand."""

import pytest

from bw_bench.stimulus import Stimulus
from bw_flow.coverage.faults import grading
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


def everything(shape):
    return Block.join(Stimulus.exhaustive(shape).blocks())


def uniform(shape, count):
    draw = Draw([1], count, shape.dtype)
    return shape.operations(draw.bits(shape.a_width), draw.bits(shape.b_width))


def test_the_simulator_agrees_with_injecting_each_fault():
    goal = goal_of(Core("bw_mult", 3, 3, "TREE", "PREFIX").dut())
    simulator, block = FaultSimulator(goal.graph, goal.p), everything(goal.contract)
    inputs = waves_of(goal.operands, block)

    def outputs(fault):
        vectors = ({0: 0} | {node: wave >> n & 1 for node, wave in inputs.items()} for n in range(len(block)))
        return [evaluate(goal.graph, goal.p, vector, fault) for vector in vectors]

    good = outputs(None)
    assert good == goal.contract.expected(block)["p"].tolist()
    exposed = dict(simulator.expose(simulator.faults(), inputs, ones(len(block))))
    assert len(exposed) == 6 * len(simulator.cone) - 4 * 6
    for fault, hits in exposed.items():
        assert hits == sum((x != y) << n for n, (x, y) in enumerate(zip(good, outputs(fault), strict=True))), fault


@pytest.mark.parametrize(
    "core",
    [Core("bw_mult", 5, 5), Core("bw_mult", 6, 3, "ARRAY", "PREFIX"), Core("bw_mult_fixed", 6, 6, round="faithful")],
    ids=str,
)
def test_sat_alone_finds_the_faults_that_all_inputs_expose(core):
    dut = core.dut()
    simulated, solved = grading.measure(dut, [everything(core.contract)]), grading.measure(dut, [])
    assert simulated.missed == []
    assert (solved.detected, solved.undetectable, len(solved.missed)) == (0, simulated.undetectable, simulated.detected)


@pytest.mark.parametrize(
    ("top", "width", "arch", "adder"),
    [
        *(("bw_mult", 16, *each) for each in STRUCTURES),
        ("bw_mult", 32, "TREE", "PREFIX"),
        ("bw_mult_pipe", 8, "CHAIN", "INFERRED"),
    ],
)
def test_the_default_stimulus_exposes_every_detectable_fault(top, width, arch, adder):
    core = Core(top, width, width, arch, adder)
    coverage = grading.measure(core.dut(), Stimulus.within(core.contract).blocks())
    assert coverage.missed == []
    assert coverage.detected > 20 * width * width


@pytest.mark.parametrize("rounding", ["faithful", "to-zero"])
def test_sat_knows_the_sign_of_a_product_that_is_rounded(rounding):
    core = Core("bw_mult_fixed", 16, 16, "TREE", "PREFIX", stages=2, round=rounding, saturate=True)
    assert grading.measure(core.dut(), Stimulus.within(core.contract).blocks()).missed == []


def test_poor_stimulus_leaves_faults_and_their_vectors_close_the_gap():
    core = Core("bw_mult", 12, 12, "TREE", "PREFIX")
    poor = uniform(core.contract, 64)
    coverage = grading.measure(core.dut(), [poor])
    assert 0 < len(coverage.missed) < coverage.detected
    assert all("stuck at" in missed.site for missed in coverage.missed)
    found = [dict(field.split("=") for field in missed.vector.split()) for missed in coverage.missed]
    more = core.contract.operations(*([int(vector[name], 16) for vector in found] for name in "ab"))
    assert grading.measure(core.dut(), [poor, more]).missed == []


def test_an_undecided_fault_counts_as_missed():
    core = Core("bw_mult", 4, 4)
    coverage = grading.measure(core.dut(), [uniform(core.contract, 4)], sat_seconds=0)
    assert coverage.undetectable == 0
    assert {missed.vector for missed in coverage.missed} == {None}


@pytest.mark.parametrize(("m", "n"), [(1, 1), (1, 4), (3, 2), (4, 4)])
def test_the_sign_fact_is_always_true(m, n):
    goal = goal_of(Core("bw_mult", m, n).dut())
    fact, block = sign_fact(goal, Budget(60)), everything(goal.contract)
    waves = goal.graph.simulate(goal.graph.cone([fact]), waves_of(goal.operands, block), mask := ones(len(block)))
    assert wave_of(fact, waves, mask) == mask


def test_the_sign_fact_is_not_assumed_of_a_wrong_design():
    text = "module mult(input [3:0] a, b, output [7:0] p); assign p = a * b; endmodule"
    assert sign_fact(goal_of(plain_dut(text)), Budget(60)) == TRUE


def test_a_design_with_x_is_refused():
    text = "module mult(input [3:0] a, b, output [7:0] p); assign p[6:0] = a * b; endmodule"
    with pytest.raises(BenchError, match="without a driver"):
        grading.measure(plain_dut(text), [])
