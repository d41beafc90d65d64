"""Guess which module is the design, and say whether another could be.

The candidates are the roots, which no other module with ports uses. Each is judged by its name and by the widths of its
ports. A root that is only a checker stands for the multipliers inside it. Then exactly one module must look like a
multiplier, or the user has to choose. If any other root could still be the design, the guess is a condition.
"""

import re
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache

from bw_flow.design.notes import Note, OtherTops, UnusedModules
from bw_flow.design.sources import Design
from bw_flow.errors import AmbiguousError, BenchError
from bw_flow.kinds.cores import MODULES
from bw_flow.sources.ordered import reachable, unique

Hierarchy = dict[str, set[str]]
"""Each module with ports, and the names of all that it uses directly, whether or not they are defined."""

MAX_MODULES_NAMED = 20
_MAX_MODULES_EXAMINED = 40
"""Each module that is examined has to be elaborated, which takes time."""
_SIMILARITY_OF_A_TYPO = 0.8

_MULTIPLIER = re.compile(r"mul|booth|baugh|wallace|dadda|mac(?!ro)|prod|shift.?(and|n)?.?add|^bw\d*$", re.IGNORECASE)
# Each of these must match a whole word of a module's name.
_TOP = "top"
_REFERENCE = r"gold(en)?|ref(erence)?|model|behav\w*|expected"
_CHECKER = r"tb|test(er|bench)?|bench|check(er)?|spec|formal|miter|equiv|verify"
_CELL = r"cell|gate"
_PART = (
    r"\w*(adder|subtractor|counter|decoder|encoder|register|comparator|divider|compressor|shifter)|add|sub|[fh]a"
    r"|rca|cla|csa|x?n?or|n?and|not|inv|buf|mux|d?ff|reg|latch|seg|debounce|sync|fifo|uart|ram|rom|pll"
    r"|\w*ext(end(er)?|ension)?|abs|neg(ate)?|\w*complement"
)


def top_flags(names: Iterable[str]) -> list[list[str]]:
    """Return the flags that choose each of these tops, as `AmbiguousError` takes them."""
    return [["--top", name] for name in names]


@dataclass(frozen=True)
class _ModuleTraits:
    """What a module's name and ports say about whether it is a multiplier."""

    has_room_for_a_product: bool
    """Whether it has inputs, and outputs that are more than a few flags."""
    looks_like_a_multiplier: bool
    """Whether its name or its widths are a multiplier's."""
    has_multiplier_widths: bool = False
    port_names: tuple[str, ...] = ()
    error: str = ""
    """Why it does not compile, if it does not."""


