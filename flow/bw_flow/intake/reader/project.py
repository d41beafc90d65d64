"""A user's sources, read once, with the top module found."""

import re
from contextlib import suppress
from pathlib import Path

from bw_flow.design.interface import Note
from bw_flow.errors import BenchError
from bw_flow.files import scratch
from bw_flow.intake.reader.assemble import assemble
from bw_flow.intake.reader.elaborate import Elaborated, elaborate
from bw_flow.intake.reader.library import Library
from bw_flow.intake.reader.outline import Outline
from bw_flow.intake.reader.paths import FileSet

_MOST_CANDIDATES = 40


class Project:
    def __init__(self, paths: list[Path], top: str | None, include_folders: list[Path], defines: list[str]) -> None:
        files = FileSet(include_folders=list(include_folders))
        for path in paths:
            files.add(path)
        files.defines += defines
        with scratch() as folder:
            self._outline = Outline(Library(files), folder)
        self._where = ", ".join(map(str, paths))
        self.notes: list[Note] = []
        self.top = self._named(top) if top else self._guess()
        self._assembly = assemble(self._outline, self.top)
        self.notes += self._assembly.notes

    def elaborate(self, parameters: dict[str, str]) -> Elaborated:
        return elaborate(self._assembly, self.top, parameters)

    @property
    def _modules(self) -> list[str]:
        """The modules that have ports. One without is a bench."""
        return list(dict.fromkeys(unit.name for unit in self._outline.units if unit.has_ports))

    def _none(self, message: str) -> BenchError:
        return BenchError(next(iter(self._outline.broken.values()), message))

    def _named(self, top: str) -> str:
        if top not in self._modules:
            raise self._none(f"no module {top} with ports. There are: {', '.join(self._modules[:20]) or 'none'}")
        return top

    def _guess(self) -> str:
        """The module that no other uses. Of several, the only one that looks like a multiplier."""
        used = {name for unit in self._outline.units if unit.has_ports for name in unit.uses - {unit.name}}
        roots = likely = [name for name in self._modules if name not in used]
        if not roots:
            raise self._none(f"no module with ports was found in {self._where}")
        if 1 < len(roots) <= _MOST_CANDIDATES:
            likely = [name for name in roots if self._may_multiply(name)]
        if len(likely) != 1:
            names = ", ".join((likely or roots)[:20])
            raise BenchError(f"more than one module could be the multiplier: {names}. Choose with --top.")
        if others := [name for name in roots if name not in likely]:
            self.notes.append({"kind": "top", "top": likely[0], "others": others})
        return likely[0]

    def _may_multiply(self, name: str) -> bool:
        """By its name, or by an output about as wide as two inputs together."""
        with suppress(BenchError):
            design = elaborate(assemble(self._outline, name), name, {}).design
            widths = sorted(port.width for port in design.inputs if port.width > 1)[-2:]
            if not design.inputs:
                return False
            if len(widths) == 2 and any(port.width >= max(sum(widths) - 1, widths[1] + 2) for port in design.outputs):
                return True
        return bool(re.search("mul|booth|baugh|wallace|dadda", name, re.IGNORECASE))
