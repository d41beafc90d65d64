"""Which simulator runs a design."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from bw_flow.design.notes import MovedToVerilator, Note
from bw_flow.design.sources import Design
from bw_flow.errors import BenchError, CompileError
from bw_flow.files.writing import scratch
from bw_flow.tools import process, toolchain

T = TypeVar("T")
_MOST_WARNINGS = 4
_WARNING_SECONDS = 20
_WARNING_FLAGS = ["-Wall", "-Wfloating-nets", "-Wno-timescale", "-Wno-sensitivity-entire-array"]
_WARNING = re.compile(r"^(\S+:\d+): warning: (.*)", re.MULTILINE)


@dataclass(frozen=True)
class Simulator:
    name: str
    """One of "icarus", "verilator" and "ghdl"."""
    program: Path
    why_old: str = ""
    """For an Icarus older than 13, this says why a newer one could not be had."""
    standard_widths: bool = True
    """Without this, Icarus widens an expression that has an unsized number, where every other tool cuts it."""

    @classmethod
    def named(cls, name: str) -> "Simulator":
        program = toolchain.find(toolchain.SIMULATORS[name])
        return cls(name, program.path, program.why_old)

    @property
    def icarus_flags(self) -> list[str]:
        return ["-gstrict-expr-width"] if self.standard_widths else []


def on_simulator(design: Design, name: str | None, work: Callable[[Simulator], T]) -> tuple[T, list[Note]]:
    """Do `work` on the simulator that was asked for. If none was, use Icarus, or Verilator where Icarus cannot.

    Return what `work` returns, and a note if it was moved to Verilator. It is moved only if slang, which knows the
    whole language, finds no error: then Icarus's refusal is no fault of the design.
    """
    if design.vhdl:
        if name and name != "ghdl":
            raise BenchError(f"{name} cannot simulate VHDL: leave out --sim")
        return work(Simulator.named("ghdl")), []
    if name == "ghdl":
        raise BenchError("ghdl cannot simulate Verilog: leave out --sim")
    try:
        return work(Simulator.named(name or "icarus")), []
    except CompileError as refusal:
        if design.source_errors:
            raise CompileError(design.source_errors) from None
        if name:
            raise CompileError(f"{name} cannot compile the design:\n{refusal}") from None
        try:
            answer = work(Simulator.named("verilator"))
        except CompileError as second:
            raise CompileError(f"Icarus cannot compile the design:\n{refusal}\nNor can Verilator:\n{second}") from None
        return answer, [MovedToVerilator(str(refusal).splitlines()[0])]


def icarus_warnings(design: Design, simulator: Simulator) -> list[str]:
    """Return what `iverilog -Wall` says of the sources, which often names the net behind an x or a z."""
    flags = ["-g2012", "-DCOCOTB_SIM=1", *_WARNING_FLAGS, *simulator.icarus_flags, "-tnull", "-s", design.top]
    flags += [f"-P{design.top}.{name}={value}" for name, value in design.parameters.items()]
    try:
        with scratch() as folder:
            finished = process.run([simulator.program, *flags, *design.stage(folder)], folder, _WARNING_SECONDS)
    except BenchError:
        return []
    warnings = [f"{place}: {text}" for place, text in _WARNING.findall(finished.output)]
    distinct = list(dict.fromkeys(warnings))
    return [design.locate(warning) for warning in distinct[:_MOST_WARNINGS]]