class TopFinder:
    """Chooses the top in a hierarchy. `cells` are the modules with a few ports, all of one bit."""

    def __init__(self, hierarchy: Hierarchy, cells: Container[str], elaborate: Callable[[str], Design]) -> None:
        self._hierarchy = hierarchy
        self._cells = cells
        self._elaborate = elaborate
        self._traits = cache(self._examine)

    def choose(self, roots: list[str]) -> tuple[str, list[Note]]:
        """Return the one module that looks like the multiplier, and a note of the other roots."""
        if len(roots) == 1 and not self._may_be_a_checker_around_the_design(roots[0]):
            return roots[0], []
        candidates = [name for name in roots if not self._is_cell(name)]
        examined = candidates[:_MAX_MODULES_EXAMINED]
        likely = self._likely_tops(examined)
        if len(roots) == 1 and not likely:
            return roots[0], []
        possible = [name for name in examined if name not in likely and self._could_be_the_design(name, likely)]

        choices = self._choices(likely, rest=[*possible, *candidates]) or roots[:MAX_MODULES_NAMED]
        self._refuse_a_broken_top(likely, possible, choices)
        if len(candidates) > len(examined) or not self._has_a_clear_winner(likely, possible):
            raise AmbiguousError("more than one module could be the multiplier. Choose one", top_flags(choices))

        top = likely[0]
        if possible:
            return top, [OtherTops(top, possible)]
        unused = [name for name in roots if name != top]
        return top, [UnusedModules(top, unused[:MAX_MODULES_NAMED])]

    def multipliers_below(self, name: str) -> list[str]:
        """Return the modules below `name` that look like multipliers, other than our own, the nearest first."""
        parts = [part for part in self._below(name) if not part.startswith("bw_") and not self._has_only_bits(part)]
        return [part for part in parts if self._traits(part).looks_like_a_multiplier]

    def _likely_tops(self, roots: list[str]) -> list[str]:
        """Return the multipliers that these roots stand for, the likeliest first."""
        likely = []
        for root in roots:
            likely += self._outermost_multipliers(root)

        def rank(name: str) -> tuple[bool, bool]:
            is_our_core = name in MODULES
            return is_our_core, not self._traits(name).has_multiplier_widths

        return sorted(unique(likely), key=rank)

    def _outermost_multipliers(self, root: str) -> list[str]:
        """Return the root if it is or holds a multiplier. For a checker, return the outermost multipliers in it."""
        inner = [name for name in self._below(root) if self._could_be_a_whole_multiplier(name)]
        traits = self._traits(root)
        if not traits.has_room_for_a_product or (inner and self._is_checker(root)):
            nested = set().union(*(self._below(name) for name in inner))
            return [name for name in inner if name not in nested]
        if inner or traits.looks_like_a_multiplier:
            return [root]
        return []

    def _could_be_the_design(self, name: str, likely: list[str]) -> bool:
        """Return whether a root that does not look like a multiplier could be the design all the same."""
        traits = self._traits(name)
        if _name_has_word(name, _TOP):
            return True
        if traits.port_names and any(self._have_the_same_ports(name, other) for other in likely):
            return True
        if _name_has_word(name, _CHECKER) and (traits.error or not traits.has_room_for_a_product):
            return False
        if _name_has_word(name, _PART):
            return bool(self.multipliers_below(name))
        return True

    def _choices(self, likely: list[str], rest: list[str]) -> list[str]:
        """Return the modules to offer for `--top`: the likely ones, the multipliers inside those, and the rest."""
        inner = []
        for name in likely:
            inner += self.multipliers_below(name)
        return unique([*likely, *inner, *rest])[:MAX_MODULES_NAMED]

    def _refuse_a_broken_top(self, likely: list[str], possible: list[str], choices: list[str]) -> None:
        """Raise the error of a module that seems to be the top and does not compile, so no other passes for it."""
        for name in (*likely, *possible):
            error = self._traits(name).error
            if error and (name in likely or self._is_meant_as_top(name)):
                question = f"{error}\nSo {name}, which looks like the top, does not compile. To check another module"
                raise AmbiguousError(question, top_flags(other for other in choices if other != name))

    def _is_meant_as_top(self, name: str) -> bool:
        """Return whether the module is called a top, or uses what seems to be a mistyped name of another module."""
        if _name_has_word(name, _TOP):
            return True
        missing = self._hierarchy[name] - self._hierarchy.keys()
        return any(get_close_matches(used, self._hierarchy, cutoff=_SIMILARITY_OF_A_TYPO) for used in missing)

    def _has_a_clear_winner(self, likely: list[str], possible: list[str]) -> bool:
        """Return whether just one module is likely, and is likelier than all that are merely possible.

        It is no likelier than one with the same ports, and a reference model is no likelier than any.
        """
        if len(likely) != 1:
            return False
        if possible and _name_has_word(likely[0], _REFERENCE):
            return False
        return not any(self._have_the_same_ports(likely[0], other) for other in possible)

    def _below(self, name: str) -> list[str]:
        """Return the modules that `name` uses, directly or not, the nearest first. Cells are left out."""
        _itself, *parts = reachable([name], lambda user: sorted(self._hierarchy[user] & self._hierarchy.keys()))
        return [part for part in parts if not self._is_cell(part)][:_MAX_MODULES_EXAMINED]

    def _is_cell(self, name: str) -> bool:
        """Return whether the module is too small to be the design. One that uses a larger may be a serial wrapper."""
        has_a_designs_name = _MULTIPLIER.search(name) or _name_has_word(name, _TOP)
        if has_a_designs_name and not _name_has_word(name, _CELL):
            return False
        return self._has_only_bits(name)

    def _has_only_bits(self, name: str) -> bool:
        """Return whether the module, and each that it uses, has only a few ports of one bit."""
        with_its_parts = [module for module in (name, *self._hierarchy[name]) if module in self._hierarchy]
        return all(module in self._cells for module in with_its_parts)

    def _may_be_a_checker_around_the_design(self, name: str) -> bool:
        if not self._below(name):
            return False
        return not self._traits(name).has_room_for_a_product or self._is_checker(name)

    def _is_checker(self, name: str) -> bool:
        """Return whether the module has the name of a checker, and compiles."""
        return _name_has_word(name, _CHECKER) and not self._traits(name).error

    def _could_be_a_whole_multiplier(self, name: str) -> bool:
        traits = self._traits(name)
        return traits.has_room_for_a_product and traits.looks_like_a_multiplier

    def _have_the_same_ports(self, name: str, other: str) -> bool:
        return self._traits(name).port_names == self._traits(other).port_names

    def _examine(self, name: str) -> _ModuleTraits:
        has_multiplier_name = bool(_MULTIPLIER.search(name))
        try:
            design = self._elaborate(name)
        except BenchError as error:
            return _ModuleTraits(
                has_room_for_a_product=True,
                looks_like_a_multiplier=has_multiplier_name and not _name_has_word(name, _CHECKER),
                error=str(error),
            )
        has_multiplier_widths = _has_multiplier_widths(design)
        return _ModuleTraits(
            has_room_for_a_product=_has_room_for_a_product(design),
            looks_like_a_multiplier=has_multiplier_name or has_multiplier_widths,
            has_multiplier_widths=has_multiplier_widths,
            port_names=tuple(port.name.lower() for port in design.ports),
        )


def _name_has_word(name: str, pattern: str) -> bool:
    """Return whether a word of a name in snake_case or CamelCase matches the pattern."""
    snake_case = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower()
    return any(re.fullmatch(pattern, word) for word in re.findall(r"[a-z]+", snake_case))


def _has_multiplier_widths(design: Design) -> bool:
    """Return whether an output is about as wide as the two widest inputs together, and wider than their sum needs."""
    vectors = sorted(port.width for port in design.inputs if port.width > 1)
    if len(vectors) < 2:
        return False
    narrower, wider = vectors[-2:]
    least = max(narrower + wider - 1, wider + 2)
    return any(port.width >= least for port in design.outputs)


def _has_room_for_a_product(design: Design) -> bool:
    """Return whether the design has inputs, and either a vector output or an output for every two input bits."""
    if not design.inputs:
        return False
    if any(port.width > 1 for port in design.outputs):
        return True
    input_bits = sum(port.width for port in design.inputs)
    return 2 * len(design.outputs) >= input_bits
