"""Starts a file's cocotb tests with cocotb-test, and guards against its ways to pass without checking, or to hang."""

import os
import re
import shutil
import signal
import subprocess
import warnings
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
    """The environment would override cocotb-test's arguments."""
    for name in list(os.environ):
        if re.fullmatch(r"(COCOTB|GPI|PYGPI|IVERILOG)_.*|MODULE|TOPLEVEL|TESTCASE|RANDOM_SEED|SIM|WAVES", name):
            monkeypatch.delenv(name)


def icarus_version():
    """The major version of the Icarus on PATH, or 0 if there is none."""
    if not shutil.which("iverilog"):
        return 0
    printed = subprocess.run(["iverilog", "-V"], capture_output=True, text=True, check=False).stdout
    return int(re.search(r"\d+", printed)[0])


@pytest.fixture(autouse=True)
def newest_icarus(monkeypatch):
    """Icarus 13 follows the standard best. If PATH lacks it, the one that `make sim` has fetched serves."""
    fetched = Path(os.environ.get("BWMULT_CACHE") or user_cache_path("bwmult")) / "iverilog-13"
    version = icarus_version()
    if version < 13 and (fetched / ".complete").exists():
        monkeypatch.setenv("PATH", str(fetched / "bin"), prepend=os.pathsep)
    elif 0 < version < 13:
        warnings.warn(f"Icarus {version} departs from the standard in a few places; use 13 if you can", stacklevel=1)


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
            compile_args=["-gstrict-expr-width"],  # or Icarus would keep carries that hardware loses
            sim_args=["-n"],  # or $stop would wait for a keyboard
            timescale="1ns/1ps",
            seed=1,
            extra_env={
                "COCOTB_REWRITE_ASSERTION_FILES": "test_*.py",  # or pytest would compile all of NumPy anew
                "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",  # the simulator needs none of pytest's plugins
            },
        )
        assert "not found in" not in caplog.text, "Icarus only warns of a parameter that does not exist"
        ran = [case for case in ElementTree.parse(results).iter("testcase") if case.find("skipped") is None]
        assert ran, "no cocotb test ran"
        assert not any(case.find(tag) is not None for case in ran for tag in ("failure", "error"))

    return simulate
