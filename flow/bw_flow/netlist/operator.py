"""Find out whether a design leaves its multiplication to the `*` operator."""

import json
import re
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from bw_flow.design.sources import Design
from bw_flow.errors import BenchError
from bw_flow.files.writing import scratch
from bw_flow.sim.build import build, ghdl_flags
from bw_flow.sim.simulators import Simulator
from bw_flow.tools import process, toolchain, yosys

_PRODUCT_OF_TWO_SIGNALS = re.compile(r"= (\$signed\()?[a-z\\]\S* +\* (\$signed\()?[a-z\\]", re.IGNORECASE)
"""An assignment in GHDL's Verilog that has a name, and not a number, on each side of a `*`."""
_WAVEFORM_TASK = re.compile(r"\$dump\w+\s*(\([^;]*\)\s*)?;")
_COMMANDS = (
    # With these attributes, a module's cells would stay out of sight.
    "setattr -mod -unset keep_hierarchy -unset whitebox =*",
    "setattr -unset keep_hierarchy",
    "proc",
    "flatten",
    "opt -fast",
    "write_json cells.json",
)


def multiplies_signals(design: Design, seconds: float) -> bool | None:
    """Return whether a `*` reaches an output and has several bits that change on each side.

    The answer is None if the design cannot be synthesised, or has a black box.
    """
    with scratch() as folder:
        try:
            if design.vhdl:
                return _ask_ghdl(design, folder, seconds)
            return _ask_yosys(design, folder, seconds)
        except BenchError:
            return None


def _ask_ghdl(design: Design, folder: Path, seconds: float) -> bool | None:
    build(design, Simulator.named("ghdl"), folder)
    generics = []
    for name, value in design.parameters.items():
        unquoted = value.strip('"')
        generics.append(f"-g{name}={unquoted}")
    top = design.configuration or design.top
    flags = [*ghdl_flags(design), f"--work={top}", *generics, "--out=verilog", top]
    synthesis = process.run([toolchain.require("ghdl"), "--synth", *flags], folder, seconds)
    if synthesis.status:
        return None
    return _PRODUCT_OF_TWO_SIGNALS.search(synthesis.output) is not None


def _ask_yosys(design: Design, folder: Path, seconds: float) -> bool | None:
    yosys.run(_without_waveforms(design), _COMMANDS, folder, seconds)
    modules = json.loads((folder / "cells.json").read_bytes())["modules"]
    cells = modules[yosys.TOP]["cells"].values()
    if any(cell["type"] in modules for cell in cells):
        return None  # a black box is left, and it may hold anything
    return any(_is_product_of_signals(cell) for cell in cells)


def _is_product_of_signals(cell: dict[str, Any]) -> bool:
    if cell["type"] != "$mul":
        return False
    pins = cell["connections"]
    return _count_nets(pins["A"]) > 1 and _count_nets(pins["B"]) > 1


def _count_nets(bits: list[int | str]) -> int:
    """Count the different nets on a pin. Yosys's JSON has a number for a net, and a string for a constant."""
    return len({bit for bit in bits if isinstance(bit, int)})


def _without_waveforms(design: Design) -> Design:
    """Remove $dumpfile and $dumpvars, which many designs have and Yosys cannot read."""
    sources = tuple(replace(source, text=_WAVEFORM_TASK.sub(";", source.text)) for source in design.sources)
    return replace(design, sources=sources)
