"""bw_mult_pipe under cocotb: the arithmetic of bw_mult_add, among bubbles, stalls and resets."""

import cocotb
import pytest

from bw_bench import Bench, Pipeline
from bw_model import Product


def bench_for(dut):
    contract = Product(len(dut.a), len(dut.b), a_signed=None, b_signed=None, p_width=len(dut.p), addend=True)
    protocol = Pipeline(
        latency=int(dut.STAGES.value), reset="rst", enable="ce", in_valid="in_valid", out_valid="out_valid", strict=True
    )
    return Bench(dut, contract, protocol)


@cocotb.test()
async def corners(dut):
    bench = bench_for(dut)
    await bench.check(bench.corners())


@cocotb.test()
async def exhaustive(dut):
    bench = bench_for(dut)
    if bench.contract.input_bits > 12:
        pytest.skip("too many inputs")
    await bench.check(bench.exhaustive())


@cocotb.test()
async def random(dut):
    bench = bench_for(dut)
    await bench.check(bench.random(1000))
    assert not [hole for hole in bench.coverage.holes if hole.startswith("protocol")]


@pytest.mark.parametrize(("a_width", "stages", "arch"), [(2, 1, "ARRAY"), (12, 4, "TREE")])
def test_bw_mult_pipe(simulate, a_width, stages, arch):
    simulate("bw_mult_pipe", A_WIDTH=a_width, STAGES=stages, ARCH=arch)
