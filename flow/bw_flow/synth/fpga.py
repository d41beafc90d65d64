"""An FPGA: Yosys maps a design. Where there is a nextpnr for the family, that places, routes and times it."""

import json
import re
from pathlib import Path
from statistics import median

from msgspec.structs import replace

from bw_flow.errors import BenchError
from bw_flow.synth import logic, models, programs
from bw_flow.synth.checks import checked
from bw_flow.synth.comparison import Point, Target
from bw_flow.synth.contenders import Contender
from bw_flow.synth.families import FAMILIES, Part
from bw_flow.synth.frame import FLATTEN_THE_REST, Frame
from bw_flow.tools import process, yosys

DEFAULT_SEEDS = 5
_NARROW = " -nowidelut"


class Fpga:
    prefix_maps: tuple[str, ...] = ()  # the carry chain takes their place

    def __init__(self, target: Target, seeds: int = DEFAULT_SEEDS, blocks: bool = True) -> None:
        """Without `blocks`, no design gets a DSP block or block RAM."""
        self.target, self._family, self._seeds, self._blocks = target, FAMILIES[target], seeds, blocks
        self.scripts: tuple[str, ...] = (f"synth_{target}",)
        if self._family.has_wide_luts:
            self.scripts += (f"synth_{target}{_NARROW}",)
        self.has_dsp = blocks and bool(self._family.dsp)
        self.method = f"{self._family.name}, as Yosys counts it"
        if self._family.part:
            self._nextpnr = programs.nextpnr(target)
            placements = f"median of {seeds} seeds" if seeds > 1 else "1 seed"
            self.method = f"{self._family.name}, between registers, {self._nextpnr.name}, {placements}"

    def frame(self, contender: Contender, beside_a_users: bool) -> Frame:
        """nextpnr times only the paths between registers. Our pipelines end in one, and a user's design may not.

        Our sequential multiplier has them on its inputs too.
        """
        dut, before = contender.dut, beside_a_users or contender.job.clocks_apart == 1
        if not (part := self._family.part):
            return Frame(dut)
        frame = Frame(dut, before, after=beside_a_users or not dut.interface.protocol.clock)
        if (pins := sum(port.width for port in frame.ports)) > part.pins:
            raise BenchError(f"this configuration needs {pins} pins, and the {self._family.name} has {part.pins}")
        return frame

    def supply_cells(self, netlists: Path) -> list[str]:
        """The arguments that give `bwmult prove` the cells of the netlists in that folder."""
        if self.target == "ice40" and not any("SB_RAM" in file.read_text() for file in netlists.glob("*-synth_*.v")):
            return []  # it has an iCE40's other cells itself
        return [str(models.write_beside(netlists, self.target))]

    def measure(self, contender: Contender, frame: Frame, script: str, folder: Path, seconds: float) -> Point:
        family = self._family
        self.synthesize(contender, frame, script, folder, seconds)
        cells = json.loads((folder / "cells.json").read_text())["design"]["num_cells_by_type"]

        def count(pattern: str | None) -> int:
            return sum(number for cell, number in cells.items() if pattern and re.match(pattern, cell))

        point = Point(
            script,
            area=count(family.luts) + family.luts_a_carry * count(family.carries),
            delay=None,
            wrong=0,
            dsp_blocks=count(family.dsp),
            carry_cells=count(family.carries),
            flip_flops=count(family.flip_flops),
            block_rams=count(family.block_rams),
            lut_rams=count(family.lut_rams),
        )
        if family.part:
            runs = [self._place(family.part, seed, folder, seconds) for seed in range(1, self._seeds + 1)]
            area, megahertz = (median(values) for values in zip(*runs, strict=True))
            point = replace(point, area=area, delay=round(1000 / megahertz, 3))
        return checked(point, contender, frame, folder, seconds)

    def synthesize(self, contender: Contender, frame: Frame, script: str, folder: Path, seconds: float) -> None:
        """Write netlist.v into `folder`, and what `logic.modules` reads."""
        flow = f"{self._family.script} -top {yosys.TOP}"
        if script.endswith(_NARROW):
            flow += _NARROW
        if self._family.dsp and not (contender.in_dsp and self._blocks):
            flow += " -nodsp"
        if not self._blocks:
            flow += " -nobram"
        commands = [
            *contender.prepare,
            flow,
            *FLATTEN_THE_REST,
            "delete t:$scopeinfo",  # an older nextpnr takes these notes for cells
            "write_json netlist.json",
            "tee -o cells.json stat -json",
            "splitnets",
            "opt_clean -purge",
            "write_verilog -noattr -noexpr netlist.v",
            *models.as_logic(self.target),
            *logic.EXPORT,
        ]
        yosys.run(contender.dut.design, commands, folder, seconds, top=frame.verilog)

    def _place(self, part: Part, seed: int, folder: Path, seconds: float) -> tuple[int, float]:
        flags = f"{part.flags} --json netlist.json --report report.json --timing-allow-fail --seed {seed}"
        placed = process.run([self._nextpnr, *flags.split()], folder, seconds)
        if placed.status:
            error = re.search(r"^ERROR: (.*)", placed.output, re.MULTILINE)
            raise BenchError(f"nextpnr failed: {error[1] if error else f'it ended with status {placed.status}'}")
        report = json.loads((folder / "report.json").read_text())
        if not report["fmax"]:
            raise BenchError("nextpnr found no path between two registers to time")
        return report["utilization"][part.cell]["used"], min(clock["achieved"] for clock in report["fmax"].values())
