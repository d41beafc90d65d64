"""Compile a design for cocotb. cocotb-test supplies the commands and the environment of each simulator."""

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

from bw_flow.design.sources import WRAPPER, Design
from bw_flow.errors import BenchError, CompileError, TimeLimitError
from bw_flow.files.writing import write_atomically
from bw_flow.sim.accelerator import HARNESS
from bw_flow.sim.handles import wrapper_names
from bw_flow.sim.simulators import Simulator
from bw_flow.text.progress import stage
from bw_flow.tools import process, toolchain
from bw_flow.tools.process import NO_LIMIT, Limit

TOP = WRAPPER
ICARUS_PROGRAM = "design.vvp"
"""The compiled design. Its path is relative, so that the command that runs it is the same for every build."""
_COMPILE_SECONDS = 900

# Each of these can make cocotb run other tests, or none, or read an old result.
_STRAY = re.compile(
    r"(COCOTB|GPI|PYGPI|PYTEST|IVERILOG)_.*|MODULE|TOPLEVEL|TESTCASE|RANDOM_SEED|COVERAGE|SIM|WAVES"
    r"|VERILATOR_(ROOT|BIN)|MAKEFLAGS|MFLAGS|MAKELEVEL"
)
# Icarus and GHDL only warn of these, and would then test something other than what was asked for.
_MISWIRED = re.compile(
    rf"({TOP}\.v:\d+|:0): warning: (Port .* expects|parameter .* not found)|<command line>: error| is not bound"
)

# Only these are visible to cocotb, which leaves Verilator free to optimise the design.
_VERILATOR_CONFIG = "\n".join(
    [
        "`verilator_config",
        f'public_flat_rw -module "{TOP}" -var "port*"',
        *(
            f'public_flat_rw -module "bw_harness_7c1e" -var "{name}"'
            for name in ("go", "worker", "steps", "finished", "step")
        ),
        f'coverage_off -file "*{TOP}.v"\n',
    ]
)
# Verilator would start a pool of idle threads, which a fork of the simulator could not end.
_VERILATOR_MAIN = """#include "cocotb/share/lib/verilator/verilator.cpp"
static const bool one_thread = (Verilated::defaultContextp()->threads(1), true);
"""


@dataclass(frozen=True)
class Build:
    """`command`, run in `folder` with `env`, starts cocotb on the design."""

    design: Design
    simulator: str
    folder: Path
    command: list[str]
    env: dict[str, str]
    seconds: float
    waves: Path | None


def ghdl_flags(design: Design) -> list[str]:
    return [f"--std={design.vhdl}", "-fsynopsys", "-frelaxed"]


