"""bw_dot under cocotb: a sum of products, plus c."""

import cocotb
import pytest

from bw_bench import Bench, Combinational, Pipeline
from bw_model import Dot


def bench_for(dut):
    """The contract is read from the design's parameters."""
    contract = Dot(
        int(dut.A_WIDTH.value),
        int(dut.B_WIDTH.value),
        terms=int(dut.TERMS.value),
        subtract=int(dut.SUBTRACT.value),
        a_signed=bool(dut.A_SIGNED.value),
        b_signed=bool(dut.B_SIGNED.value),
        p_width=len(dut.p),
        addend=True,
    )
    stages = int(dut.STAGES.value)
    return Bench(dut, contract, Pipeline(stages, enable="ce", strict=True) if stages else Combinational())


@cocotb.test()
async def corners(dut):
    bench = bench_for(dut)
    await bench.check(bench.corners())


@cocotb.test()
async def exhaustive(dut):
    bench = bench_for(dut)
    if bench.contract.input_bits > 13:
        pytest.skip("too many inputs")
    await bench.check(bench.exhaustive())


@cocotb.test()
async def random(dut):
    bench = bench_for(dut)
    await bench.check(bench.random(1000))


@pytest.mark.parametrize(("terms", "a_width", "stages", "subtract"), [(2, 2, 0, 0b10), (5, 6, 3, 0), (3, 4, 1, 0b101)])
def test_bw_dot(simulate, terms, a_width, stages, subtract):
    simulate("bw_dot", TERMS=terms, A_WIDTH=a_width, STAGES=stages, SUBTRACT=subtract)
