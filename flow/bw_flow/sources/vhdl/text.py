"""Pick VHDL text apart with patterns: its design units, the clauses of an entity, and the instances in a body."""

import re
from itertools import pairwise
from typing import NamedTuple

from msgspec.structs import replace

from bw_flow.design.sources import Source

NOT_CODE = re.compile(r"""(?<![\w)])'"'|"[^"\n]*"|--.*|/\*(?s:.*?)\*/""")
"""This matches the character '"', a string, or a comment of either kind."""

_START_OF_A_UNIT = re.compile(
    r"(?i)\b(?:(?:entity|package|package\s+body)\s+\w+\s+is|(?:architecture|configuration)\s+\w+\s+of)\b"
)
_END = re.compile(r"(?i)\bend\b[^;]*;")
_PRIMARY_NAME = re.compile(r"(?:architecture\s+\w+\s+of|package\s+body|\w+)\s+(\w+)")
_NAME_AND_ARCHITECTURE = r"(?P<name>\w+)(?:\s*\(\s*(?P<architecture>\w+)\s*\))?"
_INSTANCE = re.compile(
    r"(?P<label>\w+)\s*:\s*(?:(?:entity|configuration)\s+(?:\w+\.)?|component\s+)?"
    rf"{_NAME_AND_ARCHITECTURE}\s+(?:generic|port)\s+map"
)
_PORT_MAP = re.compile(r"\bport\s+map\s*\(")
_BINDING = re.compile(
    r"\bfor\s+(?P<labels>[\w\s,]+):\s*(?P<component>\w+)\s+use\s+(?:entity|configuration)\s+(?:\w+\.)?"
    + _NAME_AND_ARCHITECTURE
)
_STANDARD_LIBRARIES = {"ieee", "std", "work"}


class VhdlUnit(NamedTuple):
    """An entity, architecture, configuration, package or package body, which lies from `start` to `end` in a text."""

    code: str
    """Its text up to the start of the next unit, with comments and strings blank."""
    start: int
    end: int

    @property
    def keyword(self) -> str:
        """The word with which it begins, in lower case."""
        return self.code.split(maxsplit=1)[0].lower()

    @property
    def primary_name(self) -> str:
        """Its name in lower case. An architecture has that of its entity, and a body that of its package."""
        return str(_PRIMARY_NAME.findall(self.code.lower())[0])


class InterfaceItem(NamedTuple):
    """A port or a generic of an entity."""

    name: str
    declaration: str
    """What follows its colon: the mode, the type and any default."""


class UnitUse(NamedTuple):
    """An entity or a configuration that an instance stands for, and the architecture if the source names one."""

    name: str
    architecture: str | None


def code_of(text: str) -> str:
    """Return the text with its comments and strings blank. Offsets stay."""
    return NOT_CODE.sub(lambda match: " " * len(match[0]), text)


def design_units(text: str) -> list[VhdlUnit]:
    """Return the units in a file's text. Each ends at the last `end ...;` before the next one starts."""
    code = code_of(text)
    starts = [match.start() for match in _START_OF_A_UNIT.finditer(code)]
    units = []
    for start, next_start in pairwise([*starts, len(code)]):
        own_code = code[start:next_start]
        length = max((end.end() for end in _END.finditer(own_code)), default=len(own_code))
        units.append(VhdlUnit(own_code, start, start + length))
    return units


def with_empty_package(text: str, unit: VhdlUnit, name: str) -> str:
    """Return the text with an empty package in place of a unit. The lines stay.

    The unit cannot simply go, as the library and use clauses before it must belong to something.
    """
    line_ends = "\n" * text.count("\n", unit.start, unit.end)
    return f"{text[: unit.start]}package {name} is end;{line_ends}{text[unit.end :]}"


def interface_items(entity: str, keyword: str) -> list[InterfaceItem]:
    """Return the items in the code of an entity's clause. `keyword` is "port" or "generic"."""
    opening = re.search(rf"(?i)\b{keyword}\s*\(", entity)
    if not opening:
        return []
    clause = entity[opening.end() : _closing_bracket(entity, opening.end())]
    items = []
    for line in clause.split(";"):
        names, _, declaration = line.partition(":")
        for name in names.split(","):
            words = name.split()  # `signal` or `constant` may come before the name
            if words:
                items.append(InterfaceItem(words[-1], declaration.strip()))
    return items


def _closing_bracket(code: str, start: int) -> int:
    """Return the offset of the bracket that closes the one before `start`, or the last offset if none does."""
    depth = 1
    for offset in range(start, len(code)):
        if code[offset] == "(":
            depth += 1
        elif code[offset] == ")":
            depth -= 1
            if depth == 0:
                return offset
    return len(code) - 1


def unit_uses(code: str) -> list[UnitUse]:
    """Return what each instance in this lower-case code stands for.

    That is the entity of its component's name, unless a `for LABEL : COMPONENT use ...` binds it to another.
    """
    bindings = list(_BINDING.finditer(code))
    bound = set()
    for binding in bindings:
        for label in re.findall(r"\w+", binding["labels"]):
            bound.add((label, binding["component"]))

    def is_bound(instance: re.Match[str]) -> bool:
        return any((label, instance["name"]) in bound for label in (instance["label"], "all", "others"))

    unbound = [instance for instance in _INSTANCE.finditer(code) if not is_bound(instance)]
    return [UnitUse(match["name"], match["architecture"]) for match in unbound + bindings]


def port_maps(code: str) -> list[tuple[str, list[tuple[int, int]]]]:
    """Return the unit's name for each instance in this lower-case code, and where its associations start and end."""
    maps = []
    for instance in _INSTANCE.finditer(code):
        opening = _PORT_MAP.search(code, instance.start())
        if not opening:
            continue
        bounds = [opening.end() - 1]
        closing = _closing_bracket(code, opening.end())
        for offset in range(opening.end(), closing):
            if code[offset] == "," and code.count("(", bounds[-1] + 1, offset) == code.count(")", bounds[-1], offset):
                bounds.append(offset)
        maps.append((instance["name"], [(start + 1, end) for start, end in pairwise([*bounds, closing])]))
    return maps


def all_in_work(sources: list[Source]) -> list[Source]:
    """Return the sources with the design's own libraries renamed to `work`, into which GHDL compiles them all.

    A library is the design's own if these sources hold every unit that they take from it.
    """
    code = " ".join(re.sub(r'"[^"\n]*"|--.*', " ", source.text.lower()) for source in sources)
    units = set(re.findall(r"\b(?:entity|package|configuration|context)\s+(\w+)\s+(?:is|of)\b", code))
    units.add("all")  # as in `use own.all`
    libraries = set()
    for names in re.findall(r"\blibrary\s+([\w\s,]+);", code):
        libraries.update(re.findall(r"\w+", names))

    for library in libraries - _STANDARD_LIBRARIES:
        taken = re.findall(rf"\b(?:use|entity|configuration|context)\s+{library}\s*\.\s*(\w+)", code)
        if units.issuperset(taken):
            sources = [_renamed_to_work(source, library, units) for source in sources]
    return sources


def _renamed_to_work(source: Source, library: str, units: set[str]) -> Source:
    in_a_library_clause = rf"(\blibrary\s[\w\s,]*?\b){library}\b"
    before_a_unit = rf"(?<![\w.]){library}(?=\s*\.\s*(?:{'|'.join(units)})\b)"
    text = re.sub(f"{in_a_library_clause}|{before_a_unit}", r"\1work", source.text, flags=re.IGNORECASE)
    return replace(source, text=text)
