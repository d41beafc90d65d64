"""bw_mult_seq under cocotb: products in every sign mode, and its timing to the clock."""

import math

import cocotb
import pytest
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge

from bw_bench import Bench, StartDone
from bw_model import Product


def steps(dut):
    return math.ceil(len(dut.b) / int(dut.ROWS.value))


def bench_for(dut):
    contract = Product(len(dut.a), len(dut.b), a_signed=None, b_signed=None)
    return Bench(dut, contract, StartDone(reset="rst", busy="busy", latency=steps(dut) + 1, stays=3, strict=True))


@cocotb.test()
async def corners(dut):
    bench = bench_for(dut)
    await bench.check(bench.corners())


@cocotb.test()
async def exhaustive(dut):
    if len(dut.a) + len(dut.b) > 10:
        pytest.skip("too many pairs, at four sign modes and several clocks each")
    bench = bench_for(dut)
    await bench.check(bench.exhaustive())


@cocotb.test()
async def random(dut):
    bench = bench_for(dut)
    await bench.check(bench.random(200))


@cocotb.test()
async def timing(dut):
    """While it is busy, the inputs change and start stays high. Neither may matter."""

    async def tick(**levels):
        for name, level in levels.items():
            dut[name].value = level
        await FallingEdge(dut.clk)
        return dut.busy.value, dut.done.value

    Clock(dut.clk, 10, "ns").start(start_high=False)
    await tick()
    assert await tick(rst=1, start=1) == (0, 0)
    assert await tick(rst=0, a="1" * len(dut.a), b="1" * len(dut.b), a_signed=1, b_signed=1) == (1, 0)
    for _ in range(steps(dut) - 1):
        assert await tick(a=0, b=0, a_signed=0, b_signed=0) == (1, 0)
    assert (await tick(), dut.p.value) == ((0, 1), 1)
    for _ in range(steps(dut) + 2):
        assert (await tick(start=0), dut.p.value) == ((0, 0), 1)


@pytest.mark.parametrize(("a_width", "b_width", "rows"), [(1, 1, 1), (4, 4, 1), (8, 8, 1), (5, 7, 3), (6, 4, 4)])
def test_bw_mult_seq(simulate, a_width, b_width, rows):
    simulate("bw_mult_seq", A_WIDTH=a_width, B_WIDTH=b_width, ROWS=rows)
