"""Starts a file's cocotb tests with cocotb-test, and guards against its ways to pass without checking, or to hang.

These environment variables count, and no other of cocotb's:

    SIM=verilator             another simulator than Icarus
    WAVES=1                   a waveform of each test, in build/waves
    COCOTB_RANDOM_SEED=7      another seed than 1
    COCOTB_LOG_LEVEL=DEBUG    each operation and result. pytest shows the log of a test that fails, or with -rP.
"""

import os
import re
import shutil
import signal
import subprocess
import sys
import warnings
from pathlib import Path
from xml.etree import ElementTree

import psutil
import pytest
from cocotb_test.simulator import run
from platformdirs import user_cache_path

from bw_bench import rtl_files

TEST_SECONDS = 300
WAVES_FOLDER = Path("build/waves")
FETCHED_TOOLS = Path(os.environ.get("BWMULT_CACHE") or user_cache_path("bwmult"))
"""Where `bwmult` keeps the simulators that it has fetched."""

COCOTBS_VARIABLES = r"(COCOTB|GPI|PYGPI|IVERILOG)_.*|MODULE|TOPLEVEL|TESTCASE|RANDOM_SEED|SIM|WAVES"
SIMULATOR = (os.environ.get("SIM") or "icarus").lower()
WAVES = os.environ.get("WAVES", "").lower() not in ("", "0", "no", "false", "off")
SEED = os.environ.get("COCOTB_RANDOM_SEED") or os.environ.get("RANDOM_SEED") or "1"


def simulator_options():
    """Return what cocotb-test must be told for this simulator."""
    if SIMULATOR == "icarus":
        return {
            "compile_args": ["-gstrict-expr-width"],  # or Icarus would keep carries that hardware loses
            "sim_args": ["-n"],  # or $stop would wait for a keyboard
            "waves": WAVES,
        }
    if SIMULATOR == "verilator":
        compiler = os.environ.get("CXX", "c++")
        trace = ["--trace"] if WAVES else []
        return {
            "compile_args": ["--timing", "-Wno-fatal", *trace],
            "make_args": [f"CXX={compiler}", f"LINK={compiler}", "AR=ar", f"PYTHON3={sys.executable}", "-j2"],
            "plus_args": trace,
        }
    return {"waves": WAVES}


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    """The environment would override cocotb-test's arguments. A stray test filter, for one, would check nothing."""
    for name in list(os.environ):
        if re.fullmatch(COCOTBS_VARIABLES, name) and name != "COCOTB_LOG_LEVEL":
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
    fetched = FETCHED_TOOLS / "iverilog-13"
    version = icarus_version()
    if version < 13 and (fetched / ".complete").exists():
        monkeypatch.setenv("PATH", str(fetched / "bin"), prepend=os.pathsep)
    elif 0 < version < 13:
        warnings.warn(f"Icarus {version} departs from the standard in a few places; use 13 if you can", stacklevel=1)


@pytest.fixture(autouse=True)
def fetched_verilator(monkeypatch):
    """The Verilator that `make coverage` has fetched is new enough for cocotb, which a system's often is not."""
    for marker in sorted(FETCHED_TOOLS.glob("verilator-*/.complete")):
        monkeypatch.setenv("PATH", str(marker.parent / "bin"), prepend=os.pathsep)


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
def kept_waves(request, tmp_path, capsys):
    """After the test, pass or fail, move its waveform out of the temporary folder, and say where it is."""
    yield
    for waveform in [*tmp_path.glob("*.fst"), *tmp_path.glob("*.vcd")]:
        name = re.sub(r"\W+", "-", request.node.name).strip("-")
        WAVES_FOLDER.mkdir(parents=True, exist_ok=True)
        kept = shutil.move(waveform, WAVES_FOLDER / f"{name}{waveform.suffix}")
        with capsys.disabled():
            print(f"\nWaves: {kept}")


@pytest.fixture
def simulate(request, tmp_path, caplog, kept_waves):
    def simulate(top, *sources, **parameters):
        """`sources` are Verilog files beside the test, to go with our cores."""
        files = [*rtl_files(), *(request.path.parent / name for name in sources)]
        results = run(
            simulator=SIMULATOR,
            verilog_sources=[str(file) for file in files],
            toplevel=top,
            parameters={name: f'"{value}"' if isinstance(value, str) else value for name, value in parameters.items()},
            module=request.path.stem,
            python_search=[str(request.path.parent)],
            sim_build=str(tmp_path),  # a new folder, or the build of other parameters would be used again
            timescale="1ns/1ps",
            seed=SEED,
            extra_env={
                "COCOTB_REWRITE_ASSERTION_FILES": "test_*.py",  # or pytest would compile all of NumPy anew
                "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",  # the simulator needs none of pytest's plugins
            },
            **simulator_options(),
        )
        assert "not found in" not in caplog.text, "Icarus only warns of a parameter that does not exist"
        ran = [case for case in ElementTree.parse(results).iter("testcase") if case.find("skipped") is None]
        assert ran, "no cocotb test ran"
        assert not any(case.find(tag) is not None for case in ran for tag in ("failure", "error"))

    return simulate
