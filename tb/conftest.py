"""Starts a file's cocotb tests with cocotb-test, and guards against its ways to pass without checking, or to hang."""

import signal

import psutil
import pytest
from cocotb_test.simulator import run

from bw_flow.design.core import rtl_files
from bw_flow.sim.build import isolated
from bw_flow.sim.core_tests import TEST_SECONDS
from bw_flow.sim.simulators import Simulator
from bw_flow.sim.workers import read_cases


@pytest.fixture(autouse=True)
def time_limit():
    """A loop of zero delay stops simulated time, so only a clock outside the simulator can end it."""

    def stop(*_):
        for child in psutil.Process().children(recursive=True):
            child.kill()
        pytest.fail(f"the simulation did not end in {TEST_SECONDS} s", pytrace=False)

    signal.signal(signal.SIGALRM, stop)
    signal.alarm(TEST_SECONDS)
    yield
    signal.alarm(0)


@pytest.fixture
def simulate(request, tmp_path, caplog):
    def simulate(top, *sources, **parameters):
        """`sources` are Verilog files beside the test, to go with those in rtl/."""
        files = [*rtl_files(), *(request.path.parent / name for name in sources)]
        with isolated(Simulator.named("icarus")):  # the environment would override the arguments below
            results = run(
                verilog_sources=[str(file) for file in files],
                toplevel=top,
                parameters={
                    name: f'"{value}"' if isinstance(value, str) else value for name, value in parameters.items()
                },
                module=request.path.stem,
                python_search=[str(request.path.parent)],
                sim_build=str(tmp_path),  # a new folder, or the build of other parameters would be used again
                sim_args=["-n"],  # or $stop would wait for a keyboard
                timescale="1ns/1ps",
                seed=1,
            )
        assert "not found in" not in caplog.text, "Icarus only warns of a parameter that does not exist"
        assert {case.verdict for case in read_cases(results)} - {"skip"} == {"pass"}, "no cocotb test ran to its end"

    return simulate
