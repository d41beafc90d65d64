"""Gather the sources that one top module needs, and no others.

A user's folder also holds benches, old copies and files that do not compile. So we walk down from the top and choose
one definition of each module that it uses. Only their files are compiled, with the other modules in them blanked out.
"""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from bw_flow.design.notes import Note, OtherCopies
from bw_flow.design.sources import Source
from bw_flow.errors import BenchError
from bw_flow.sources.ordered import unique
from bw_flow.sources.outline import Outline, Unit

_SCOPE = re.compile(r"\b(\w+)\s*::")
_CONDITIONAL = r"`(?:ifn?def|else|elsif|endif)\b"
_CONDITIONAL_ALONE_ON_A_LINE = re.compile(rf"^\s*{_CONDITIONAL}[ \t]*\w*[ \t]*(?://.*)?$", re.MULTILINE)
_ONE_LINE_DIRECTIVE = re.compile(r"\s*`(define|undef|ifn?def|else|elsif|endif)\b[^\\]*$")
_START_OF_A_LINE_WITHOUT_INCLUDE = re.compile(r"^(?![ \t]*`include)", re.MULTILINE)


@dataclass(frozen=True)
class Assembly:
    """The modules and packages that a top module needs, and the sources that hold them."""

    units: list[Unit]
    sources: tuple[Source, ...]
    notes: list[Note]
    supplied: list[str]
    """The modules of ours that the user's files name but lack."""
    cells: tuple[str, ...]
    """The cells of a netlist for which we supplied models."""

    @property
    def is_clocked(self) -> bool:
        """Whether anything waits for an edge. A user-defined primitive may, so it counts."""
        return any(unit.clocked or unit.kind == "primitive" for unit in self.units)

    @property
    def has_delays(self) -> bool:
        return any(unit.delayed for unit in self.units)

    @property
    def missing_modules(self) -> set[str]:
        """The modules that have an instance and no definition."""
        instantiated: set[str] = set()
        for unit in self.units:
            instantiated.update(module for module, _pins in unit.wirings)
        return instantiated - {unit.name for unit in self.units}


def assemble(outline: Outline, top: str) -> Assembly:
    chooser = _UnitChooser(outline)
    chooser.take(top, user=None)
    units = chooser.units

    cells = outline.supplied_cells.intersection(chooser.supplied)
    named_by_the_user: set[str] = set()
    for unit in units:
        if unit.name not in chooser.supplied:
            named_by_the_user |= unit.uses
    return Assembly(
        units=units,
        sources=_sources(outline, units),
        notes=chooser.notes,
        supplied=[name for name in chooser.supplied if name in named_by_the_user and name not in cells],
        cells=tuple(sorted(cells)),
    )


class _UnitChooser:
    """Walks down from the top, and chooses one definition of each module and package on the way."""

    def __init__(self, outline: Outline) -> None:
        self.units: list[Unit] = []
        """The chosen units. Each comes after all that it uses, as a package must be compiled before its users."""
        self.supplied: list[str] = []
        """The names of the units that are ours, or are models of cells."""
        self.notes: list[Note] = []
        self._outline = outline
        self._packages = {unit.name for unit in outline.units if unit.kind == "package"}
        self._taken: set[str] = set()

    def take(self, name: str, user: Unit | None) -> None:
        """Choose a definition of `name`, if there is one, and then of all that it uses."""
        if name in self._taken:
            return
        unit = self._definition(name, user)
        if unit is None:
            return
        self._taken.add(name)
        # A package may be imported above the module, so the whole file is searched.
        imported = self._packages.intersection(_SCOPE.findall(self._outline.text(unit.source)))
        for used in sorted(unit.uses | imported):
            self.take(used, user=unit)
        self.units.append(unit)

    def _definition(self, name: str, user: Unit | None) -> Unit | None:
        """Look for `name` in the user's own files, then in their library files, and last among what we can supply."""
        outline = self._outline
        copies = [unit for unit in outline.units if unit.name == name]
        if copies:
            own = [unit for unit in copies if unit.source not in outline.copies.library_files]
            return self._nearest(own or copies, user)
        if _files_that_may_hide(outline, name):
            return None
        supplied = outline.supply(name)
        if supplied:
            self.supplied.append(name)
        return supplied

    def _nearest(self, copies: list[Unit], user: Unit | None) -> Unit:
        """Return the copy of a module that lies nearest to its user.

        If the copies differ, that choice is a condition. If two that differ are equally near, it is an error.
        """
        same_code = self._outline.same_code
        best = min(copies, key=lambda unit: self._distance(unit, user))
        if same_code(copies):
            return best
        equally_near = [unit for unit in copies if self._distance(unit, user) == self._distance(best, user)]
        if not same_code(equally_near):
            places = " and ".join(unique(str(self._path(unit)) for unit in equally_near))
            raise BenchError(
                f"{best.name} is defined differently more than once, in {places}. Name only the files you want."
            )
        others = [str(self._path(unit)) for unit in copies if not same_code([unit, best])]
        self.notes.append(OtherCopies(best.name, str(self._path(best)), others))
        return best

    def _distance(self, unit: Unit, user: Unit | None) -> tuple[bool, int, bool]:
        """Return a sort key: first the user's own file, then the nearest folder, then a file named after the module.

        The top has no user, so its nearest folder is the least deep.
        """
        path = self._path(unit)
        if user:
            in_another_file = unit.source != user.source
            route = Path(os.path.relpath(path.parent, self._path(user).parent))
        else:
            in_another_file = True
            route = path.resolve()
        return in_another_file, len(route.parts), path.stem != unit.name

    def _path(self, unit: Unit) -> Path:
        return Path(self._outline.copies.sources[unit.source].origin)


