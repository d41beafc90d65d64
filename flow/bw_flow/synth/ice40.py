"""An iCE40 HX8K: Yosys maps a design, and nextpnr places, routes and times it."""

import json
import re
from pathlib import Path
from statistics import median

from bw_flow import process, yosys
from bw_flow.design.core import Core
from bw_flow.errors import BenchError
from bw_flow.synth import programs
from bw_flow.synth.comparison import Point, Target
from bw_flow.synth.contenders import Contender
from bw_flow.synth.frame import EXPORT, Frame

DEFAULT_SEEDS = 5
_PINS = 206


class Ice40:
    target: Target = "ice40"
    scripts: tuple[str, ...] = ("synth_ice40",)
    prefix_maps: tuple[str, ...] = ()  # the carry chain takes their place

    def __init__(self, core: Core, seeds: int = DEFAULT_SEEDS) -> None:
        self.frame = Frame(core, registered=True)
        self.method = f"iCE40 HX8K, between registers, median of {seeds} {'seeds' if seeds > 1 else 'seed'}"
        self._seeds = seeds
        if (pins := sum(port.width for port in self.frame.ports)) > _PINS:
            raise BenchError(f"this configuration needs {pins} pins, and the iCE40 HX8K has {_PINS}")
        self._nextpnr = programs.find("nextpnr-ice40")

    def measure(self, contender: Contender, script: str, folder: Path, seconds: float) -> Point:
        commands = [
            *contender.prepare,
            f"{script} -top {yosys.TOP}",
            "delete t:$scopeinfo",  # an older nextpnr takes these notes for cells
            "write_json netlist.json",
            "techmap -wb -D EQUIV -autoproc -map +/ice40/cells_sim.v",
            "opt_expr -mux_bool",
            "opt_dff",
            "dffunmap",
            *EXPORT,
        ]
        yosys.run(contender.design, commands, folder, seconds, top=self.frame.verilog(contender.design))
        runs = [self._place(seed, folder, seconds) for seed in range(1, self._seeds + 1)]
        cells, megahertz = (median(values) for values in zip(*runs, strict=True))
        return Point(script, cells, round(1000 / megahertz, 3), self.frame.count_wrong(folder))

    def _place(self, seed: int, folder: Path, seconds: float) -> tuple[int, float]:
        flags = f"--hx8k --package ct256 --json netlist.json --report report.json --timing-allow-fail --seed {seed}"
        placed = process.run([self._nextpnr, *flags.split()], folder, seconds)
        if placed.status:
            error = re.search(r"^ERROR: (.*)", placed.output, re.MULTILINE)
            raise BenchError(f"nextpnr failed: {error[1] if error else f'it ended with status {placed.status}'}")
        report = json.loads((folder / "report.json").read_text())
        megahertz = min(clock["achieved"] for clock in report["fmax"].values())
        return report["utilization"]["ICESTORM_LC"]["used"], megahertz
