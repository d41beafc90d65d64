"""bw_mac under cocotb: running sums, among clears, bubbles, stalls and resets."""

import cocotb
import pytest
from cocotb.triggers import ClockCycles, FallingEdge

from bw_bench import Bench, Pipeline
from bw_model import Accumulator


def bench_for(dut):
    signs = {"a_signed": bool(dut.A_SIGNED.value), "b_signed": bool(dut.B_SIGNED.value)}
    contract = Accumulator(len(dut.a), len(dut.b), p_width=len(dut.p), clear="product", **signs)
    protocol = Pipeline(
        latency=int(dut.STAGES.value), reset="rst", enable="ce", in_valid="in_valid", out_valid="out_valid", strict=True
    )
    return Bench(dut, contract, protocol)


@cocotb.test()
async def corners(dut):
    bench = bench_for(dut)
    await bench.check(bench.corners())


@cocotb.test()
async def random(dut):
    bench = bench_for(dut)
    await bench.check(bench.random(1000))
    assert not [hole for hole in bench.coverage.holes if hole.startswith("protocol")]


@cocotb.test()
async def a_clear_without_a_term_does_nothing(dut):
    bench = bench_for(dut)
    await bench.check([{"a": -1, "b": -1, "clear": 1}])
    await FallingEdge(dut.clk)
    dut.clear.value = 1  # in_valid is low
    await ClockCycles(dut.clk, 20)
    await bench.check([{"a": -1, "b": -1, "clear": 0}])


@pytest.mark.parametrize(
    ("a_width", "stages", "arch"), [(2, 1, "TREE"), (8, 2, "TREE"), (9, 5, "TREE"), (12, 3, "DSP")]
)
def test_bw_mac(simulate, a_width, stages, arch):
    simulate("bw_mac", A_WIDTH=a_width, STAGES=stages, ARCH=arch)
