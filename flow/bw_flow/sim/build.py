"""Compile a design for cocotb. cocotb-test supplies the commands and the environment of each simulator."""

import os
import re
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bw_flow.design.sources import WRAPPER, Design
from bw_flow.errors import CompileError, TimeLimitError
from bw_flow.sim import verilator
from bw_flow.sim.handles import wrapper_names
from bw_flow.sim.harness import Harness
from bw_flow.sim.simulators import Simulator
from bw_flow.text.progress import stage
from bw_flow.tools import process, toolchain
from bw_flow.tools.process import NO_LIMIT, Limit

ICARUS_PROGRAM = "design.vvp"
"""The compiled design. Its path is relative, so that the command that runs it is the same for every build."""

_COMPILE_SECONDS = 900
_MOST_ERROR_LINES = 8
_LAST_LINES = 5
"""If no line of a compiler's output looks like an error, this many from its end are shown."""

# Each of these variables can make cocotb run other tests, or none, or read an old result.
_STRAY_VARIABLE = re.compile(
    r"(COCOTB|GPI|PYGPI|PYTEST|IVERILOG)_.*|MODULE|TOPLEVEL|TESTCASE|RANDOM_SEED|COVERAGE|SIM|WAVES"
    r"|VERILATOR_(ROOT|BIN)|MAKEFLAGS|MFLAGS|MAKELEVEL"
)
# Icarus and GHDL only warn of these, and would then test something other than what was asked for.
_MISWIRED = re.compile(
    rf"({WRAPPER}\.v:\d+|:0): warning: (Port .* expects|parameter .* not found)|<command line>: error| is not bound"
)
_ERROR_LINE = re.compile(rf"error|sorry|{WRAPPER}|\.vhd:\d+:\d+: | is not bound", re.IGNORECASE)

_RUN_VARIABLES = {
    "PYGPI_USERS": "bw_flow.sim.start:start",
    "COCOTB_ANSI_OUTPUT": "0",
    "COCOTB_REWRITE_ASSERTION_FILES": "",  # by default, pytest would compile every imported module anew
    "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",  # where assertions are rewritten, pytest would load every plugin
    "OPENBLAS_NUM_THREADS": "1",
}


@dataclass(frozen=True)
class Build:
    """A compiled design. `command`, run in `folder` with `env`, starts cocotb on it."""

    design: Design
    simulator: str
    folder: Path
    command: list[str]
    env: dict[str, str]
    seconds: float
    """How long it took to compile."""
    waves: Path | None
    """The file into which a run writes its waveform, if that was asked for."""


def ghdl_flags(design: Design) -> list[str]:
    return [f"--std={design.vhdl}", "-fsynopsys", "-frelaxed"]


def build(
    design: Design,
    simulator: Simulator,
    folder: Path,
    harness: Harness | None = None,
    *,
    waves: bool = False,
    coverage: bool = False,
    own_pins: bool = False,
    ieee_warnings: bool = False,
    limit: Limit = NO_LIMIT,
) -> Build:
    """Compile a design in `folder`.

    cocotb's top is a wrapper of ours, which holds the design and any `harness`. With `own_pins`, and for VHDL, the top
    is the design itself. With `ieee_warnings`, the warnings of VHDL's IEEE packages are printed after time zero.
    """
    began = time.monotonic()
    sources = [str(folder / name) for name in design.stage(folder)]
    if not (own_pins or design.vhdl):
        # Our file comes last, so that its time scale and net type cannot leak into the design.
        sources.append(str(_write_wrapper(design, folder, harness)))
    common = {"module": "", "sim_build": str(folder), "timescale": "1ns/1ps"}
    verilog = {
        "toplevel": design.top if own_pins else WRAPPER,
        "verilog_sources": sources,
        "parameters": design.parameters if own_pins else {},
    }

    with clean_environment(simulator):
        if design.vhdl:
            tool, wave_file = _ghdl(common, design, sources, waves=waves, ieee_warnings=ieee_warnings)
        elif simulator.name == "icarus":
            tool, wave_file = _icarus(common | verilog, simulator, waves=waves)
        else:
            is_long_run = harness is not None and not coverage
            tool, wave_file = _verilator(
                common | verilog, folder, waves=waves, coverage=coverage, all_signals=own_pins, optimise=is_long_run
            )
        tool.set_env()
        *compile_commands, run_command = tool.build_command()
        compiler = _Compiler(design, folder, dict(os.environ), limit)

    if simulator.name == "verilator":
        verilate, make = compile_commands
        compiler.run(verilator.with_our_main(verilate, folder))
        with verilator.cached_runtime(simulator.program, folder, waves=waves, coverage=coverage):
            compiler.run(make)
    else:
        for command in compile_commands:
            compiler.run(command)

    env = tool.env | _RUN_VARIABLES
    if design.configuration:  # GHDL runs the configuration, but cocotb finds the top under its entity's name
        env["COCOTB_TOPLEVEL"] = design.top
    return Build(
        design=design,
        simulator=simulator.name,
        folder=folder,
        command=run_command,
        env=env,
        seconds=time.monotonic() - began,
        waves=folder / wave_file if waves else None,
    )


