"""A user's sources, read once, with the top module found."""

from abc import ABC, abstractmethod
from collections.abc import Container, Iterable

from bw_flow.design.notes import Note, PassedOver
from bw_flow.errors import AmbiguousError, BenchError
from bw_flow.files.writing import scratch
from bw_flow.sources.assemble import assemble
from bw_flow.sources.cells import CellModels
from bw_flow.sources.clean_copies import CleanCopies
from bw_flow.sources.elaborate import Elaborated, elaborate
from bw_flow.sources.ordered import unique
from bw_flow.sources.outline import Outline, Unit
from bw_flow.sources.paths import FileSet
from bw_flow.sources.top import MAX_MODULES_NAMED, Hierarchy, TopFinder, top_flags


class Project(ABC):
    """The sources of a design in either language. Its top can be elaborated with any parameters.

    `where` names the sources in messages. `library_modules` are the modules that only library files define, and
    `cells` are those with a few ports, all of one bit.
    """

    top: str

    def __init__(self, where: str, library_modules: Container[str] = (), cells: Container[str] = ()) -> None:
        self.notes: list[Note] = []
        """What was assumed or passed over in reading the sources."""
        self._where = where
        self._library_modules = library_modules
        self._cells = cells
        self._finder: TopFinder | None = None

    @abstractmethod
    def elaborate(self, parameters: dict[str, str], top: str | None = None) -> Elaborated:
        """Return the design with these parameters. `top` asks for another module than the project's own top."""

    @abstractmethod
    def _hierarchy(self) -> Hierarchy:
        """Return the modules with ports, each with those that it uses. A module without ports is a bench."""

    @abstractmethod
    def _not_found(self, message: str) -> BenchError:
        """Return the error to raise when there is no module that could be the top."""

    @property
    def title(self) -> str:
        """The top as `--top` would name it."""
        return self.top

    def inner_multipliers(self, below: str | None = None) -> list[str]:
        """Return the modules below the top, or below another, that look like multipliers. A stated top has none."""
        return self._finder.multipliers_below(below or self.top) if self._finder else []

    def _choose_top(self, stated: str | None, listed: list[str], defined: Container[str]) -> str:
        """Return the top that the user stated, or else the one that the file lists name, or else a guess.

        A file list often names a bench, which is `defined` but has no ports. That is passed over.
        """
        modules = list(self._hierarchy())
        undefined = [name for name in listed if name not in defined]
        if not stated and undefined:
            stated = undefined[0]  # so that a mistyped name in a list is refused as one in --top is
        if stated:
            if stated not in modules:
                known = ", ".join(modules[:MAX_MODULES_NAMED]) or "none"
                raise self._not_found(f"no module {stated} with ports. There are: {known}")
            return stated

        choices = [name for name in unique(listed) if name in modules]
        if len(choices) > 1:
            raise AmbiguousError("the file list names more than one top. Choose one", top_flags(choices))
        return choices[0] if choices else self._guess_top()

    def _guess_top(self) -> str:
        hierarchy = self._hierarchy()
        own = [name for name in hierarchy if name not in self._library_modules] or list(hierarchy)
        used = set().union(*(hierarchy[name] for name in own))
        roots = [name for name in own if name not in used]
        if not roots:
            raise self._not_found(f"no module with ports was found in {self._where}")
        self._finder = TopFinder(hierarchy, self._cells, elaborate=lambda name: self.elaborate({}, name).design)
        top, notes = self._finder.choose(roots)
        self.notes += notes
        return top


class VerilogProject(Project):
    def __init__(self, files: FileSet, top: str | None, where: str) -> None:
        cell_models = CellModels(files.liberty)
        copies = CleanCopies(files)
        with scratch() as folder:
            self._outline = Outline(copies, cell_models, folder)

        # A module may be defined several times. It is a library's, or a cell, only if every definition is.
        units = self._outline.units
        defined = _names(units)
        library_modules = defined - _names(unit for unit in units if unit.source not in copies.library_files)
        cells = defined - _names(unit for unit in units if not unit.is_cell)
        super().__init__(where, library_modules, cells)

        if not top and files.likely_top in self._hierarchy():
            top = files.likely_top
        self.top = self._choose_top(top, files.tops, defined)
        self._assembly = assemble(self._outline, self.top)
        self.notes += self._assembly.notes
        is_guessed = not top and self.top not in files.tops
        if is_guessed:
            self.notes += self._unread_files(files)

    def elaborate(self, parameters: dict[str, str], top: str | None = None) -> Elaborated:
        if top:
            return elaborate(assemble(self._outline, top), top, parameters)
        return elaborate(self._assembly, self.top, parameters)

    def _hierarchy(self) -> Hierarchy:
        hierarchy: Hierarchy = {}
        for unit in self._outline.units:
            if unit.has_ports:
                hierarchy.setdefault(unit.name, set()).update(unit.uses - {unit.name})
        return hierarchy

    def _not_found(self, message: str) -> BenchError:
        """A syntax error may be what hides the module, so the first of those takes the message's place."""
        syntax_errors = list(self._outline.syntax_errors.values())
        return BenchError(syntax_errors[0] if syntax_errors else message)

    def _unread_files(self, files: FileSet) -> list[Note]:
        """Return a condition for each file in which no module could be found, though the real top may be there."""
        outline = self._outline
        copies = outline.copies
        reasons = {str(path): reason for path, reason in copies.unreadable.items() if path not in files.library_files}
        accounted_for = {unit.source for unit in outline.units}.union(copies.library_files, copies.referred_to)
        for name, errors in outline.syntax_errors.items():
            if name not in accounted_for:
                reasons[copies.sources[name].origin] = errors.splitlines()[0]
        return [PassedOver(path, reason) for path, reason in sorted(reasons.items())]


def _names(units: Iterable[Unit]) -> set[str]:
    return {unit.name for unit in units}
