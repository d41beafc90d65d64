"""The textbook array against the golden model, for all inputs. With Icarus on PATH:  pytest examples/textbook"""

from pathlib import Path

import cocotb
import pytest
from cocotb_test.simulator import run

from bw_bench import Bench
from bw_model import Product

HERE = Path(__file__).parent


@cocotb.test()
async def every_product_is_right(dut):
    bench = Bench(dut, Product(len(dut.a), len(dut.b)))
    await bench.check(bench.exhaustive())


@pytest.mark.parametrize("width", [1, 5])
def test_textbook(width, tmp_path):
    run(
        verilog_sources=[str(HERE / "textbook.v")],
        toplevel="textbook",
        parameters={"N": width},
        module="test_textbook",
        python_search=[str(HERE)],
        timescale="1ns/1ps",
        sim_build=str(tmp_path),
    )
