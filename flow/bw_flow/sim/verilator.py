"""What a build needs on Verilator: its flags, its main program, and a cache of its run-time library."""

import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bw_flow.design.sources import WRAPPER
from bw_flow.errors import BenchError
from bw_flow.files.writing import write_atomically
from bw_flow.sim.harness import HARNESS_MODULE
from bw_flow.sim.pin_log import SWITCH
from bw_flow.tools import process, toolchain

# cocotb sees only these signals, which leaves Verilator free to optimise the design.
_CONFIG = f"""`verilator_config
public_flat_rw -module "{WRAPPER}" -var "port*"
public_flat_rw -module "{WRAPPER}" -var "{SWITCH}"
public_flat_rw -module "{HARNESS_MODULE}" -var "go"
public_flat_rw -module "{HARNESS_MODULE}" -var "worker"
public_flat_rw -module "{HARNESS_MODULE}" -var "steps"
public_flat_rw -module "{HARNESS_MODULE}" -var "finished"
public_flat_rw -module "{HARNESS_MODULE}" -var "step"
coverage_off -file "*{WRAPPER}.v"
"""
# Verilator would start a pool of idle threads, which a fork of the simulator could not end.
_MAIN = """#include "cocotb/share/lib/verilator/verilator.cpp"
static const bool one_thread = (Verilated::defaultContextp()->threads(1), true);
"""


def compile_args(folder: Path, *, waves: bool, coverage: bool, all_signals: bool) -> list[str]:
    """Return the flags for verilator, and write the configuration file that they may name."""
    flags = ["--timing", "-Wno-fatal", "-Wno-lint", "-Wno-style", "-O3"]
    if not all_signals:
        (folder / "public.vlt").write_text(_CONFIG)
        flags += ["--no-public-flat-rw", "public.vlt"]
    if waves:
        flags.append("--trace")
    if coverage:
        flags += ["--coverage-line", "--coverage-toggle"]
    return flags


def make_args(*, optimise: bool) -> list[str]:
    compiler = _compiler()
    return [
        f"-j{process.cores()}",
        f"CXX={compiler}",
        f"LINK={compiler}",
        "AR=ar",
        "OPT_FAST=-O2" if optimise else "OPT_FAST=-O0",
        "OPT_GLOBAL=-O2",
    ]


def run_args(*, waves: bool, coverage: bool) -> list[str]:
    arguments = []
    if waves:
        arguments.append("--trace")
    elif coverage:
        arguments.append("--coverage-per-instance")
    arguments.append("+verilator+error+limit+2000000000")  # as on Icarus, an $error does not end the run
    return arguments


def with_our_main(verilate: list[str], folder: Path) -> list[str]:
    """Write our main program, and return the command `verilate` with that in the place of cocotb's."""
    main = folder / "main.cpp"
    main.write_text(_MAIN)
    return [str(main) if word.endswith("/verilator.cpp") else word for word in verilate]


@contextmanager
def cached_runtime(verilator: Path, folder: Path, *, waves: bool, coverage: bool) -> Iterator[None]:
    """Copy the compiled run-time library into `folder`, and afterwards keep any part of it that is new.

    The library takes longer to compile than most designs do, and is the same for all of them.
    """
    compiler = _compiler()
    depends_on = [
        toolchain.version_text(verilator, "--version"),
        toolchain.version_text(compiler.split()[0], "--version"),
        compiler,
        str(waves),
        str(coverage),
    ]
    key = hashlib.sha256("\0".join(depends_on).encode()).hexdigest()[:16]
    store = toolchain.cache() / f"verilated-{key}"
    for cached in store.glob("*.o"):
        shutil.copy(cached, folder)
    yield
    with suppress(OSError, BenchError):  # a read-only cache only costs time
        store.mkdir(parents=True, exist_ok=True)
        for built in folder.glob("verilated*.o"):
            if not (store / built.name).exists():
                write_atomically(store / built.name, built.read_bytes())


def _compiler() -> str:
    """Return the command for the C++ compiler, after checking that it and make are there."""
    compiler = os.environ.get("CXX") or "c++"
    for program in (compiler.split()[0], "make"):
        if not shutil.which(program):
            raise BenchError(f"Verilator needs {program}, which is not on PATH. On Debian: apt install g++ make")
    return compiler
