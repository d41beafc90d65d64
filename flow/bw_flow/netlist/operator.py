"""Whether a design leaves its multiplication to the `*` operator."""

import json
import re

from msgspec.structs import replace

from bw_flow.design.sources import Design
from bw_flow.errors import BenchError
from bw_flow.files.writing import scratch
from bw_flow.sim.build import build, ghdl_flags
from bw_flow.sim.simulators import Simulator
from bw_flow.tools import process, toolchain, yosys

_OF_TWO_SIGNALS = re.compile(r"= (\$signed\()?[a-z\\]\S* +\* (\$signed\()?[a-z\\]", re.IGNORECASE)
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
    """A `*` counts if it reaches an output and each side has several bits that change. None if synthesis fails."""
    with scratch() as folder:
        try:
            if design.vhdl:
                build(design, Simulator.named("ghdl"), folder)
                generics = [f"-g{name}={value.strip(chr(34))}" for name, value in design.parameters.items()]
                top = design.configuration or design.top
                flags = [*ghdl_flags(design), f"--work={top}", *generics, "--out=verilog", top]
                done = process.run([toolchain.require("ghdl"), "--synth", *flags], folder, seconds)
                return None if done.status else bool(_OF_TWO_SIGNALS.search(done.output))
            yosys.run(_without_waveforms(design), _COMMANDS, folder, seconds)
        except BenchError:
            return None
        modules = json.loads((folder / "cells.json").read_bytes())["modules"]
    cells = modules[yosys.TOP]["cells"].values()
    if any(cell["type"] in modules for cell in cells):
        return None  # a black box is left, and it may hold anything
    products = (cell["connections"] for cell in cells if cell["type"] == "$mul")
    return any(all(len({bit for bit in pins[side] if isinstance(bit, int)}) > 1 for side in "AB") for pins in products)


def _without_waveforms(design: Design) -> Design:
    """Yosys cannot read $dumpfile or $dumpvars, which many designs have."""
    sources = tuple(replace(source, text=_WAVEFORM_TASK.sub(";", source.text)) for source in design.sources)
    return replace(design, sources=sources)
