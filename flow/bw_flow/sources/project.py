"""A user's sources, read once, with the top module found."""

from abc import ABC, abstractmethod
from collections.abc import Container

from bw_flow.design.notes import Note, PassedOver
from bw_flow.errors import AmbiguousError, BenchError
from bw_flow.files.writing import scratch
from bw_flow.sources.assemble import assemble
from bw_flow.sources.elaborate import Elaborated, elaborate
from bw_flow.sources.library import Library
from bw_flow.sources.outline import Outline
from bw_flow.sources.paths import FileSet
from bw_flow.sources.top import TopFinder


class Project(ABC):
    top: str
    notes: list[Note]
    _where: str
    _spare: Container[str] = ()
    """The modules that only a library has."""
    _cells: Container[str] = ()
    """Those with a few ports, all of one bit."""

    _finder: TopFinder | None = None
    """It is there if the top was guessed."""

    def inner_multipliers(self) -> list[str]:
        return self._finder.multipliers_below(self.top) if self._finder else []

    @abstractmethod
    def elaborate(self, parameters: dict[str, str], top: str | None = None) -> Elaborated: ...

    @property
    @abstractmethod
    def _uses(self) -> dict[str, frozenset[str]]:
        """For each module with ports, those that it uses. One without ports is a bench."""

    @abstractmethod
    def _none(self, message: str) -> BenchError:
        """The error for a module that was not found."""

    @property
    def title(self) -> str:
        return self.top

    @property
    def _modules(self) -> list[str]:
        return list(self._uses)

    def _choose(self, top: str | None, listed: list[str], defined: Container[str]) -> str:
        """`listed` are the tops that file lists name. They often name a bench, which has no ports and is no choice."""
        top = top or next((name for name in listed if name not in defined), None)
        if top and top not in self._modules:
            raise self._none(f"no module {top} with ports. There are: {', '.join(self._modules[:20]) or 'none'}")
        choices = [name for name in dict.fromkeys(listed) if name in self._modules]
        if not top and len(choices) > 1:
            raise AmbiguousError("the file list names more than one top. Choose one", [["--top", n] for n in choices])
        return top or next(iter(choices), None) or self._guess()

    def _guess(self) -> str:
        uses = self._uses
        own = [name for name in uses if name not in self._spare] or list(uses)
        used = {name for user in own for name in uses[user]}
        if not (roots := [name for name in own if name not in used]):
            raise self._none(f"no module with ports was found in {self._where}")
        self._finder = TopFinder(uses, self._cells, lambda name: self.elaborate({}, name).design)
        top, notes = self._finder.choose(roots)
        self.notes += notes
        return top


class VerilogProject(Project):
    def __init__(self, files: FileSet, top: str | None, where: str) -> None:
        with scratch() as folder:
            self._outline = Outline(Library(files), folder)
        self._where, self.notes = where, []
        units, spare = self._outline.units, self._outline.library.spare
        self._spare = {unit.name for unit in units} - {unit.name for unit in units if unit.source not in spare}
        self._cells = {unit.name for unit in units} - {unit.name for unit in units if not unit.is_cell}
        top = top or (files.likely_top if files.likely_top in self._modules else None)
        self.top = self._choose(top, files.tops, {unit.name for unit in units})
        self._assembly = assemble(self._outline, self.top)
        self.notes += self._assembly.notes
        if not (top or self.top in files.tops):
            self.notes += self._unread(files)

    def _unread(self, files: FileSet) -> list[Note]:
        """The files in which no module could be found, though there may be one."""
        outline, library = self._outline, self._outline.library
        reasons = {str(path): reason for path, reason in library.unreadable.items() if path not in files.spare}
        known = {unit.source for unit in outline.units}.union(library.spare, *library.references.values())
        for name in outline.broken.keys() - known:
            reasons[library.sources[name].origin] = outline.broken[name].splitlines()[0]
        return [PassedOver(path, reason) for path, reason in sorted(reasons.items())]

    def elaborate(self, parameters: dict[str, str], top: str | None = None) -> Elaborated:
        return elaborate(assemble(self._outline, top) if top else self._assembly, top or self.top, parameters)

    @property
    def _uses(self) -> dict[str, frozenset[str]]:
        uses: dict[str, frozenset[str]] = {}
        for unit in (unit for unit in self._outline.units if unit.has_ports):
            uses[unit.name] = uses.get(unit.name, frozenset()) | unit.uses - {unit.name}
        return uses

    def _none(self, message: str) -> BenchError:
        return BenchError(next(iter(self._outline.broken.values()), message))
