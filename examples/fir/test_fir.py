"""An FIR filter built from bw_mult_add, under cocotb against NumPy's convolution.

Run it with Icarus on PATH:  pytest examples/fir
"""

from pathlib import Path

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge
from cocotb_test.simulator import run

HERE = Path(__file__).parent
RTL = HERE.parents[1] / "rtl"


async def check(dut, h, samples, signed):
    """Feed the filter `samples` with random gaps, and compare each output with NumPy's."""
    gaps = np.random.default_rng(cocotb.RANDOM_SEED)
    h_width = int(dut.H_WIDTH.value)
    Clock(dut.clk, 10, "ns").start()
    dut.h.value = sum(int(value) % 2**h_width << k * h_width for k, value in enumerate(h))
    dut.x_signed.value = signed
    dut.rst.value = 1
    await FallingEdge(dut.clk)
    await FallingEdge(dut.clk)
    dut.rst.value = 0

    outputs = []
    for sample in samples:
        dut.x.value = int(sample)
        dut.x_valid.value = 1
        await FallingEdge(dut.clk)
        dut.x_valid.value = 0
        for _ in range(gaps.integers(3)):
            await FallingEdge(dut.clk)
        outputs.append(dut.y.value.to_signed())  # raises on x or z
    np.testing.assert_array_equal(outputs, np.convolve(samples, h)[: len(samples)])


def sample_range(dut, signed):
    low = -(2 ** (len(dut.x) - 1)) if signed else 0
    return low, low + 2 ** len(dut.x) - 1


@cocotb.test()
@cocotb.parametrize(signed=[True, False])
async def low_pass_on_a_noisy_tone(dut, signed):
    taps, largest = int(dut.TAPS.value), 2 ** (int(dut.H_WIDTH.value) - 1) - 1
    h = np.round(largest * np.sinc(np.linspace(-1.75, 1.75, taps))).astype(int)
    low, high = sample_range(dut, signed)
    tone = 0.5 + 0.4 * np.sin(np.arange(200) / 8) + np.random.default_rng(cocotb.RANDOM_SEED).uniform(-0.1, 0.1, 200)
    await check(dut, h, np.round(low + (high - low) * tone).astype(int), signed)


@cocotb.test()
@cocotb.parametrize(signed=[True, False])
async def full_scale_does_not_overflow(dut, signed):
    taps, most_negative = int(dut.TAPS.value), -(2 ** (int(dut.H_WIDTH.value) - 1))
    await check(dut, np.full(taps, most_negative), np.repeat(sample_range(dut, signed), 2 * taps), signed)


def simulate(folder, **parameters):
    return run(
        verilog_sources=[str(file) for file in [HERE / "fir.v", *RTL.glob("*.v")]],
        toplevel="fir",
        parameters=parameters,
        module="test_fir",
        python_search=[str(HERE)],
        compile_args=["-gstrict-expr-width"],  # or Icarus would keep carries that hardware loses
        timescale="1ns/1ps",
        seed=1,
        sim_build=str(folder),  # a new folder, or cocotb-test reuses the build of other parameters
    )


def test_fir(tmp_path):
    simulate(tmp_path)
