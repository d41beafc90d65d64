"""A multiplier inside a larger block. The test drives the bus itself, with our stimulus, scoreboard and coverage.

Run it with Icarus on PATH:  pytest examples/peripheral
"""

from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge
from cocotb_test.simulator import run

from bw_bench import Scoreboard, Stimulus
from bw_model import Product

HERE = Path(__file__).parent


async def access(dut, address, data=None):
    """One bus cycle: a write, or without data a read."""
    dut.address.value, dut.write.value, dut.write_data.value = address, data is not None, data or 0
    await RisingEdge(dut.clk)
    return dut.read_data.value


@cocotb.test()
async def products_come_back_over_the_bus(dut):
    Clock(dut.clk, 10, "ns").start(start_high=False)
    contract = Product(16, 16)
    scoreboard = Scoreboard(contract)

    for operation in [*Stimulus.corners(contract), *Stimulus.random(contract, 2000, seed=1)]:
        await access(dut, 0, operation["a"])
        await access(dut, 1, operation["b"])
        scoreboard.expect(operation)
        low, high = await access(dut, 2), await access(dut, 3)
        scoreboard.observe(high.to_unsigned() << 16 | low.to_unsigned())

    scoreboard.check()
    assert scoreboard.coverage.holes == []


def test_peripheral(tmp_path):
    run(
        verilog_sources=[str(file) for file in [HERE / "peripheral.v", *(HERE.parents[1] / "rtl").glob("*.v")]],
        toplevel="peripheral",
        module="test_peripheral",
        python_search=[str(HERE)],
        compile_args=["-gstrict-expr-width"],  # or Icarus would keep carries that hardware loses
        timescale="1ns/1ps",
        sim_build=str(tmp_path),
    )
