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


@dataclass(frozen=True)
class Simulator:
    name: str
    """"icarus", "verilator" or "ghdl"."""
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

    If slang, which knows the whole language, finds no error, then Icarus's refusal is no fault of the design.
    """
    if name and (name == "ghdl") != bool(design.vhdl):
        raise BenchError(f"{name} cannot simulate {'VHDL' if design.vhdl else 'Verilog'}: leave out --sim")
    if design.vhdl:
        return work(Simulator.named("ghdl")), []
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
    """What `iverilog -Wall` says of the sources, which often names the net behind an x or a z."""
    flags = ["-g2012", "-DCOCOTB_SIM=1", "-Wall", "-Wfloating-nets", "-Wno-timescale", "-Wno-sensitivity-entire-array"]
    flags += [
        *simulator.icarus_flags,
        "-tnull",
        "-s",
        design.top,
        *(f"-P{design.top}.{key}={value}" for key, value in design.parameters.items()),
    ]
    try:
        with scratch() as folder:
            printed = process.run([simulator.program, *flags, *design.stage(folder)], folder, _WARNING_SECONDS).output
    except BenchError:
        return []
    warnings = dict.fromkeys(map(": ".join, re.findall(r"^(\S+:\d+): warning: (.*)", printed, re.MULTILINE)))
    return [design.locate(warning) for warning in warnings][:_MOST_WARNINGS]
