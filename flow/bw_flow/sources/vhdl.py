"""A user's VHDL sources. The text gives the entities and the directions of their ports, and GHDL the rest."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from msgspec.structs import replace

from bw_flow.design.notes import OtherTops
from bw_flow.design.sources import Design, Source
from bw_flow.errors import AmbiguousError, BenchError
from bw_flow.files.reading import plain_ascii, read_text
from bw_flow.sources.confine.vhdl import Extent, confined, defused
from bw_flow.sources.elaborate import MAX_PORT_BITS, Elaborated
from bw_flow.sources.paths import FileSet
from bw_flow.sources.project import Project
from bw_flow.sources.synthesis_view import without_hidden
from bw_flow.sources.vhdl_ports import measured

_UNIT = re.compile(
    r"(?i)\b(?:(?:entity|package|package\s+body)\s+\w+\s+is|(?:architecture|configuration)\s+\w+\s+of)\b"
)
_UNIT_NAME = re.compile(r"(?:architecture\s+\w+\s+of|package\s+body|\w+)\s+(\w+)")
_NOT_CODE = re.compile(r"""(?<![\w)])'"'|"[^"\n]*"|--.*|/\*(?s:.*?)\*/""")
_INSTANCE = re.compile(
    r"(\w+)\s*:\s*(?:(?:entity|configuration)\s+(?:\w+\.)?|component\s+)?(\w+)(?:\s*\(\s*(\w+)\s*\))?"
    r"\s+(?:generic|port)\s+map"
)
_BINDING = re.compile(
    r"\bfor\s+([\w\s,]+):\s*(\w+)\s+use\s+(?:entity|configuration)\s+(?:\w+\.)?(\w+)(?:\s*\(\s*(\w+)\s*\))?"
)


class _Entity(NamedTuple):
    ports: list[tuple[str, str]]
    """Each name, with its mode and type."""
    generics: list[tuple[str, str]]


class _Unit(NamedTuple):
    code: str
    source: int
    span: tuple[int, int]


class _Configuration(NamedTuple):
    entity: str
    architecture: str
    body: _Unit


