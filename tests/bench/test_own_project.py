"""The bench in someone's own cocotb project: with their clock, their bins, their bits of a port, and their log."""

import itertools
import logging
from functools import partial

import cocotb
import pytest
from cocotb.clock import Clock
from cocotb.triggers import Timer

from bw_bench import Bench, Coverage, Pipeline, Scoreboard, StartDone, Stimulus
from bw_model import Product
from tests.support.many_designs import Example, assert_outcomes

CONTRACT = Product(3, 3)
CLOCKED = """module m (input clk, rst, start, input signed [2:0] a, b, output reg signed [5:0] p,
          output reg done, output busy);
  reg [1:0] count;
  assign busy = count != 0;
  always @(posedge clk) begin
    p <= a * b;
    count <= rst ? 0 : busy ? count - 1 : start ? 2 : 0;
    done <= !rst && count == 1;
  end
endmodule"""
WITH_A_MODE = """module m (input [7:0] word, input signed [2:0] b, output signed [5:0] p);
  assign p = word[7:5] == 3'b101 ? $signed(word[2:0]) * b : 6'sd0;
endmodule"""
CLOCKED_SLICE = """module m (input clk, input [7:0] word, input signed [2:0] b, output reg signed [5:0] p);
  always @(posedge clk) p <= $signed(word[2:0]) * b;
endmodule"""
SECOND_CLOCK = "the bench drives clk, and so does another clock.*drive_clock=False"


async def beside_a_clock(dut, protocol, period_ns=10, start_high=True, begins_ns=0):
    async def run_clock():
        if begins_ns:
            await Timer(begins_ns, "ns")
        await Clock(dut.clk, period_ns, "ns").start(start_high=start_high)

    if period_ns:
        cocotb.start_soon(run_clock())
    bench = Bench(dut, CONTRACT, protocol)
    await bench.check(bench.corners())
    await Timer(3, "ns")
    await bench.check(bench.exhaustive())


async def with_two_benches(dut):
    for _ in range(2):
        bench = Bench(dut, CONTRACT, Pipeline(1))
        await bench.check(bench.corners())


async def with_staggered_benches(dut):
    async def later():
        await Timer(7, "ns")
        await Bench(dut, CONTRACT, Pipeline(1)).pins.clock.claim()

    task = cocotb.start_soon(later())
    bench = Bench(dut, CONTRACT, Pipeline(1))
    await bench.check(bench.corners())
    await task


def test_a_test_may_bring_its_own_clock_and_a_second_clock_is_an_error(tmp_path, subtests):
    def example(protocol, fails_with=None, **clock):
        return Example(CLOCKED, partial(beside_a_clock, protocol=protocol, **clock), fails_with)

    pipeline = Pipeline(1, drive_clock=False)
    start_done = StartDone(reset="rst", busy="busy", drive_clock=False)
    examples = {
        "its own clock": example(pipeline),
        "a wrong design": example(pipeline).edited("a * b", "a * b + 1", "results are wrong"),
        "a fast clock": example(start_done, period_ns=2),
        "a slow clock that starts late": example(start_done, period_ns=1000, begins_ns=77),
        "no clock": example(pipeline, "no clock drives clk", period_ns=0),
        "a second clock": example(Pipeline(1), SECOND_CLOCK),
        "a second clock in step": example(Pipeline(1), SECOND_CLOCK, start_high=False),
        "a second clock that is slow": example(Pipeline(1), SECOND_CLOCK, period_ns=106),
        "a second clock that starts late": example(Pipeline(1), SECOND_CLOCK, begins_ns=102),
        "two benches share their clock": Example(CLOCKED, with_two_benches),
        "one starts while the other waits": Example(CLOCKED, with_staggered_benches),
    }
    assert_outcomes(examples, tmp_path, subtests)


async def with_own_bits(dut, mode):
    bench = Bench(dut, CONTRACT, ports={"a": "word[2:0]"})
    dut.word.value = 0b101_00_000
    await bench.check(bench.corners())
    dut.word.value = mode << 5 | 0b11_000
    await bench.check(bench.exhaustive())
    assert dut.word.value[7:3] == mode << 2 | 0b11


