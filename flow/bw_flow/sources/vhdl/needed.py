"""Tell the units that a VHDL top needs from those that it does not, such as a bench."""

import re
from collections import defaultdict
from collections.abc import Sequence

from msgspec.structs import replace

from bw_flow.design.sources import Source
from bw_flow.sources.ordered import reachable
from bw_flow.sources.vhdl.text import VhdlUnit, code_of, design_units, interface_items, with_empty_package

_CLAUSES_AT_THE_END = re.compile(r"(?i)(?:\b(?:library|use|context)\s+[\w\s.,]+;\s*)*\Z")
_ENTITY_OF_A_BENCH = re.compile(r"(?is)entity\s+\w+\s+is\s+(?:generic\s*\((?:(?!\)\s*;).)*\)\s*;\s*)?end\b")
_CONTEXT = re.compile(r"(?s)\bcontext\s+\w+\s+is\b(.*?)\bend\b[^;]*;")


def needed_units(sources: Sequence[Source], tops: list[str]) -> set[str]:
    """Return the names of the units that `tops` may need. A unit counts if one that is needed mentions its name."""
    words_in: dict[str, set[str]] = defaultdict(set)
    for source in sources:
        end_of_previous = 0
        for unit in design_units(source.text):
            with_its_use_clauses = code_of(source.text[end_of_previous : unit.end])
            words_in[unit.primary_name].update(re.findall(r"\w+", with_its_use_clauses.lower()))
            end_of_previous = unit.end
    return set(reachable(tops, lambda name: words_in[name].intersection(words_in)))


def without_unneeded(sources: Sequence[Source], tops: list[str]) -> tuple[Source, ...]:
    """Return the sources without the units that `tops` do not need, and without their library and use clauses.

    A syntax error in an entity can hide the real top from us. So an entity stays if we cannot make sense of it, and
    nothing is left out if some architecture has no entity.
    """
    units = [unit for source in sources for unit in design_units(source.text)]
    entities = {unit.primary_name for unit in units if unit.keyword == "entity"}
    if any(unit.keyword == "architecture" and unit.primary_name not in entities for unit in units):
        return tuple(sources)

    needed = needed_units(sources, [*tops, *_words_in_contexts(sources)])
    kept = []
    for number, source in enumerate(sources):
        text = source.text
        for unit in reversed(_units_with_clauses(text)):  # from the end, so that the offsets of the others stay right
            if unit.primary_name not in needed and not _is_a_garbled_entity(unit):
                text = with_empty_package(text, unit, name=f"not_needed_{number}_{unit.start}")
        kept.append(replace(source, text=text))
    return tuple(kept)


def _units_with_clauses(text: str) -> list[VhdlUnit]:
    """Return the units of a file, each of which starts at the library and use clauses before it."""
    code = code_of(text)
    units = []
    end_of_previous = 0
    for unit in design_units(text):
        clauses = _CLAUSES_AT_THE_END.search(code, end_of_previous, unit.start)
        units.append(unit._replace(start=clauses.start()) if clauses else unit)
        end_of_previous = unit.end
    return units


def _is_a_garbled_entity(unit: VhdlUnit) -> bool:
    """Return whether the unit is an entity in which we find no ports, though it does not look like that of a bench."""
    if unit.keyword != "entity" or interface_items(unit.code, "port"):
        return False
    return not _ENTITY_OF_A_BENCH.match(unit.code)


def _words_in_contexts(sources: Sequence[Source]) -> list[str]:
    """Return the words in all context declarations. Through one of those, a unit uses packages without naming them."""
    code = " ".join(code_of(source.text).lower() for source in sources)
    return re.findall(r"\w+", " ".join(_CONTEXT.findall(code)))
