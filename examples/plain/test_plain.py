"""A multiplier under plain cocotb, with one await a vector. Copy it, and change `test_multiplier` to name your design.

Run it with Icarus on PATH:  pytest examples/plain
"""

import os
import random
from pathlib import Path

import cocotb
from cocotb.triggers import Timer
from cocotb_test.simulator import run


@cocotb.test()
async def products_are_right(dut):
    a_limit, b_limit = 1 << (len(dut.a) - 1), 1 << (len(dut.b) - 1)
    pairs = [(a, b) for a in (-a_limit, -1, 0, a_limit - 1) for b in (-b_limit, -1, 0, b_limit - 1)]
    for _ in range(int(os.environ.get("VECTORS", "1000"))):
        pairs.append((random.randrange(-a_limit, a_limit), random.randrange(-b_limit, b_limit)))

    a_port, b_port, p_port = dut.a, dut.b, dut.p
    settle = Timer(1, "ns")
    for a, b in pairs:
        a_port.value = a
        b_port.value = b
        await settle
        got = p_port.value.to_signed()  # raises on x or z
        assert got == a * b, f"{a} x {b}: expected {a * b}, got {got}"


def test_multiplier(tmp_path):
    run(
        verilog_sources=[str(file) for file in (Path(__file__).parents[2] / "rtl").glob("*.v")],
        toplevel="bw_mult",
        parameters={"A_WIDTH": 12, "ARCH": '"ARRAY"'},
        module="test_plain",
        python_search=[str(Path(__file__).parent)],
        timescale="1ns/1ps",
        sim_build=str(tmp_path),  # a new folder, or cocotb-test reuses the build of other parameters
    )
