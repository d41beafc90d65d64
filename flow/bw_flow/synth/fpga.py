"""An FPGA: Yosys maps a design, and nextpnr places, routes and times it."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from bw_flow import process, yosys
from bw_flow.errors import BenchError
from bw_flow.synth import programs
from bw_flow.synth.comparison import Point, Target
from bw_flow.synth.contenders import Contender
from bw_flow.synth.frame import EXPORT, Frame

DEFAULT_SEEDS = 5


@dataclass(frozen=True)
class Device:
    name: str
    pins: int
    flags: str
    """For nextpnr."""
    cell: str
    """What nextpnr calls a logic cell."""
    models: str
    """Yosys's simulation models of the cells."""
    dsp: str | None = None
    """What nextpnr calls a DSP block."""


DEVICES: dict[Target, Device] = {
    "ice40": Device("iCE40 HX8K", 206, "--hx8k --package ct256", "ICESTORM_LC", "ice40/cells_sim.v"),
    "ecp5": Device("ECP5 25F", 197, "--25k --package CABGA381", "TRELLIS_COMB", "ecp5/cells_sim.v", "MULT18X18D"),
}


class Fpga:
    prefix_maps: tuple[str, ...] = ()  # the carry chain takes their place

    def __init__(self, target: Target, frame: Frame, seeds: int = DEFAULT_SEEDS) -> None:
        self.target = target
        self.device = device = DEVICES[target]
        self.scripts: tuple[str, ...] = (f"synth_{target}",)
        self.frame = frame
        self._seeds = seeds
        if (pins := sum(port.width for port in self.frame.ports)) > device.pins:
            raise BenchError(f"this configuration needs {pins} pins, and the {device.name} has {device.pins}")
        self._nextpnr = programs.nextpnr(target)
        placements = f"median of {seeds} seeds" if seeds > 1 else "1 seed"
        self.method = f"{device.name}, between registers, {self._nextpnr.name}, {placements}"

    def measure(self, contender: Contender, script: str, folder: Path, seconds: float) -> Point:
        in_dsp = contender.family == "dsp" or (contender.family == "ours" and contender.core.arch == "DSP")
        commands = [
            *contender.prepare,
            f"{script} -top {yosys.TOP} {'-nodsp' if self.device.dsp and not in_dsp else ''}",
            "delete t:$scopeinfo",  # an older nextpnr takes these notes for cells
            "write_json netlist.json",
            f"techmap -wb -D EQUIV -autoproc -map +/{self.device.models}",
            "opt_expr -mux_bool",
            "opt_dff",
            "dffunmap",
            *EXPORT,
        ]
        yosys.run(contender.design, commands, folder, seconds, top=self.frame.verilog(contender.design))
        runs = [self._place(seed, folder, seconds) for seed in range(1, self._seeds + 1)]
        cells, blocks, megahertz = (median(values) for values in zip(*runs, strict=True))
        wrong = 0 if blocks else self.frame.count_wrong(folder)  # Yosys has no model of a DSP block
        return Point(script, cells, round(1000 / megahertz, 3), wrong, int(blocks))

    def _place(self, seed: int, folder: Path, seconds: float) -> tuple[int, int, float]:
        flags = f"{self.device.flags} --json netlist.json --report report.json --timing-allow-fail --seed {seed}"
        placed = process.run([self._nextpnr, *flags.split()], folder, seconds)
        if placed.status:
            error = re.search(r"^ERROR: (.*)", placed.output, re.MULTILINE)
            raise BenchError(f"nextpnr failed: {error[1] if error else f'it ended with status {placed.status}'}")
        report = json.loads((folder / "report.json").read_text())
        used = {kind: counts["used"] for kind, counts in report["utilization"].items()}
        megahertz = min(clock["achieved"] for clock in report["fmax"].values())
        return used[self.device.cell], used.get(self.device.dsp, 0), megahertz
