"""A user's sources, read once, with the top module found."""

import re
from abc import ABC, abstractmethod
from collections.abc import Container
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from bw_flow.design.core import MODULES
from bw_flow.design.interface import Note
from bw_flow.errors import AmbiguousError, BenchError
from bw_flow.files import scratch
from bw_flow.intake.reader.assemble import assemble
from bw_flow.intake.reader.elaborate import Elaborated, elaborate
from bw_flow.intake.reader.library import Library
from bw_flow.intake.reader.outline import Outline
from bw_flow.intake.reader.paths import FileSet

_MOST_CANDIDATES = 40


class _Fit(NamedTuple):
    """How much a module looks like a multiplier."""

    has_room: bool
    """It has inputs, and outputs that are more than a few flags."""
    by_widths: bool
    """An output is about as wide as two inputs together."""
    likely: bool
    """By its widths or by its name."""


class Project(ABC):
    top: str
    notes: list[Note]
    _where: str
    _spare: Container[str] = ()
    """The modules that only a library has."""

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
        """The one module that could be the multiplier, and that no other which could be uses."""
        uses = self._uses
        own = [name for name in self._modules if name not in self._spare] or self._modules
        roots = [name for name in own if not any(name in uses[user] for user in own)]
        if not roots:
            raise self._none(f"no module with ports was found in {self._where}")
        fit = cache(self._fit)

        def below(name: str) -> list[str]:
            found = [name]
            for each in found:
                found += sorted(uses.keys() & uses[each] - set(found))
            return found[1:_MOST_CANDIDATES]

        def outermost(name: str) -> list[str]:
            """A checker or a tester has no room for a product, but what it wraps may."""
            if fit(name).has_room:
                likely = fit(name).likely or any(fit(inner).likely for inner in below(name))
                return [name] if likely else []
            inner = [each for each in below(name) if fit(each).has_room and fit(each).likely]
            return [each for each in inner if not any(each in below(other) for other in inner)]

        if len(roots) == 1 and (not below(roots[0]) or fit(roots[0]).has_room):
            return roots[0]
        likely = list(dict.fromkeys(name for root in roots[:_MOST_CANDIDATES] for name in outermost(root)))
        if len(roots) == 1 and not likely:
            return roots[0]
        if len(likely) != 1 or len(roots) > _MOST_CANDIDATES:
            likely.sort(key=lambda name: (name in MODULES, not fit(name).by_widths))
            inner = [name for root in likely for name in below(root) if fit(name).likely and not name.startswith("bw_")]
            choices = [["--top", name] for name in dict.fromkeys([*likely, *inner, *roots])]
            raise AmbiguousError("more than one module could be the multiplier. Choose one", choices[:20])
        self.notes.append({"kind": "top", "top": likely[0], "others": [name for name in roots if name not in likely]})
        return likely[0]

    def _fit(self, name: str) -> _Fit:
        named = bool(re.search("mul|booth|baugh|wallace|dadda|mac", name, re.IGNORECASE))
        with suppress(BenchError):
            design = self.elaborate({}, name).design
            widths, outputs = sorted(port.width for port in design.inputs if port.width > 1)[-2:], design.outputs
            by_widths = len(widths) == 2 and any(port.width >= max(sum(widths) - 1, widths[1] + 2) for port in outputs)
            has_room = any(port.width > 1 for port in outputs) or 2 * len(outputs) >= sum(
                p.width for p in design.inputs
            )
            return _Fit(has_room and bool(design.inputs), by_widths, by_widths or named)
        return _Fit(True, False, named)


class VerilogProject(Project):
    def __init__(self, files: FileSet, top: str | None, where: str) -> None:
        with scratch() as folder:
            self._outline = Outline(Library(files), folder)
        self._where, self.notes = where, []
        units, spare = self._outline.units, self._outline.library.spare
        self._spare = {unit.name for unit in units} - {unit.name for unit in units if unit.source not in spare}
        self.top = self._choose(top, files.tops, {unit.name for unit in units})
        self._assembly = assemble(self._outline, self.top)
        self.notes += self._assembly.notes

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