def build(
    design: Design,
    simulator: Simulator,
    folder: Path,
    harness: tuple[str, str] | None = None,
    *,
    waves: bool = False,
    coverage: bool = False,
    own_pins: bool = False,
    ieee_warnings: bool = False,
    limit: Limit = NO_LIMIT,
) -> Build:
    """cocotb's top is a wrapper, which may hold the accelerator's `harness` too; or with `own_pins`, the design."""
    from cocotb_test.simulator import Ghdl, Icarus, Verilator  # slow to load

    began = time.monotonic()
    sources = [str(folder / name) for name in design.stage(folder)]
    if not (own_pins or design.vhdl):
        # Our file comes last, so that its time scale and net type cannot leak into the design.
        text = f"`timescale {design.delay_unit or '1ns'} / {design.delay_unit or '1ps'}\n`default_nettype wire\n"
        instance, modules = (harness[0], harness[1] + HARNESS.read_text()) if harness else ("", "")
        (folder / f"{TOP}.v").write_text(text + design.wrapper(TOP, wrapper_names(design), instance) + modules)
        sources.append(str(folder / f"{TOP}.v"))
    arguments: dict[str, Any] = {
        "toplevel": design.top if own_pins else TOP,
        "module": "",
        "verilog_sources": sources,
        "parameters": design.parameters if own_pins else {},
        "sim_build": str(folder),
        "timescale": "1ns/1ps",
    }
    with isolated(simulator):
        if design.vhdl:
            generics = {name: value.strip('"') for name, value in design.parameters.items()}
            arguments |= {
                "toplevel": design.configuration or design.top,
                "verilog_sources": [],
                "vhdl_sources": sources,
                "parameters": generics,
            }
            asserts = f"--ieee-asserts={'disable-at-0' if ieee_warnings else 'disable'}"
            tool = Ghdl(
                **arguments, toplevel_lang="vhdl", compile_args=ghdl_flags(design), sim_args=[asserts], waves=waves
            )
            dump = folder / f"{arguments['toplevel']}.ghw"
        elif simulator.name == "icarus":
            # -n makes $stop end the run, where it would wait for a keyboard.
            tool = Icarus(**arguments, waves=waves, compile_args=simulator.icarus_flags, sim_args=["-n"])
            tool.sim_file = ICARUS_PROGRAM
            dump = folder / f"{arguments['toplevel']}.fst"
        else:
            tool = Verilator(
                **arguments, waves=False, **_verilator_arguments(folder, bool(harness), waves, coverage, own_pins)
            )
            # Verilator's makefiles cannot take a path with a space in it, and cocotb may be installed in one.
            (folder / "cocotb").symlink_to(Path(tool.lib_dir).parent)
            tool.lib_dir = str(folder / "cocotb" / "libs")
            dump = folder / "dump.vcd"
        tool.set_env()
        *steps, command = tool.build_command()
        plain = dict(os.environ)
    env = tool.env | {"COCOTB_REWRITE_ASSERTION_FILES": "", "COCOTB_ANSI_OUTPUT": "0", "OPENBLAS_NUM_THREADS": "1"}
    if design.configuration:
        env |= dict.fromkeys(env.keys() & {"TOPLEVEL", "COCOTB_TOPLEVEL"}, design.top)
    env["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"  # rewriting the assertions of tb/ would load every plugin
    env["PYGPI_USERS"] = "bw_flow.sim.start:start"

    if simulator.name != "verilator":
        for step in steps:
            _compile(step, folder, plain, design, limit)
    else:
        verilate, make = steps
        main = str(folder / "main.cpp")
        Path(main).write_text(_VERILATOR_MAIN)
        _compile([main if word.endswith("/verilator.cpp") else word for word in verilate], folder, plain, design, limit)
        with _cached_runtime(simulator, folder, [str(waves), str(coverage)]):
            _compile(make, folder, plain, design, limit)
    return Build(design, simulator.name, folder, command, env, time.monotonic() - began, dump if waves else None)


@contextmanager
def isolated(simulator: Simulator) -> Iterator[None]:
    """cocotb-test lets the environment override its arguments, and takes over Ctrl-C. Undo both."""
    toolchain.require_libpython()
    environment = dict(os.environ)
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    for name in filter(_STRAY.fullmatch, environment):
        del os.environ[name]
    os.environ["PATH"] = os.pathsep.join([str(simulator.program.parent), environment.get("PATH", os.defpath)])
    try:
        yield
    finally:
        os.environ.clear()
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


def _verilator_arguments(folder: Path, long: bool, waves: bool, coverage: bool, public: bool) -> dict[str, list[str]]:
    (folder / "public.vlt").write_text(_VERILATOR_CONFIG)
    compiler = _compiler()
    flags = ["--timing", "-Wno-fatal", "-Wno-lint", "-Wno-style", "-O3"]
    flags += [] if public else ["--no-public-flat-rw", "public.vlt"]
    flags += ["--trace"] if waves else []
    flags += ["--coverage-line", "--coverage-toggle"] if coverage else []
    options = ["--trace"] if waves else ["--coverage-per-instance"] if coverage else []
    return {
        "compile_args": flags,
        "plus_args": [*options, "+verilator+error+limit+2000000000"],  # as on Icarus, an $error does not end the run
        "make_args": [
            f"-j{process.cores()}",
            *(f"CXX={compiler}", f"LINK={compiler}", "AR=ar"),
            f"OPT_FAST={'-O2' if long else '-O0'}",  # only a long run earns its compile time back
            "OPT_GLOBAL=-O2",
        ],
    }


@contextmanager
def _cached_runtime(simulator: Simulator, folder: Path, variant: list[str]) -> Iterator[None]:
    """The run-time library takes longer to compile than most designs do, and is the same for all of them."""
    versions = [toolchain.version_text(tool, "--version") for tool in (simulator.program, _compiler().split()[0])]
    key = hashlib.sha256("\0".join([*versions, _compiler(), *variant]).encode()).hexdigest()[:16]
    store = toolchain.cache() / f"verilated-{key}"
    for cached in store.glob("*.o"):
        shutil.copy(cached, folder)
    yield
    with suppress(OSError, BenchError):  # a read-only cache only costs time
        store.mkdir(parents=True, exist_ok=True)
        for built in folder.glob("verilated*.o"):
            if not (store / built.name).exists():
                write_atomically(store / built.name, built.read_bytes())


def _compile(command: list[str], folder: Path, env: dict[str, str], design: Design, limit: Limit) -> None:
    try:
        with stage(f"Compiling {design.top}"):
            done = process.run(command, folder, min(_COMPILE_SECONDS, limit.left_for_setup), env)
    except TimeLimitError:
        if limit.left > 0:
            raise
        raise limit.ran_out("compiling", "icarus" if command[0] == "iverilog" else "verilator") from None
    if done.status or _MISWIRED.search(done.output):
        lines = done.output.strip().splitlines()
        causes = [
            line
            for line in lines
            if re.search(rf"error|sorry|{TOP}|\.vhd:\d+:\d+: | is not bound", line, re.IGNORECASE)
        ] or lines[-5:]
        raise CompileError(design.locate("\n".join(causes[:8])) or f"{command[0]} crashed")