class VhdlProject(Project):
    def __init__(self, files: FileSet, top: str | None) -> None:
        paths = list({file.resolve(): file for file in files.named + files.found}.values())
        texts = (without_hidden(read_text(path)) if files.as_synthesised else read_text(path) for path in paths)
        self._sources = [Source(f"source{k}.vhd", str(paths[k]), plain_ascii(text)) for k, text in enumerate(texts)]
        self._sources = _all_in_work(self._sources)
        self._fence = files.fence
        if self._fence:
            self._sources = [defused(source, _NOT_CODE) for source in self._sources]
        self._where, self.notes = ", ".join(map(str, paths[:5])), []
        self._entities: dict[str, _Entity] = {}
        self._architectures: dict[str, dict[str, _Unit]] = defaultdict(dict)
        self._configurations: dict[str, _Configuration] = {}
        for number, source in enumerate(self._sources):
            self._read(number, source)
        names = [name.strip() for name in (top or "").lower().split(",")]
        matches = (re.fullmatch(r"(\w+)\s*\((\w+)\)", name) for name in names)
        self._chosen = {match[1]: match[2] for match in matches if match}
        for entity, name in self._chosen.items():
            if name not in (known := self._architectures[entity]):
                raise BenchError(f"{entity} has no architecture {name}. It has: {', '.join(known) or 'none'}")
        listed = [name.lower() for name in files.tops]
        self._configuration = next((name for name in (names if top else listed) if name in self._configurations), None)
        stated = self._entity(self._configuration or names[0].partition("(")[0].strip())
        self.top = self._choose(stated or None, listed, self._entities)
        if not (stated or listed) and (others := [n for n in self._configurations if self._entity(n) == self.top]):
            self.notes.append(OtherTops(self.top, others))
        self._choose_architectures()

    def _read(self, number: int, source: Source) -> None:
        for unit, start, length in _units(source):
            whole = _Unit(unit.lower(), number, (start, start + length))
            if entity := re.match(r"(?i)entity\s+(\w+)\s+is\b", unit):
                if entity[1].lower() in self._entities:
                    raise BenchError(f"{entity[1]} is defined again in {source.origin}. Name only the files you want.")
                self._entities[entity[1].lower()] = _Entity(_clause(unit, "port"), _clause(unit, "generic"))
            elif body := re.match(r"(?i)architecture\s+(\w+)\s+of\s+(\w+)", unit):
                known, name = self._architectures[body[2].lower()], body[1].lower()
                if name in known:
                    raise BenchError(
                        f"{body[2]}({name}) is defined again in {source.origin}. Name only the files you want."
                    )
                known[name] = whole
            elif head := re.match(r"(?s)configuration\s+(\w+)\s+of\s+(\w+).*?\bfor\s+(\w+)", unit.lower()):
                self._configurations[head[1]] = _Configuration(head[2], head[3], whole)

    def _entity(self, name: str) -> str:
        """That of a configuration, or else the name itself."""
        return self._configurations[name].entity if name in self._configurations else name

    def _choose_architectures(self) -> None:
        """GHDL would take the last that it read. So where the source names none, the user must, and the rest go."""
        used: list[tuple[str, str | None]] = [(self._configuration or self.top, None)]
        for unit, stated in used:
            entity, named, bindings = self._configurations.get(unit, (unit, stated, None))
            known = self._architectures[entity]
            if not (name := named or self._chosen.get(entity)) and len(known) > 1:
                raise AmbiguousError(
                    f"{entity} has more than one architecture. Choose one",
                    [
                        ["--top", _spelt(self._configuration or self.top, self._chosen | {entity: each})]
                        for each in known
                    ],
                )
            if body := known.get(name or next(iter(known), "")):
                used += [
                    each for each in _instances(body.code + (bindings.code if bindings else "")) if each not in used
                ]
        unwanted = [
            body
            for entity, chosen in self._chosen.items()
            for name, body in self._architectures[entity].items()
            if name != chosen and (entity, name) not in used
        ]
        unwanted += [each.body for name, each in self._configurations.items() if unwanted and name not in dict(used)]
        for number, body in enumerate(sorted(unwanted, key=lambda body: -body.span[0])):
            source, (start, end) = self._sources[body.source], body.span
            # An empty package takes its place, for the library clauses before it. The lines stay.
            empty = f"package not_chosen_{number} is end;" + "\n" * source.text.count("\n", start, end)
            self._sources[body.source] = replace(source, text=source.text[:start] + empty + source.text[end:])

    @property
    def title(self) -> str:
        return _spelt(self._configuration or self.top, self._chosen)

    def _code(self, entity: str) -> str:
        bodies = self._architectures.get(entity, {})
        return " ".join(body.code for name, body in bodies.items() if self._chosen.get(entity, name) == name)

    @property
    def _uses(self) -> dict[str, frozenset[str]]:
        names = (name for name, entity in self._entities.items() if entity.ports)
        return {
            name: frozenset(self._entity(used) for used, _ in _instances(self._code(name))) - {name} for name in names
        }

    def _none(self, message: str) -> BenchError:
        return BenchError(message.replace("module", "entity"))

    def _confined(self, top: str) -> tuple[Source, ...]:
        """The sources that GHDL may see. A unit counts as needed if one that is needed mentions its name."""
        extents = []
        mentions: dict[str, set[str]] = defaultdict(set)
        for source in self._sources:
            end_of_previous = 0
            for unit, start, length in _units(source):
                name = _UNIT_NAME.findall(unit.lower())[0]
                extents.append(Extent(name, source.name, start, start + length))
                with_its_clauses = _code_of(source.text[end_of_previous : start + length])
                mentions[name].update(re.findall(r"\w+", with_its_clauses.lower()))
                end_of_previous = start + length
        needed = [top, self._configuration or top]
        for name in needed:
            needed += mentions[name].intersection(mentions).difference(needed)
        return confined(self._sources, extents, set(needed))

    def elaborate(self, parameters: dict[str, str], top: str | None = None) -> Elaborated:
        top = top or self.top
        entity, code = self._entities[top], " ".join(map(self._code, self._entities))
        generics = {name.lower(): text for name, text in entity.generics}
        for name in (name for name in parameters if name.lower() not in generics):
            raise BenchError(
                f"{top} has no generic {name}. It has: {', '.join(name for name, _ in entity.generics) or 'none'}"
            )
        given = {name.lower(): value for name, value in parameters.items()}
        for name in (name for name, text in entity.generics if ":=" not in text and name.lower() not in given):
            raise BenchError(f"the generic {name} of {top} has no default: give it with -P {name}=VALUE")
        clocked = bool(re.search(r"(rising|falling)_edge|'\s*event|wait\s+until", code))
        sources = self._confined(top) if self._fence else tuple(self._sources)
        design = Design(top, sources, (), parameters, clocked, "1ns" if re.search(r"\bafter\b", code) else None)
        design = replace(design, configuration=self._configuration)
        design, ports = measured(design, entity.ports)
        if sum(port.width for port in ports) > MAX_PORT_BITS:
            raise BenchError(f"the ports of {top} have more than the limit of {MAX_PORT_BITS:,} bits")
        values = {name: given.get(name.lower(), text.partition(":=")[2].strip()) for name, text in entity.generics}
        return Elaborated(replace(design, ports=ports), {name: int(v) for name, v in values.items() if v.isdigit()})


