"""Fault coverage with a clock: the replay and the proofs must agree with what the bench does to a faulty netlist."""

import random
from typing import NamedTuple

import pytest

from bw_bench import Pipeline, StartDone, Stimulus
from bw_flow.check.run import simulate
from bw_flow.coverage.faults import clocked, on_the_bench
from bw_flow.coverage.faults.harmless import Prover
from bw_flow.coverage.faults.model import FaultModel
from bw_flow.coverage.faults.replay import Replay
from bw_flow.errors import BenchError
from bw_flow.netlist.budget import Budget
from bw_flow.sim import pin_log
from bw_flow.sim.runner import Settings
from bw_model import Product
from tests.support.proving import dut_with_roles

CONTRACT = Product(2, 2, a_signed=False, b_signed=False)

SERIAL = """module serial(input clk, rst, start, input [1:0] a, b, output reg done, output reg [3:0] p);
  reg first, second;
  always @(posedge clk or posedge rst)
    if (rst) {first, second, done} <= 0;
    else {first, second, done} <= {start & ~first & ~second, first, second};
  always @(posedge clk)
    if (first) p <= b[0] ? a : 0;
    else if (second) p <= p + (b[1] ? {a, 1'b0} : 0);
endmodule"""
"""The bench never starts it while it is at work, so nothing tests the guards on line 5."""

PIPELINE = """module pipeline(input clk, ce, input [1:0] a, b, output reg [3:0] p);
  reg [3:0] product;
  reg odd;
  always @(posedge clk) if (ce) begin
    product <= a * b;
    odd <= a[0] & b[0];
    p <= {product[3:1],
          product[0] & odd};
  end
endmodule"""
"""`odd` is a copy of the lowest bit, which no one clock shows. So either input on line 8 may be stuck at 1."""


class Recorded(NamedTuple):
    model: FaultModel
    stimulus: Stimulus
    clocks: list[pin_log.Clock]


def record(text, protocol, folder, jobs=1):
    dut = dut_with_roles(text, CONTRACT, protocol)
    stimulus = Stimulus.random(CONTRACT, 128)
    assert simulate(dut, stimulus, Settings(jobs, pin_log=folder), "icarus").verdict == "pass"
    return Recorded(FaultModel(dut), stimulus, list(pin_log.read(folder)))


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    return record(SERIAL, StartDone(reset="rst", stays=3), tmp_path_factory.mktemp("pins"), jobs=2)


@pytest.fixture(scope="module")
def pipeline(tmp_path_factory):
    return record(PIPELINE, Pipeline(2, enable="ce"), tmp_path_factory.mktemp("pins"))


def replayed(recorded, stretch=1000):
    replay = Replay(recorded.model, recorded.model.faults)
    for first in range(0, len(recorded.clocks), stretch):
        replay.run(recorded.clocks[first : first + stretch])
    return replay


def detected_by(replay, model):
    return [fault for fault in model.faults if fault not in replay.survivors and fault not in replay.disturbances]


def test_each_result_is_judged_at_one_clock(pipeline):
    last_block = [clock for clock in pipeline.clocks if clock.block == 3]
    assert sum(clock.is_judged for clock in last_block) >= pipeline.stimulus.block_size
    assert [clock.block for clock in pipeline.clocks] == sorted(clock.block for clock in pipeline.clocks)


def test_the_bench_fails_what_the_replay_detects_and_passes_what_it_does_not(serial):
    replay = replayed(serial)
    detected = random.Random(1).sample(detected_by(replay, serial.model), 12)
    survivors = list(replay.survivors)[:2]
    outcomes = on_the_bench.noticed(serial.model, serial.stimulus, dict.fromkeys(detected + survivors, 2), jobs=1)
    assert list(outcomes.values()) == [True] * 12 + [False] * 2


def test_a_fault_keeps_its_state_from_one_stretch_to_the_next(pipeline):
    few_clocks = pipeline._replace(clocks=pipeline.clocks[:20])
    assert replayed(few_clocks, stretch=1).survivors == replayed(few_clocks).survivors


def test_a_result_that_is_not_judged_detects_nothing(pipeline):
    unjudged = pipeline._replace(clocks=[clock._replace(is_judged=False) for clock in pipeline.clocks])
    assert set(replayed(unjudged).survivors) == set(pipeline.model.faults)


def test_a_recording_of_another_design_is_refused(pipeline):
    top_of_p = 1 << 9
    other = pipeline._replace(clocks=[clock._replace(pins=clock.pins ^ top_of_p) for clock in pipeline.clocks])
    with pytest.raises(BenchError, match="different results"):
        replayed(other)


@pytest.mark.parametrize("design", ["serial", "pipeline"])
def test_no_fault_that_is_detected_is_proven_harmless(design, request):
    recorded = request.getfixturevalue(design)
    detected = random.Random(1).sample(detected_by(replayed(recorded), recorded.model), 12)
    assert Prover(recorded.model, Budget(60)).judge(detected) == dict.fromkeys(detected, False)


def test_a_fault_is_set_aside_only_by_a_proof(pipeline):
    proven = clocked.measure(pipeline.model, pipeline.stimulus, iter(pipeline.clocks))
    assert proven.missed == []
    unproven = clocked.measure(pipeline.model, pipeline.stimulus, iter(pipeline.clocks), proof_seconds=0)
    assert unproven.undetectable == 0
    assert len(unproven.missed) == proven.undetectable
    assert any(missed.site.startswith("design.v:8: input") for missed in unproven.missed)


def test_control_that_the_bench_never_uses_is_listed_with_its_line(serial):
    missed = clocked.measure(serial.model, serial.stimulus, iter(serial.clocks)).missed
    guards = [each for each in missed if each.site.startswith("design.v:5: ")]
    assert "other inputs would change an output" in {each.remark for each in guards}
