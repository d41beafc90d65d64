"""Starts a file's cocotb tests with cocotb-test, and guards against its ways to pass without checking, or to hang."""

import os
import re
import signal
from pathlib import Path
from xml.etree import ElementTree

import psutil
import pytest
from cocotb_test.simulator import run
from platformdirs import user_cache_path

from bw_bench import rtl_files

TEST_SECONDS = 300


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    """The environment would override cocotb-test's arguments. A fetched Icarus serves if PATH has none."""
    for name in list(os.environ):
        if re.fullmatch(r"(COCOTB|GPI|PYGPI|IVERILOG)_.*|MODULE|TOPLEVEL|TESTCASE|RANDOM_SEED|SIM|WAVES", name):
            monkeypatch.delenv(name)
    fetched = Path(os.environ.get("BWMULT_CACHE") or user_cache_path("bwmult")).glob("iverilog-*/bin")
    monkeypatch.setenv("PATH", os.pathsep.join([os.environ["PATH"], *map(str, fetched)]))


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
        """`sources` are Verilog files beside the test, to go with our cores."""
        files = [*rtl_files(), *(request.path.parent / name for name in sources)]
        results = run(
            simulator="icarus",
            verilog_sources=[str(file) for file in files],
            toplevel=top,
            parameters={name: f'"{value}"' if isinstance(value, str) else value for name, value in parameters.items()},
            module=request.path.stem,
            python_search=[str(request.path.parent)],
            sim_build=str(tmp_path),  # a new folder, or the build of other parameters would be used again
            sim_args=["-n"],  # or $stop would wait for a keyboard
            timescale="1ns/1ps",
            seed=1,
        )
        assert "not found in" not in caplog.text, "Icarus only warns of a parameter that does not exist"
        ran = [case for case in ElementTree.parse(results).iter("testcase") if case.find("skipped") is None]
        assert ran, "no cocotb test ran"
        assert not any(case.find(tag) is not None for case in ran for tag in ("failure", "error"))

    return simulate
