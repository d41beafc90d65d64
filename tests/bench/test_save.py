"""`bench.save` in a user's own cocotb tests, and the report that `bwmult merge` makes of it."""

from contextlib import suppress
from xml.etree import ElementTree

import pytest
from cocotb_test.simulator import run

from bw_flow.sim.build import clean_environment
from bw_flow.sim.simulators import Simulator
from tests.conftest import QUICK_START

DESIGN = """module m #(parameter OFFSET = 0) (input clk, rst, req, stuck, input signed [2:0] x, y,
          output reg ack, output reg [5:0] z);
  always @(posedge clk) begin z <= x * y + OFFSET; ack <= !rst && req && !stuck; end
endmodule"""

TESTS = """
import cocotb
from bw_bench import Bench, Protocol
from bw_model import Product


class FourPhase(Protocol):
    idle = {"req": False}

    async def driver(self, pins, operations):
        for operation in operations:
            for level in (True, False):
                await pins.tick(operation, req=level)
                while pins.active("ack") != level:
                    await pins.tick()

    async def monitor(self, pins, scoreboard):
        was_active = False
        while True:
            await pins.edge
            if pins.active("ack") and not was_active:
                scoreboard.expect(pins.operation)
                scoreboard.observe(pins.result())
            was_active = pins.active("ack")


async def check(dut, a_values, stuck=0):
    dut.stuck.value = stuck
    bench = Bench(dut, Product(3, 3), FourPhase(reset="rst", timeout=20), ports={"a": "x", "b": "y", "p": "z"})
    bench.coverage.add(f"a is {a_values[0]} <b>", lambda operation: operation["a"] == a_values[0])
    try:
        await bench.check([{"a": a, "b": b} for a in a_values for b in range(-4, 4)])
    finally:
        bench.save("../saves")


@cocotb.test()
async def hangs(dut):
    await check(dut, [1], stuck=1)


@cocotb.test(timeout_time=200, timeout_unit="ns")
async def times_out(dut):
    await check(dut, [2])


@cocotb.test()
async def another_task_fails(dut):
    async def checker():
        raise AssertionError("my own checker")

    bench = Bench(dut, Product(3, 3), FourPhase(reset="rst"), ports={"a": "x", "b": "y", "p": "z"})
    dut.stuck.value = 0
    try:
        await bench.check([{"a": 1, "b": 1}])
        cocotb.start_soon(checker())
        await dut.clk.rising_edge
    finally:
        bench.save("../saves")


@cocotb.test()
async def negative(dut):
    await check(dut, range(-4, 0))


@cocotb.test()
async def positive(dut):
    await check(dut, range(4))
"""


@pytest.fixture
def simulate(write, tmp_path):
    write(TESTS, "own.py")

    def with_cocotb(tests, seed, offset=0, design=DESIGN):
        with clean_environment(Simulator.named("icarus")), suppress(SystemExit):
            run(
                toplevel="m",
                module="own",
                verilog_sources=[str(write(design, "m.v"))],
                parameters={"OFFSET": offset},
                python_search=[str(tmp_path)],
                timescale="1ns/1ps",
                sim_build=str(tmp_path / "build"),
                force_compile=True,
                seed=seed,
                extra_env=QUICK_START | {"COCOTB_TEST_FILTER": tests},
            )

    return with_cocotb


def test_tests_and_seeds_add_up_for_each_design(simulate, bwmult, tmp_path):
    simulate("negative", seed=1)
    simulate("positive", seed=2)
    alone = bwmult("merge", tmp_path / "saves", "--out", tmp_path / "report")
    assert alone.status == 0
    assert "PASS  m 3x3: 64 of 64 products are right (exhaustive, 2 saved tests)" in alone.out
    assert "own.negative (seed 1), own.positive (seed 2) passed" in alone.out
    page = next((tmp_path / "report").glob("*.html")).read_text()
    assert "a is 0 &lt;b&gt;: 8 hits" in page
    assert "a is -4 &lt;b&gt;: 8 hits" in page
    assert "a is 0 <b>: 8 hits" in (tmp_path / "report" / "summary.md").read_text()

    simulate("negative|positive", seed=1, offset=4)
    simulate("negative", seed=1, design=DESIGN + "// edited")
    runs = bwmult("merge", tmp_path / "saves", "--json").json["runs"]
    assert sorted((run["verdict"], run["vectors"]) for run in runs) == [("fail", 64), ("pass", 32), ("pass", 64)]
    (failed,) = [run for run in runs if run["verdict"] == "fail"]
    assert failed["label"].startswith("m 3x3 OFFSET=4 source=")
    assert failed["diagnosis"][0]["message"] == "every product is off by 2^2."


def test_a_hang_and_a_timeout_fail_in_junit(simulate, bwmult, tmp_path):
    simulate(".", seed=1)
    merged = bwmult("merge", tmp_path / "saves", "--json", "--out", tmp_path / "report")
    assert merged.status == 1
    assert set(merged.kinds) <= {"broken_rule", "pending"}
    junit = ElementTree.parse(next((tmp_path / "report").glob("*.xml")))
    cases = junit.iterfind(".//testcase[@classname='bwmult.saved']")
    failures = {case.get("name").split()[2]: case.findtext("failure") for case in cases}
    assert "never comes" in failures.pop("own.hangs")
    assert "did not come to its end" in failures.pop("own.times_out")
    assert "my own checker" in failures.pop("own.another_task_fails")
    assert failures == {"own.negative": None, "own.positive": None}
