"""An FPGA: Yosys maps a design. Where there is a nextpnr for the family, that places, routes and times it."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from msgspec.structs import replace

from bw_flow import process, yosys
from bw_flow.errors import BenchError
from bw_flow.synth import logic, programs
from bw_flow.synth.checks import checked
from bw_flow.synth.comparison import Point, Target
from bw_flow.synth.contenders import Contender
from bw_flow.synth.frame import FLATTEN_THE_REST, Frame

DEFAULT_SEEDS = 5


@dataclass(frozen=True)
class Part:
    """A chip for nextpnr."""

    pins: int
    flags: str
    cell: str
    """What nextpnr calls a logic cell."""


@dataclass(frozen=True)
class Family:
    name: str
    script: str
    luts: str
    carries: str
    flip_flops: str
    dsp: str | None
    """Each of these four is a pattern for the names of Yosys's cells."""
    part: Part | None = None


FAMILIES: dict[Target, Family] = {
    "ice40": Family(
        "iCE40 HX8K", "synth_ice40", "SB_LUT4", "SB_CARRY", "SB_DFF", None,
        Part(206, "--hx8k --package ct256", "ICESTORM_LC"),
    ),
    "ecp5": Family(
        "ECP5 25F", "synth_ecp5", "LUT4", "CCU2C", "TRELLIS_FF", "MULT18X18D",
        Part(197, "--25k --package CABGA381", "TRELLIS_COMB"),
    ),
    "xilinx": Family(
        "Xilinx 7 series", "synth_xilinx -flatten -abc9 -noiopad -noclkbuf", "LUT|SRL|INV", "CARRY4", "FD", "DSP48"
    ),
    "gowin": Family("Gowin GW1N", "synth_gowin -noiopads", "LUT", "ALU", "DFF", "MULT"),
}  # fmt: skip


class Fpga:
    prefix_maps: tuple[str, ...] = ()  # the carry chain takes their place

    def __init__(self, target: Target, seeds: int = DEFAULT_SEEDS) -> None:
        self.target, self._family, self._seeds = target, FAMILIES[target], seeds
        self.scripts: tuple[str, ...] = (f"synth_{target}",)
        self.has_dsp = bool(self._family.dsp)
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

    def measure(self, contender: Contender, frame: Frame, script: str, folder: Path, seconds: float) -> Point:
        family = self._family
        commands = [
            *contender.prepare,
            f"{family.script} -top {yosys.TOP} {'-nodsp' if family.dsp and not contender.in_dsp else ''}",
            *FLATTEN_THE_REST,
            "delete t:$scopeinfo",  # an older nextpnr takes these notes for cells
            "write_json netlist.json",
            "write_verilog -noattr -noexpr netlist.v",
            "tee -o cells.json stat -json",
            f"techmap -wb -D EQUIV -autoproc -map +/{self.target}/cells_sim.v t:* t:{family.dsp}* %d",
            "delete t:$specify* t:$specrule",
            f"hierarchy -purge_lib -top {yosys.TOP}",
            *("opt_expr -mux_bool", "opt_dff", "opt_clean", "techmap", "opt_expr", "opt_clean -purge"),
            *logic.EXPORT,
        ]
        yosys.run(contender.dut.design, commands, folder, seconds, top=frame.verilog)
        cells = json.loads((folder / "cells.json").read_text())["design"]["num_cells_by_type"]
        luts, carries, flip_flops, blocks = (
            sum(count for cell, count in cells.items() if names and re.match(names, cell))
            for names in (family.luts, family.carries, family.flip_flops, family.dsp)
        )
        point = Point(script, luts, None, 0, blocks, carry_cells=carries, flip_flops=flip_flops)
        if family.part:
            runs = [self._place(family.part, seed, folder, seconds) for seed in range(1, self._seeds + 1)]
            area, megahertz = (median(values) for values in zip(*runs, strict=True))
            point = replace(point, area=area, delay=round(1000 / megahertz, 3))
        return (
            replace(point, unchecked="a DSP block has no model here")
            if blocks
            else checked(point, contender, frame, folder, seconds)
        )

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