async def with_own_bits_at_each_falling_edge(dut):
    async def count():
        for number in itertools.count():
            await dut.clk.falling_edge
            dut.word.value = number % 32 << 3 | dut.word.value.to_unsigned() % 8
            await dut.clk.rising_edge
            assert dut.word.value[7:3] == number % 32

    bench = Bench(dut, CONTRACT, Pipeline(1), ports={"a": "word[2:0]"})
    await bench.check([{"a": 1, "b": 1}])
    cocotb.start_soon(count())
    await bench.check(bench.exhaustive())


async def with_a_broken_bin(dut):
    bench = Bench(dut, CONTRACT, Pipeline(1))
    bench.coverage.add("broken", lambda operation: operation["z"])
    with pytest.raises(KeyError):
        await bench.check(bench.corners())
    bench.scoreboard.check()


def test_an_error_in_a_comparison_comes_out_of_the_check_and_is_not_forgotten(tmp_path, subtests):
    example = Example(CLOCKED, with_a_broken_bin, "some results could not be compared .KeyError")
    assert_outcomes({"a broken bin": example}, tmp_path, subtests)


def test_a_slice_leaves_the_other_bits_of_its_port_to_the_test(tmp_path, subtests):
    examples = {
        "the right mode": Example(WITH_A_MODE, partial(with_own_bits, mode=0b101)),
        "another mode": Example(WITH_A_MODE, partial(with_own_bits, mode=0b100), "results are wrong"),
        "bits that change all the time": Example(CLOCKED_SLICE, with_own_bits_at_each_falling_edge),
    }
    assert_outcomes(examples, tmp_path, subtests)


def score(scoreboard, operations, wrong_at=None):
    for operation in operations:
        scoreboard.expect(operation)
        scoreboard.observe(operation["a"] * operation["b"] + (operation == wrong_at))


def test_a_bin_of_ones_own_counts_the_later_operations_as_numbers():
    scoreboard = Scoreboard(CONTRACT)
    score(scoreboard, [{"a": 1, "b": 1}] * 3)
    scoreboard.coverage.add("squares", lambda operation: operation["a"] == operation["b"])
    scoreboard.coverage.add("negative a", lambda operation: operation["a"] < 0)
    scoreboard.coverage.add("never", lambda operation: operation["a"] > 3)
    score(scoreboard, Stimulus.exhaustive(CONTRACT))
    assert scoreboard.coverage.counts().bins["your own"] == {"squares": 8, "negative a": 32, "never": 0}
    assert scoreboard.coverage.holes == ["your own: never"]


def test_a_bad_bin_is_refused():
    coverage = Coverage(CONTRACT)
    coverage.add("odd", lambda operation: operation["a"] % 2)
    with pytest.raises(ValueError, match="'odd' already"):
        coverage.add("odd", bool)
    with pytest.raises(TypeError, match="a name and a function"):
        coverage.add("even", True)


def test_the_debug_log_has_each_operation_and_result(caplog):
    caplog.set_level(logging.DEBUG, "cocotb")
    scoreboard = Scoreboard(CONTRACT)
    score(scoreboard, [{"a": -3, "b": 2}])
    scoreboard.expect({"a": 7, "b": 1})
    scoreboard.observe("11x111")
    assert caplog.messages == [
        "operation a = -3, b = 2",
        "result p = -6 for a = -3, b = 2",
        "operation a = -1, b = 1",
        "result p = 11x111 for a = -1, b = 1",
        "wrong result: a = -1, b = 1: expected p = -1, got 11x111",
    ]


def test_the_first_wrong_result_is_logged_before_the_check(caplog):
    operations = list(Stimulus.exhaustive(CONTRACT)) * 2
    score(Scoreboard(CONTRACT), operations, wrong_at={"a": 2, "b": 3})
    assert caplog.messages == ["wrong result: a = 2, b = 3: expected p = 6, got 7"]


def test_an_exhaustive_stimulus_that_is_not_shuffled_counts_up():
    contract = Product(4, 3, a_signed=False, b_signed=False)
    pairs = [(operation["a"], operation["b"]) for operation in Stimulus.exhaustive(contract, shuffled=False)]
    assert pairs == [(a, b) for a in range(16) for b in range(8)]