def _files_that_may_hide(outline: Outline, module: str) -> list[str]:
    """Return the files in which a module seems to be declared, but which have a syntax error."""
    declaration = rf"module\s+{re.escape(module)}\b"
    return [name for name in outline.syntax_errors if re.search(declaration, outline.text(name))]


def _sources(outline: Outline, units: list[Unit]) -> tuple[Source, ...]:
    """Return the sources that hold these units, in the order of compilation, with the files that they refer to."""
    copies = outline.copies
    holders = _files_that_hold(outline, units)
    macro_files = []
    for name in holders:
        macro_files += outline.macro_providers(name)
    compiled = unique([*outline.preamble, *macro_files, *holders])
    included = copies.referred_to_by(copies.with_references(compiled))

    # A file that another one includes goes last, since its includer may define macros for it.
    needed_early = {unit.source for unit in units if unit.kind == "package"}.union(macro_files)
    compiled.sort(key=lambda name: name in included and name not in needed_early)

    sources = [copies.defines] if copies.defines.text else []
    for name in copies.with_references(compiled):
        text = _without_unneeded_units(outline, name, units)
        if name in included and outline.units_in(name):
            text = _with_include_guard(name, text)
        sources.append(Source(name, copies.sources[name].origin, text, included=name not in compiled))
    return tuple(sources)


def _files_that_hold(outline: Outline, units: list[Unit]) -> list[str]:
    """Return the files of these units, with those of packages first."""
    files = [unit.source for unit in units if unit.kind == "package"]
    files += [unit.source for unit in units if unit.kind != "package"]
    # A module may be missing only because a syntax error hides it. Taking its file brings that error to light.
    used = set().union(*(unit.uses for unit in units))
    for missing in sorted(used - {unit.name for unit in units}):
        files += _files_that_may_hide(outline, missing)
    return files


def _with_include_guard(name: str, text: str) -> str:
    """Return the text guarded, so that its modules are defined once though it is both included and compiled.

    The guard shares a line with the code, to keep the line numbers. It comes after any leading `include lines, because
    Icarus takes nothing before an `include on its line.
    """
    guard = f"BW_READ_{Path(name).stem}"
    includes = _START_OF_A_LINE_WITHOUT_INCLUDE.split(text, maxsplit=1)[0]
    rest = text.removeprefix(includes)
    return f"{includes}`ifndef {guard} {rest}\n`define {guard}\n`endif\n"


def _without_unneeded_units(outline: Outline, name: str, needed: list[Unit]) -> str:
    """Return the file's text with its benches and other unneeded modules blanked out, where that is safe."""
    text = outline.text(name)
    has_syntax_error = name in outline.syntax_errors
    if has_syntax_error and not any(unit.source == name for unit in needed):
        return text  # the file was taken to show its error
    for unit in reversed(outline.units_in(name)):  # from the end, so that the offsets of the others stay right
        body = text[unit.start : unit.end]
        if unit in needed or not _conditionals_stand_alone(body):
            continue
        if has_syntax_error and not _is_one_whole_module(body):
            continue
        text = text[: unit.start] + _only_directives(body) + text[unit.end :]
    return text


def _is_one_whole_module(body: str) -> bool:
    """Return whether the text is exactly one module. After a syntax error, a unit may run on into the next one."""
    return len(re.findall(r"\bmodule\b", body)) == 1 and body.count("endmodule") == 1


def _conditionals_stand_alone(body: str) -> bool:
    """Return whether each conditional has a line to itself, so that blanking the other lines leaves them paired."""
    return len(re.findall(_CONDITIONAL, body)) == len(_CONDITIONAL_ALONE_ON_A_LINE.findall(body))


def _only_directives(body: str) -> str:
    """Return the text with every line blank but those that define or test a macro, which later code may rely on."""
    lines = [line if _ONE_LINE_DIRECTIVE.match(line) else "" for line in body.split("\n")]
    return "\n".join(lines)
