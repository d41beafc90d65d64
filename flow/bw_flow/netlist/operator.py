"""Whether a design leaves its multiplication to the `*` operator."""

import json
import re

from bw_flow import process, tools, yosys
from bw_flow.design.sources import Design
from bw_flow.errors import BenchError
from bw_flow.files import scratch
from bw_flow.sim.build import build, ghdl_flags
from bw_flow.sim.simulators import Simulator

_OF_TWO_SIGNALS = re.compile(r"= (\$signed\()?[a-z\\]\S* +\* (\$signed\()?[a-z\\]", re.IGNORECASE)


def multiplies_signals(design: Design, seconds: float) -> bool | None:
    """A `*` counts if it reaches an output and each side has several bits that change. None if synthesis fails."""
    with scratch() as folder:
        try:
            if design.vhdl:
                build(design, Simulator.named("ghdl"), folder)
                generics = [f"-g{name}={value.strip(chr(34))}" for name, value in design.parameters.items()]
                top = design.configuration or design.top
                flags = [*ghdl_flags(design), f"--work={top}", *generics, "--out=verilog", top]
                done = process.run([tools.require("ghdl"), "--synth", *flags], folder, seconds)
                return None if done.status else bool(_OF_TWO_SIGNALS.search(done.output))
            yosys.run(design, ["proc", "flatten", "opt -fast", "write_json cells.json"], folder, seconds)
        except BenchError:
            return None
        cells = json.loads((folder / "cells.json").read_bytes())["modules"][yosys.TOP]["cells"].values()
    products = (cell["connections"] for cell in cells if cell["type"] == "$mul")
    return any(all(len({bit for bit in pins[side] if isinstance(bit, int)}) > 1 for side in "AB") for pins in products)
