"""Build a design into the harness. cocotb-test supplies the commands and the environment of each simulator."""

import hashlib
import os
import re
import shutil
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bw_bench import process
from bw_bench.errors import BenchError, CompileError
from bw_bench.files import write_atomically
from bw_bench.harness.layout import Layout

TOP = "bw_harness"
_HARNESS = Path(__file__).parent / "harness" / f"{TOP}.v"
_COMPILE_SECONDS = 900

# Each of these can make cocotb run other tests, or none, or read an old result.
_STRAY = re.compile(
    r"(COCOTB|GPI|PYGPI|PYTEST|IVERILOG)_.*|MODULE|TOPLEVEL|TESTCASE|RANDOM_SEED|COVERAGE|SIM|WAVES"
    r"|VERILATOR_(ROOT|BIN)|MAKEFLAGS|MFLAGS|MAKELEVEL"
)
# Icarus only warns of these, and would then test something other than what was asked for.
_MISWIRED = re.compile(r"bw_adapter\.v:\d+: warning: (Port .* expects|parameter .* not found)|<command line>: error")

# Only the harness's controls are visible to cocotb, which leaves Verilator free to optimise the design.
_VERILATOR_CONFIG = "\n".join(
    [
        "`verilator_config",
        *(
            f'public_flat_rw -module "{TOP}" -var "{name}"'
            for name in ("go", "worker", "steps", "clock_bit", "watch_bit", "watch_for")
        ),
        *(f'public_flat_rd -module "{TOP}" -var "{name}"' for name in ("finished", "step", "inputs", "outputs")),
        *(f'coverage_off -file "*{name}.v"' for name in (TOP, "bw_adapter")),
        "",
    ]
)


@dataclass(frozen=True)
class Simulator:
    name: str
    """"icarus" or "verilator"."""
    program: Path
    cache: Path | None = None
    """Where Verilator's run-time library is kept once it has been compiled."""


@dataclass(frozen=True)
class Build:
    """A compiled harness. `command`, run in `folder` with `env`, starts cocotb in it."""

    layout: Layout
    folder: Path
    command: list[str]
    env: dict[str, str]
    seconds: float
    waves: Path | None


def build(layout: Layout, simulator: Simulator, folder: Path, waves: bool = False, coverage: bool = False) -> Build:
    from cocotb_test.simulator import Icarus, Verilator  # slow to load

    began = time.monotonic()
    design = layout.design
    # Our files come last, so that their time scale and net type cannot leak into the design.
    preamble = f"`timescale {design.delay_unit or '1ns'} / {design.delay_unit or '1ps'}\n`default_nettype wire\n"
    (folder / "bw_adapter.v").write_text(preamble + layout.adapter())
    shutil.copy(_HARNESS, folder)
    sources = [*design.stage(folder), "bw_adapter.v", _HARNESS.name]
    arguments: dict[str, Any] = {
        "toplevel": TOP,
        "module": "bw_bench.cocotb_tests",
        "verilog_sources": [str(folder / name) for name in sources],
        "parameters": layout.parameters,
        "sim_build": str(folder),
        "timescale": "1ns/1ps",
    }
    with _isolated(simulator):
        if simulator.name == "icarus":
            # -n makes $stop end the run, where it would wait for a keyboard.
            tool = Icarus(**arguments, waves=waves, sim_args=["-n"])
            dump = folder / f"{TOP}.fst"
        else:
            tool = Verilator(**arguments, waves=False, **_verilator_arguments(folder, layout, waves, coverage))
            # Verilator's makefiles cannot take a path with a space in it, and cocotb may be installed in one.
            (folder / "cocotb").symlink_to(Path(tool.lib_dir).parent)
            tool.lib_dir = str(folder / "cocotb" / "libs")
            dump = folder / "dump.vcd"
        tool.set_env()
        *steps, command = tool.build_command()
        plain = dict(os.environ)
    env = tool.env | {"COCOTB_REWRITE_ASSERTION_FILES": "", "COCOTB_ANSI_OUTPUT": "0", "OPENBLAS_NUM_THREADS": "1"}

    if simulator.name == "icarus":
        _compile(steps[0], folder, plain, layout)
    else:
        verilate, make = steps
        main = str(folder / "cocotb" / "share" / "lib" / "verilator" / "verilator.cpp")
        _compile([main if word.endswith("/verilator.cpp") else word for word in verilate], folder, plain, layout)
        with _cached_runtime(simulator, folder, [str(waves), str(coverage)]):
            _compile(make, folder, plain, layout)
    return Build(layout, folder, command, env, time.monotonic() - began, dump if waves else None)


