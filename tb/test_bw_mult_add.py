"""bw_mult_add under cocotb: p = a * b + c, with both signs chosen at run time."""

import cocotb
import pytest

from bw_bench import Bench
from bw_model import Product


def bench_for(dut):
    return Bench(dut, Product(len(dut.a), len(dut.b), a_signed=None, b_signed=None, p_width=len(dut.p), addend=True))


@cocotb.test()
async def corners(dut):
    bench = bench_for(dut)
    await bench.check(bench.corners())


@cocotb.test()
async def exhaustive(dut):
    bench = bench_for(dut)
    if bench.contract.input_bits > 14:
        pytest.skip("too many inputs")
    await bench.check(bench.exhaustive())


@cocotb.test()
async def random(dut):
    bench = bench_for(dut)
    await bench.check(bench.random(1000))


@pytest.mark.parametrize(("a_width", "p_width", "arch"), [(3, 5, "TREE"), (16, 40, "ARRAY")])
def test_bw_mult_add(simulate, a_width, p_width, arch):
    simulate("bw_mult_add", A_WIDTH=a_width, P_WIDTH=p_width, ARCH=arch)
