"""bw_mult_fixed under cocotb: a product that is shifted, rounded, and then wrapped or saturated."""

import cocotb
import pytest

from bw_bench import Bench, Combinational, Pipeline
from bw_model import Fixed


def bench_for(dut):
    """The contract is read from the design's parameters."""
    contract = Fixed(
        len(dut.a),
        len(dut.b),
        a_signed=bool(dut.A_SIGNED.value),
        b_signed=bool(dut.B_SIGNED.value),
        p_width=len(dut.p),
        shift=int(dut.SHIFT.value),
        round=dut.ROUND.value.decode().lower().replace("_", "-"),
        saturate=dut.OVERFLOW.value == b"SATURATE",
        overflow=True,
    )
    stages = int(dut.STAGES.value)
    return Bench(dut, contract, Pipeline(stages, enable="ce", strict=True) if stages else Combinational())


@cocotb.test()
async def corners(dut):
    """These include the ties, and both ends of the range of p."""
    bench = bench_for(dut)
    await bench.check(bench.corners())


@cocotb.test()
async def exhaustive(dut):
    bench = bench_for(dut)
    if bench.contract.input_bits > 12:
        pytest.skip("too many pairs")
    await bench.check(bench.exhaustive())


@cocotb.test()
async def random(dut):
    bench = bench_for(dut)
    await bench.check(bench.random(1000))


@pytest.mark.parametrize(("a_width", "rounding", "stages"), [(5, "HALF_EVEN", 0), (16, "FAITHFUL", 2)])
def test_bw_mult_fixed(simulate, a_width, rounding, stages):
    simulate("bw_mult_fixed", A_WIDTH=a_width, ROUND=rounding, STAGES=stages)
