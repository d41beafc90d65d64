"""A multiplier under plain cocotb, with the golden model and nothing else of ours. Copy it, and name your design below.

Run it with Icarus on PATH:  pytest examples/plain
"""

import random
from pathlib import Path

import cocotb
from cocotb.triggers import Timer
from cocotb_test.simulator import run

from bw_model import Product


@cocotb.test()
async def products_are_right(dut):
    model = Product(len(dut.a), len(dut.b))
    a_limit, b_limit = 1 << (len(dut.a) - 1), 1 << (len(dut.b) - 1)
    pairs = [(a, b) for a in (-a_limit, -1, 0, a_limit - 1) for b in (-b_limit, -1, 0, b_limit - 1)]
    pairs += [(random.randrange(-a_limit, a_limit), random.randrange(-b_limit, b_limit)) for _ in range(1000)]

    for a, b in pairs:
        dut.a.value = a
        dut.b.value = b
        await Timer(1, "ns")
        got = dut.p.value.to_signed()  # raises on x or z
        assert got == model(a=a, b=b), f"{a} x {b}: expected {model(a=a, b=b)}, got {got}"


def test_multiplier(tmp_path):
    run(
        verilog_sources=[str(file) for file in (Path(__file__).parents[2] / "rtl").glob("*.v")],
        toplevel="bw_mult",
        parameters={"A_WIDTH": 12, "ARCH": '"ARRAY"'},
        module="test_plain",
        python_search=[str(Path(__file__).parent)],
        compile_args=["-gstrict-expr-width"],  # or Icarus would keep carries that hardware loses
        timescale="1ns/1ps",
        sim_build=str(tmp_path),  # a new folder, or cocotb-test reuses the build of other parameters
    )
