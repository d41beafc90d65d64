"""Guess which module is the design, and say whether another could be."""

import re
from collections.abc import Callable, Container
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache

from bw_flow.design.notes import Note, OtherTops, UnusedModules
from bw_flow.design.sources import Design
from bw_flow.errors import AmbiguousError, BenchError
from bw_flow.kinds.cores import MODULES

_MOST_CANDIDATES = 40
_MOST_NAMED = 20
_MULTIPLIER = re.compile(r"mul|booth|baugh|wallace|dadda|mac|prod|shift.?(and|n)?.?add|^bw\d*$", re.IGNORECASE)
_REFERENCE = r"gold(en)?|ref(erence)?|model|behav\w*|expected"
_CHECKER = r"tb|test(er|bench)?|bench|check(er)?|spec|formal|miter|equiv|verify"
_PART = (
    r"\w*(adder|subtractor|counter|decoder|encoder|register|comparator|divider|compressor|shifter)|add|sub|[fh]a"
    r"|rca|cla|csa|x?n?or|n?and|not|inv|buf|mux|d?ff|reg|latch|seg|debounce|sync|fifo|uart|ram|rom|pll"
    r"|\w*ext(end(er)?|ension)?|abs|neg(ate)?|\w*complement"
)


def _says(name: str, pattern: str) -> bool:
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower())
    return any(re.fullmatch(pattern, word) for word in words)


@dataclass(frozen=True)
class _Fit:
    """How much a module looks like a multiplier."""

    has_room: bool = False
    """It has inputs, and outputs that are more than a few flags."""
    by_widths: bool = False
    """An output is about as wide as two inputs together."""
    likely: bool = False
    """By its widths or by its name."""
    ports: tuple[str, ...] = ()
    error: str = ""
    """Why it does not compile."""


class TopFinder:
    """`uses` has each module with ports, and those that it uses. `cells` have a few ports, of one bit each."""

    def __init__(self, uses: dict[str, frozenset[str]], cells: Container[str], read: Callable[[str], Design]) -> None:
        self._uses, self._cells, self._read = uses, cells, read
        self._fit = cache(self._measure)

    def choose(self, roots: list[str]) -> tuple[str, list[Note]]:
        """The one module that looks like the multiplier, and that no other such module uses."""
        if len(roots) == 1 and not (self._below(roots[0]) and self._only_wraps(roots[0])):
            return roots[0], []
        large = [name for name in roots if not self._is_cell(name)]
        likely = list(dict.fromkeys(name for root in large[:_MOST_CANDIDATES] for name in self._outermost(root)))
        if len(roots) == 1 and not likely:
            return roots[0], []
        likely.sort(key=lambda name: (name in MODULES, not self._fit(name).by_widths))
        others = [
            name for name in large[:_MOST_CANDIDATES] if name not in likely and self._could_be_the_design(name, likely)
        ]
        inner = [name for root in likely for name in self.multipliers_below(root)]
        choices = [["--top", name] for name in dict.fromkeys([*likely, *inner, *others, *large, *roots])][:_MOST_NAMED]

        for name in (*likely, *others):
            if (error := self._fit(name).error) and (name in likely or self._is_meant_as_top(name)):
                question = f"{error}\nSo {name}, which looks like the top, does not compile. To check another module"
                raise AmbiguousError(question, [flags for flags in choices if name not in flags])
        if len(likely) != 1 or len(large) > _MOST_CANDIDATES or any(self._rivals(likely[0], name) for name in others):
            raise AmbiguousError("more than one module could be the multiplier. Choose one", choices)
        if others:
            return likely[0], [OtherTops(likely[0], others)]
        return likely[0], [UnusedModules(likely[0], [name for name in roots if name not in likely][:_MOST_NAMED])]

    def multipliers_below(self, name: str) -> list[str]:
        return [each for each in self._below(name) if self._fit(each).likely and not each.startswith("bw_")]

    def _below(self, name: str) -> list[str]:
        found = [name]
        for each in found:
            found += sorted(self._uses.keys() & self._uses[each] - set(found))
        return [each for each in found[1:] if not self._is_cell(each)][:_MOST_CANDIDATES]

    def _is_cell(self, name: str) -> bool:
        """One that uses a larger module may be a serial wrapper."""
        small = all(each in self._cells or each not in self._uses for each in (name, *self._uses[name]))
        return small and not _MULTIPLIER.search(name) and not _says(name, "top")

    def _only_wraps(self, name: str) -> bool:
        """A checker, or a tester with no room for a product."""
        return not self._fit(name).has_room or (_says(name, _CHECKER) and not self._fit(name).error)

    def _outermost(self, name: str) -> list[str]:
        inner = [each for each in self._below(name) if self._fit(each).has_room and self._fit(each).likely]
        if self._only_wraps(name) and (inner or not self._fit(name).has_room):
            return [each for each in inner if not any(each in self._below(other) for other in inner)]
        return [name] if self._fit(name).likely or inner else []

    def _could_be_the_design(self, name: str, likely: list[str]) -> bool:
        fit = self._fit(name)
        if _says(name, "top") or (fit.ports and any(fit.ports == self._fit(other).ports for other in likely)):
            return True
        if _says(name, _CHECKER) and (fit.error or not fit.has_room):
            return False
        return not _says(name, _PART) or bool(self.multipliers_below(name))

    def _is_meant_as_top(self, name: str) -> bool:
        """By its name, or as it uses a module whose name is all but that of one which is there."""
        missing = self._uses[name] - self._uses.keys()
        return _says(name, "top") or any(get_close_matches(each, self._uses, cutoff=0.8) for each in missing)

    def _rivals(self, likely: str, other: str) -> bool:
        """A reference model, or a module with the same ports, is no likelier than the other."""
        return _says(likely, _REFERENCE) or self._fit(likely).ports == self._fit(other).ports

    def _measure(self, name: str) -> _Fit:
        named = bool(_MULTIPLIER.search(name))
        try:
            design = self._read(name)
        except BenchError as error:
            return _Fit(has_room=True, likely=named and not _says(name, _CHECKER), error=str(error))
        widths, outputs = sorted(port.width for port in design.inputs if port.width > 1)[-2:], design.outputs
        by_widths = len(widths) == 2 and any(port.width >= max(sum(widths) - 1, widths[1] + 2) for port in outputs)
        has_room = any(port.width > 1 for port in outputs) or 2 * len(outputs) >= sum(p.width for p in design.inputs)
        ports = tuple(port.name.lower() for port in design.ports)
        return _Fit(has_room and bool(design.inputs), by_widths, by_widths or named, ports)