@contextmanager
def clean_environment(simulator: Simulator) -> Iterator[None]:
    """Make it safe to call cocotb-test, which lets the environment override its arguments, and takes over Ctrl-C.

    Inside the `with` block, stray variables are gone and the simulator is first on PATH. Afterwards, the environment
    and the handlers of signals are as before.
    """
    toolchain.require_libpython()
    environment = dict(os.environ)
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    for name in environment:
        if _STRAY_VARIABLE.fullmatch(name):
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


def _write_wrapper(design: Design, folder: Path, harness: Harness | None) -> Path:
    harness = harness or Harness(instance="", modules="")
    unit = design.delay_unit or "1ns"
    precision = design.delay_unit or "1ps"
    directives = f"`timescale {unit} / {precision}\n`default_nettype wire\n"
    path = folder / f"{WRAPPER}.v"
    path.write_text(directives + design.wrapper(WRAPPER, wrapper_names(design), harness.instance) + harness.modules)
    return path


# Each of the next three functions returns cocotb-test's object for a simulator, and the name of its waveform file.
# They import cocotb-test late, because it is slow to load.


def _ghdl(
    arguments: dict[str, Any], design: Design, sources: list[str], *, waves: bool, ieee_warnings: bool
) -> tuple[Any, str]:
    from cocotb_test.simulator import Ghdl

    top = design.configuration or design.top
    tool = Ghdl(
        **arguments,
        toplevel=top,
        toplevel_lang="vhdl",
        vhdl_sources=sources,
        parameters={name: value.strip('"') for name, value in design.parameters.items()},
        compile_args=ghdl_flags(design),
        sim_args=["--ieee-asserts=disable-at-0" if ieee_warnings else "--ieee-asserts=disable"],
        waves=waves,
    )
    return tool, f"{top}.ghw"


def _icarus(arguments: dict[str, Any], simulator: Simulator, *, waves: bool) -> tuple[Any, str]:
    from cocotb_test.simulator import Icarus

    tool = Icarus(
        **arguments,
        compile_args=simulator.icarus_flags,
        sim_args=["-n"],  # $stop then ends the run, where it would wait for a keyboard
        waves=waves,
        force_compile=True,  # or cocotb-test would look for an earlier ICARUS_PROGRAM in the current folder
    )
    tool.sim_file = ICARUS_PROGRAM
    return tool, f"{arguments['toplevel']}.fst"


def _verilator(
    arguments: dict[str, Any], folder: Path, *, waves: bool, coverage: bool, all_signals: bool, optimise: bool
) -> tuple[Any, str]:
    """Only a long run earns back the time that it takes to `optimise` the model."""
    from cocotb_test.simulator import Verilator

    tool = Verilator(
        **arguments,
        compile_args=verilator.compile_args(folder, waves=waves, coverage=coverage, all_signals=all_signals),
        make_args=verilator.make_args(optimise=optimise),
        plus_args=verilator.run_args(waves=waves, coverage=coverage),
        waves=False,  # our own flags ask for them
    )
    # Verilator's makefiles cannot take a path with a space in it, and cocotb may be installed in one.
    (folder / "cocotb").symlink_to(Path(tool.lib_dir).parent)
    tool.lib_dir = str(folder / "cocotb" / "libs")
    return tool, "dump.vcd"


@dataclass(frozen=True)
class _Compiler:
    """Runs the commands that compile one design."""

    design: Design
    folder: Path
    env: dict[str, str]
    limit: Limit

    def run(self, command: list[str]) -> None:
        seconds = min(_COMPILE_SECONDS, self.limit.left_for_setup)
        try:
            with stage(f"Compiling {self.design.top}"):
                finished = process.run(command, self.folder, seconds, self.env)
        except TimeLimitError:
            if self.limit.left > 0:  # it was our limit that ran out, and not the user's
                raise
            raise self.limit.ran_out("compiling", "icarus" if command[0] == "iverilog" else None) from None
        if finished.status or _MISWIRED.search(finished.output):
            errors = self.design.locate(_error_lines(finished.output))
            raise CompileError(errors or f"{command[0]} crashed")


def _error_lines(output: str) -> str:
    lines = output.strip().splitlines()
    errors = [line for line in lines if _ERROR_LINE.search(line)]
    return "\n".join(errors[:_MOST_ERROR_LINES] or lines[-_LAST_LINES:])
