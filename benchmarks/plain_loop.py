"""The peer: a bare cocotb loop, with one await a vector."""

import os
import random
from itertools import product
from typing import Any

import cocotb
from cocotb.triggers import Timer


@cocotb.test()
async def products_are_right(dut: Any) -> None:
    a_port, b_port, p_port, settle = dut.a, dut.b, dut.p, Timer(1, "ns")
    for _ in range(int(os.environ["VECTORS"])):
        a_port.value = a = random.randrange(-32768, 32768)
        b_port.value = b = random.randrange(-32768, 32768)
        await settle
        assert p_port.value.to_signed() == a * b


@cocotb.test()
async def all_pairs_are_right(dut: Any) -> None:
    a_port, b_port, p_port, settle = dut.a, dut.b, dut.p, Timer(1, "ns")
    for a, b in product(range(-128, 128), repeat=2):
        a_port.value, b_port.value = a, b
        await settle
        assert p_port.value.to_signed() == a * b
