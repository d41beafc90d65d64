"""bw_stream under cocotb, in front of each core: see streamed.v."""

import cocotb
import pytest
from cocotb.triggers import FallingEdge, RisingEdge

from bw_bench import Bench, ReadyValid
from bw_model import Function, Product

PRODUCT = Product(8, 8)


def model(a, b, in_user):
    return {"p": PRODUCT(a=a, b=b), "out_user": in_user}


def bench_for(dut):
    contract = Function(model, inputs={"a": 8, "b": 8, "in_user": 5}, outputs={"p": 16, "out_user": 5})
    return Bench(dut, contract, ReadyValid(reset="rst"))


@cocotb.test()
async def gaps_and_back_pressure(dut):
    bench = bench_for(dut)
    await bench.check(bench.random(500))
    if dut.STAGES.value != 0:  # or else nothing is ever in flight
        assert not [hole for hole in bench.coverage.holes if hole.startswith("protocol")]


@cocotb.test()
async def one_result_a_clock(dut):
    await bench_for(dut).reset()
    await FallingEdge(dut.clk)
    dut.in_valid.value = dut.out_ready.value = 1
    for clock in range(40):
        await RisingEdge(dut.clk)
        assert dut.in_ready.value == 1
        assert dut.out_valid.value == (clock >= int(dut.STAGES.value))


@pytest.mark.parametrize(("core", "stages"), [("bw_mult", 0), ("bw_mult_pipe", 1), ("bw_mult_fixed", 2), ("bw_dot", 5)])
def test_bw_stream(simulate, core, stages):
    simulate("streamed", "streamed.v", CORE=core, STAGES=stages)
