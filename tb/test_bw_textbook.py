"""bw_textbook under cocotb, against the golden model. Run it with `make sim TOP=bw_textbook`, or with pytest."""

import cocotb
import pytest

from bw_bench import Bench
from bw_model import Product


@cocotb.test()
async def corners_and_random(dut):
    """The bench drives a and b, and compares p with Python's a * b. The widths come from the design."""
    bench = Bench(dut, Product(len(dut.a), len(dut.b)))
    await bench.check(bench.corners())
    await bench.check(bench.random(200))


@cocotb.test()
async def exhaustive(dut):
    if len(dut.a) + len(dut.b) > 16:
        pytest.skip("too many pairs")
    bench = Bench(dut, Product(len(dut.a), len(dut.b)))
    await bench.check(bench.exhaustive())


@pytest.mark.parametrize(("a_width", "b_width"), [(1, 1), (4, 4), (3, 6), (17, 9)])
def test_bw_textbook(simulate, a_width, b_width):
    """pytest's part: build the design, and start the cocotb tests above. `simulate` is in conftest.py."""
    simulate("bw_textbook", A_WIDTH=a_width, B_WIDTH=b_width)
