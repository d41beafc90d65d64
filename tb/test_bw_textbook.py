"""A plain cocotb test of bw_textbook: set the inputs, wait, and compare the output with the golden model.

It uses nothing of `bw_bench`. Run it with `make sim TOP=bw_textbook`, or with pytest.
"""

import itertools
import random

import cocotb
import pytest
from cocotb.triggers import Timer
from cocotb.types import LogicArray

from bw_model import Product


def values_of(pin):
    """Return every number that a pin can hold in two's complement."""
    half = 2 ** (len(pin) - 1)
    return range(-half, half)


async def check_product(dut, a, b):
    """Drive one pair of operands, and compare the product."""
    dut.a.value = LogicArray.from_signed(a, len(dut.a))
    dut.b.value = LogicArray.from_signed(b, len(dut.b))
    await Timer(1, "ns")  # The simulator runs only while we wait.

    golden_model = Product(len(dut.a), len(dut.b))
    expected = golden_model(a=a, b=b)
    got = dut.p.value.to_signed()  # This raises an error if a bit is x or z.
    cocotb.log.debug("%d x %d = %d", a, b, got)
    assert got == expected, f"{a} x {b}: expected {expected}, got {got}"


@cocotb.test()
async def corners(dut):
    """Multipliers most often fail at the ends of the range."""
    a_values = values_of(dut.a)
    b_values = values_of(dut.b)
    for a in (a_values[0], -1, 0, a_values[-1]):
        for b in (b_values[0], -1, 0, b_values[-1]):
            await check_product(dut, a, b)


@cocotb.test()
async def random_pairs(dut):
    """cocotb seeds `random`, and prints the seed with which to repeat a run."""
    a_values = values_of(dut.a)
    b_values = values_of(dut.b)
    for _ in range(200):
        a = random.randint(a_values[0], a_values[-1])
        b = random.randint(b_values[0], b_values[-1])
        await check_product(dut, a, b)


@cocotb.test()
async def exhaustive(dut):
    if len(dut.a) + len(dut.b) > 16:
        pytest.skip("too many pairs")
    for a, b in itertools.product(values_of(dut.a), values_of(dut.b)):
        await check_product(dut, a, b)


@pytest.mark.parametrize(("a_width", "b_width"), [(1, 1), (4, 4), (3, 6), (17, 9)])
def test_bw_textbook(simulate, a_width, b_width):
    """pytest's part: build the design, and start the cocotb tests above. `simulate` is in conftest.py."""
    simulate("bw_textbook", A_WIDTH=a_width, B_WIDTH=b_width)
