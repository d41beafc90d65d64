"""A MyHDL design as a project: its converted Verilog, and any Verilog files whose modules that instantiates."""

import dataclasses

from msgspec.structs import replace

from bw_flow.sources.elaborate import Elaborated
from bw_flow.sources.myhdl.convert import Converted
from bw_flow.sources.paths import FileSet
from bw_flow.sources.project import VerilogProject


class MyhdlProject(VerilogProject):
    def __init__(self, converted: Converted, files: FileSet, top: str | None, where: str) -> None:
        self._converted_top = converted.top
        self._ranges = converted.ranges
        files.add_text(converted.origin, converted.verilog)
        super().__init__(files, top or converted.top, where)
        if converted.top in {unit.name for unit in self._assembly.units}:
            self.notes += converted.notes

    def elaborate(self, parameters: dict[str, str], top: str | None = None) -> Elaborated:
        elaborated = super().elaborate(parameters, top)
        if elaborated.design.top != self._converted_top:
            return elaborated
        design = replace(elaborated.design, myhdl=True, ranges=self._ranges)
        return dataclasses.replace(elaborated, design=design)
