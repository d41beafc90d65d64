"""The flow for an FPGA: Yosys maps a design. If the family has a device, nextpnr places, routes and times it there."""

import json
import re
from pathlib import Path
from statistics import median
from typing import NamedTuple

from msgspec.structs import replace

from bw_flow.errors import BenchError
from bw_flow.synth import logic, models, programs
from bw_flow.synth.checks import with_checks
from bw_flow.synth.designs import ComparedDesign
from bw_flow.synth.families import FAMILIES, Device
from bw_flow.synth.flow import FLATTEN_THE_REST, SynthesisFlow
from bw_flow.synth.result import Point
from bw_flow.synth.wrapper import Wrapper
from bw_flow.tools import process, yosys

DEFAULT_SEEDS = 5
_NO_WIDE_LUTS = " -nowidelut"


class _PlacedFigures(NamedTuple):
    logic_cells: int
    megahertz: float


class FpgaFlow(SynthesisFlow):
    """It has no prefix adders to choose from, because the carry chain takes their place."""

    def __init__(self, target: str, seeds: int = DEFAULT_SEEDS, *, hard_blocks: bool = True) -> None:
        """Each design is placed once for each seed. Without `hard_blocks`, none gets a DSP block or block RAM."""
        self.target = target
        self._family = family = FAMILIES[target]
        self._seeds = seeds
        self._hard_blocks = hard_blocks
        self.has_dsp = hard_blocks and family.dsp_blocks is not None

        self.scripts = (f"synth_{target}",)
        if family.has_wide_luts:
            self.scripts += (f"synth_{target}{_NO_WIDE_LUTS}",)

        if family.device:
            self._nextpnr = programs.nextpnr(target)
            placements = f"median of {seeds} seeds" if seeds > 1 else "1 seed"
            self.method = f"{family.name}, between registers, {self._nextpnr.name}, {placements}"
        else:
            self.method = f"{family.name}, as Yosys counts it"

    def wrap(self, design: ComparedDesign, *, beside_users_design: bool) -> Wrapper:
        """Put a design that is to be placed between registers, because nextpnr times no other paths."""
        device = self._family.device
        if not device:
            return Wrapper(design.dut)

        # Our clocked cores and their peers end in a register, and the sequential ones begin with one too.
        # A user's design may do neither, and then all designs are treated alike.
        has_input_registers = design.spec.is_multicycle and not beside_users_design
        has_output_registers = bool(design.spec.protocol.clock) and not beside_users_design
        wrapper = Wrapper(
            design.dut, registers_inputs=not has_input_registers, registers_outputs=not has_output_registers
        )
        pins = sum(port.width for port in wrapper.ports)
        if pins > device.pins:
            raise BenchError(f"this configuration needs {pins} pins, and the {self._family.name} has {device.pins}")
        return wrapper

    def supply_cells(self, netlists: Path) -> list[str]:
        """Write the models of the cells beside the netlists, unless the commands know them all, and name that file."""
        family = self._family
        texts = [file.read_text() for file in sorted(netlists.glob(f"*-synth_{self.target}*.v"))]
        if family.has_built_in_models and not any(re.search(family.block_rams, text) for text in texts):
            return []
        path = netlists / f"{self.target}_cells.v"
        models.write_those_in_use(self.target, texts, path)
        return [str(path)]

    def measure(self, design: ComparedDesign, wrapper: Wrapper, script: str, folder: Path, seconds: float) -> Point:
        self.synthesize(design, wrapper, script, folder=folder, seconds=seconds)
        point = self._count_cells(script, folder)
        device = self._family.device
        if device:
            placements = [self._place(device, seed, folder, seconds) for seed in range(1, self._seeds + 1)]
            area = median(placement.logic_cells for placement in placements)
            megahertz = median(placement.megahertz for placement in placements)
            point = replace(point, area=area, delay=round(1000 / megahertz, 3))
        return with_checks(point, design, wrapper, folder=folder, seconds=seconds)

    def synthesize(self, design: ComparedDesign, wrapper: Wrapper, script: str, folder: Path, seconds: float) -> None:
        commands = [
            *design.prepare,
            self._synth_command(design, script),
            *FLATTEN_THE_REST,
            "delete t:$scopeinfo",  # an older nextpnr takes these notes for cells
            "write_json netlist.json",
            "tee -o cells.json stat -json",
            "splitnets",
            "opt_clean -purge",
            "write_verilog -noattr -noexpr netlist.v",
            *models.replace_cells_by_logic(self.target),
            *logic.EXPORT,
        ]
        yosys.run(design.dut.design, commands, folder, seconds, top=wrapper.verilog)

    def _synth_command(self, design: ComparedDesign, script: str) -> str:
        command = f"{self._family.script} -top {yosys.TOP}"
        if script.endswith(_NO_WIDE_LUTS):
            command += _NO_WIDE_LUTS
        may_use_dsp = design.in_dsp and self._hard_blocks
        if self._family.dsp_blocks and not may_use_dsp:
            command += " -nodsp"
        if not self._hard_blocks:
            command += " -nobram"
        return command

    def _count_cells(self, script: str, folder: Path) -> Point:
        """Return the figures of the netlist in `folder`, as Yosys counts them."""
        family = self._family
        cells: dict[str, int] = json.loads((folder / "cells.json").read_text())["design"]["num_cells_by_type"]

        def count(pattern: str | None) -> int:
            if pattern is None:
                return 0
            return sum(number for cell, number in cells.items() if re.match(pattern, cell))

        return Point(
            script,
            area=count(family.luts) + family.luts_per_carry * count(family.carries),
            delay=None,
            wrong=0,
            dsp_blocks=count(family.dsp_blocks),
            carry_cells=count(family.carries),
            flip_flops=count(family.flip_flops),
            block_rams=count(family.block_rams),
            lut_rams=count(family.lut_rams),
        )

    def _place(self, device: Device, seed: int, folder: Path, seconds: float) -> _PlacedFigures:
        flags = f"{device.nextpnr_flags} --json netlist.json --report report.json --timing-allow-fail --seed {seed}"
        done = process.run([self._nextpnr, *flags.split()], folder, seconds)
        if done.status:
            error = re.search(r"^ERROR: (.*)", done.output, re.MULTILINE)
            cause = error[1] if error else f"it ended with status {done.status}"
            raise BenchError(f"nextpnr failed: {cause}")
        report = json.loads((folder / "report.json").read_text())
        if not report["fmax"]:
            raise BenchError("nextpnr found no path between two registers to time")
        return _PlacedFigures(
            logic_cells=report["utilization"][device.logic_cell]["used"],
            megahertz=min(clock["achieved"] for clock in report["fmax"].values()),
        )