def _code_of(text: str) -> str:
    """The text with its comments and strings blank."""
    return _NOT_CODE.sub(lambda match: " " * len(match[0]), text)


def _units(source: Source) -> Iterator[tuple[str, int, int]]:
    """For each design unit: the code from its start to the next one's, that start, and its own length."""
    code = _code_of(source.text)
    starts = [match.start() for match in _UNIT.finditer(code)]
    for start, end in pairwise([*starts, len(code)]):
        unit = code[start:end]
        yield unit, start, max((end.end() for end in re.finditer(r"(?i)\bend\b[^;]*;", unit)), default=len(unit))


def _all_in_work(sources: list[Source]) -> list[Source]:
    """A library that is named for units which these files hold is the design's own, and becomes `work`."""
    code = " ".join(re.sub(r'"[^"\n]*"|--.*', " ", source.text.lower()) for source in sources)
    units = {*re.findall(r"\b(?:entity|package|configuration|context)\s+(\w+)\s+(?:is|of)\b", code), "all"}
    libraries = {name for names in re.findall(r"\blibrary\s+([\w\s,]+);", code) for name in re.findall(r"\w+", names)}
    for name in libraries - {"ieee", "std", "work"}:
        if set(re.findall(rf"\b(?:use|entity|configuration|context)\s+{name}\s*\.\s*(\w+)", code)) <= units:
            mention = re.compile(
                rf"(?i)(\blibrary\s[\w\s,]*?\b){name}\b|(?<![\w.]){name}(?=\s*\.\s*(?:{'|'.join(units)})\b)"
            )
            sources = [replace(source, text=mention.sub(r"\1work", source.text)) for source in sources]
    return sources


def _spelt(top: str, chosen: dict[str, str]) -> str:
    """As --top takes it: `top(rtl),adder(fast)`."""
    return ",".join(f"{name}({chosen[name]})" if name in chosen else name for name in dict.fromkeys([top, *chosen]))


def _instances(code: str) -> list[tuple[str, str | None]]:
    """Each entity that an architecture uses, with the architecture of it that the source names."""
    bindings = _BINDING.findall(code)
    bound = {(label, component) for labels, component, _, _ in bindings for label in re.findall(r"\w+", labels)}
    found = [
        (name, architecture)
        for label, name, architecture in _INSTANCE.findall(code)
        if bound.isdisjoint((each, name) for each in (label, "all", "others"))
    ]
    found += [each[2:] for each in bindings]
    return [(entity, architecture or None) for entity, architecture in found]


def _clause(entity: str, keyword: str) -> list[tuple[str, str]]:
    """The names in an entity's port or generic clause, each with what follows its colon."""
    if not (start := re.search(rf"(?i)\b{keyword}\s*\(", entity)):
        return []
    depth, end = 1, start.end()
    while depth and end < len(entity):
        depth, end = depth + {"(": 1, ")": -1}.get(entity[end], 0), end + 1
    items = (item.partition(":") for item in entity[start.end() : end - 1].split(";"))
    return [(name.split()[-1], text.strip()) for names, _, text in items for name in names.split(",") if name.strip()]