@contextmanager
def _isolated(simulator: Simulator) -> Iterator[None]:
    """cocotb-test lets the environment override its arguments, and takes over Ctrl-C. Undo both."""
    environment = dict(os.environ)
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    for name in filter(_STRAY.fullmatch, environment):
        del os.environ[name]
    os.environ["PATH"] = os.pathsep.join([str(simulator.program.parent), environment.get("PATH", os.defpath)])
    try:
        yield
    finally:
        os.environ.update(environment)
        for number, handler in handlers.items():
            if signal.getsignal(number) != handler:
                signal.signal(number, handler)


def _compiler() -> str:
    compiler = os.environ.get("CXX") or "c++"
    for program in (compiler.split()[0], "make"):
        if not shutil.which(program):
            raise BenchError(f"Verilator needs {program}, which is not on PATH. On Debian: apt install g++ make")
    return compiler


def _verilator_arguments(folder: Path, layout: Layout, waves: bool, coverage: bool) -> dict[str, list[str]]:
    (folder / "bw_harness.vlt").write_text(_VERILATOR_CONFIG)
    compiler = _compiler()
    flags = ["--timing", "--no-public-flat-rw", "-Wno-fatal", "-Wno-lint", "-Wno-style", "-O3", "bw_harness.vlt"]
    return {
        "compile_args": [*flags, *["--trace"] * waves, *["--coverage-line", "--coverage-toggle"] * coverage],
        "plus_args": ["--trace"] * waves + ["--coverage-per-instance"] * coverage,
        "make_args": [
            f"-j{process.cores()}",
            *(f"CXX={compiler}", f"LINK={compiler}", "AR=ar"),
            f"OPT_FAST={'-O2' if layout.lanes > 1 else '-O0'}",  # only a long run earns its compile time back
            "OPT_GLOBAL=-O2",
        ],
    }


@contextmanager
def _cached_runtime(simulator: Simulator, folder: Path, variant: list[str]) -> Iterator[None]:
    """The run-time library takes longer to compile than most designs do, and is the same for all of them."""
    if simulator.cache is None:
        yield
        return
    versions = [
        process.run([tool, "--version"], folder, 60).output for tool in (simulator.program, _compiler().split()[0])
    ]
    key = hashlib.sha256("\0".join([*versions, _compiler(), *variant]).encode()).hexdigest()[:16]
    store = simulator.cache / f"verilated-{key}"
    for cached in store.glob("*.o"):
        shutil.copy(cached, folder)
    yield
    with suppress(OSError, BenchError):  # a read-only cache only costs time
        store.mkdir(parents=True, exist_ok=True)
        for built in folder.glob("verilated*.o"):
            if not (store / built.name).exists():
                write_atomically(store / built.name, built.read_bytes())


def _compile(command: list[str], folder: Path, env: dict[str, str], layout: Layout) -> None:
    done = process.run(command, folder, _COMPILE_SECONDS, env)
    if done.status or _MISWIRED.search(done.output):
        lines = done.output.strip().splitlines()
        causes = [line for line in lines if re.search(r"error|sorry|bw_adapter", line, re.IGNORECASE)] or lines[-5:]
        raise CompileError(layout.design.locate("\n".join(causes[:8])) or f"{command[0]} crashed")
