"""bw_mult under cocotb, against the golden model. `make sim` runs these tests, and so does `pytest tb`."""

import cocotb
import pytest

from bw_bench import Bench, Combinational
from bw_model import Product


def bench_for(dut):
    """The bench drives a and b, and compares p with Python's a * b. The widths come from the design."""
    return Bench(dut, Product(len(dut.a), len(dut.b)), Combinational())


@cocotb.test()
async def corners(dut):
    bench = bench_for(dut)
    await bench.check([{"a": -1, "b": -1}])
    await bench.check(bench.corners())


@cocotb.test()
async def exhaustive(dut):
    if len(dut.a) + len(dut.b) > 16:
        pytest.skip("too many pairs")
    bench = bench_for(dut)
    await bench.check(bench.exhaustive(shuffled=False))


@cocotb.test()
async def random(dut):
    bench = bench_for(dut)
    await bench.check(bench.random(1000))


@pytest.mark.parametrize(("a_width", "b_width"), [(6, 4), (24, 17)])
@pytest.mark.parametrize(
    ("arch", "adder"),
    [("TREE", "PREFIX"), ("ARRAY", "INFERRED"), ("CHAIN", "INFERRED"), ("PAIRS", "INFERRED"), ("DSP", "INFERRED")],
)
def test_bw_mult(simulate, a_width, b_width, arch, adder):
    """pytest's part: build the design, and start the cocotb tests above. `simulate` is in conftest.py."""
    simulate("bw_mult", A_WIDTH=a_width, B_WIDTH=b_width, ARCH=arch, ADDER=adder)
