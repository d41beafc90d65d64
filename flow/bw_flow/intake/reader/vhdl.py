"""A user's VHDL sources. The text gives the entities and the directions of their ports, and GHDL the rest."""

import re
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from bw_flow.design.sources import Design, Port, Source
from bw_flow.errors import BenchError, CompileError
from bw_flow.files import scratch
from bw_flow.intake.reader.elaborate import MAX_PORT_BITS, Elaborated
from bw_flow.intake.reader.project import Project
from bw_flow.sim.build import Simulator, build
from bw_flow.sim.workers import Workers
from bw_flow.text import plain_ascii, read_text

_STANDARDS = ("08", "93c")


class _Entity(NamedTuple):
    ports: list[tuple[str, str]]
    """Each name, with its mode and type."""
    generics: list[tuple[str, str]]


class VhdlProject(Project):
    def __init__(self, files: list[Path], top: str | None, listed: list[str]) -> None:
        files = list({file.resolve(): file for file in files}.values())
        self._sources = tuple(
            Source(f"source{k}.vhd", str(file), plain_ascii(read_text(file))) for k, file in enumerate(files)
        )
        self._where, self.notes = ", ".join(map(str, files[:5])), []
        self._entities: dict[str, _Entity] = {}
        self._bodies: dict[str, str] = {}
        for source in self._sources:
            code = re.sub(r'"[^"\n]*"|--.*|/\*(?s:.*?)\*/', " ", source.text)
            for unit in re.split(
                r"(?i)\b(?=entity\s+\w+\s+is\b|architecture\s+\w+\s+of\b|package\s+(?:body\s+)?\w+\s+is\b)", code
            ):
                if entity := re.match(r"(?i)entity\s+(\w+)\s+is\b", unit):
                    if entity[1].lower() in self._entities:
                        raise BenchError(
                            f"{entity[1]} is defined again in {source.origin}. Name only the files you want."
                        )
                    self._entities[entity[1].lower()] = _Entity(_clause(unit, "port"), _clause(unit, "generic"))
                elif body := re.match(r"(?i)architecture\s+\w+\s+of\s+(\w+)", unit):
                    self._bodies[body[1].lower()] = unit.lower()
        self.top = self._choose(top and top.lower(), [name.lower() for name in listed], self._entities)

    @property
    def _uses(self) -> dict[str, frozenset[str]]:
        pattern = r":\s*(?:entity\s+(?:\w+\.)?|component\s+)?(\w+)(?:\s*\(\s*\w+\s*\))?\s+(?:generic|port)\s+map"
        names = (name for name, entity in self._entities.items() if entity.ports)
        return {name: frozenset(re.findall(pattern, self._bodies.get(name, ""))) for name in names}

    def _none(self, message: str) -> BenchError:
        return BenchError(message.replace("module", "entity"))

    def elaborate(self, parameters: dict[str, str], top: str | None = None) -> Elaborated:
        top = top or self.top
        entity, code = self._entities[top], " ".join(self._bodies.values())
        generics = {name.lower(): text for name, text in entity.generics}
        for name in (name for name in parameters if name.lower() not in generics):
            raise BenchError(
                f"{top} has no generic {name}. It has: {', '.join(name for name, _ in entity.generics) or 'none'}"
            )
        given = {name.lower(): value for name, value in parameters.items()}
        for name in (name for name, text in entity.generics if ":=" not in text and name.lower() not in given):
            raise BenchError(f"the generic {name} of {top} has no default: give it with -P {name}=VALUE")
        for name, text in entity.ports:
            if re.search(r"(?i)\b(integer|natural|positive|real)\b[^(]*$|^(\w+\s+)?(integer|natural|positive)\b", text):
                raise BenchError(
                    f"port {name} is a number, and not a vector: wrap the design in an entity whose ports are"
                )
        clocked = bool(re.search(r"(rising|falling)_edge|'\s*event|wait\s+until", code))
        design = Design(top, self._sources, (), parameters, clocked, "1ns" if re.search(r"\bafter\b", code) else None)
        design, ranges = _ranges(design, [name for name, _ in entity.ports])
        ports = tuple(
            Port(name, not re.match(r"(?i)(out|buffer|inout)\b", text), *bounds)
            for (name, text), bounds in zip(entity.ports, ranges, strict=True)
        )
        if sum(port.width for port in ports) > MAX_PORT_BITS:
            raise BenchError(f"the ports of {top} have more than the limit of {MAX_PORT_BITS:,} bits")
        values = {name: given.get(name.lower(), text.partition(":=")[2].strip()) for name, text in entity.generics}
        return Elaborated(replace(design, ports=ports), {name: int(v) for name, v in values.items() if v.isdigit()})


def _clause(entity: str, keyword: str) -> list[tuple[str, str]]:
    """The names in an entity's port or generic clause, each with what follows its colon."""
    if not (start := re.search(rf"(?i)\b{keyword}\s*\(", entity)):
        return []
    depth, end = 1, start.end()
    while depth and end < len(entity):
        depth, end = depth + {"(": 1, ")": -1}.get(entity[end], 0), end + 1
    items = (item.partition(":") for item in entity[start.end() : end - 1].split(";"))
    return [(name.split()[-1], text.strip()) for names, _, text in items for name in names.split(",") if name.strip()]


def _ranges(design: Design, ports: list[str]) -> tuple[Design, list[tuple[int, int]]]:
    """The design with the first standard under which GHDL takes it, and the bounds of each port."""
    refusals = []
    for standard in _STANDARDS:
        with scratch() as folder:
            try:
                built = build(replace(design, vhdl=standard), Simulator.named("ghdl"), folder)
            except CompileError as refusal:
                refusals.append(refusal)
                continue
            with Workers(built) as workers:
                ranges = workers.execute("bw_flow.intake.reader.vhdl_ports", [ports])[0]
        if None in ranges:
            name = ports[ranges.index(None)]
            raise BenchError(f"port {name} is not a plain vector: wrap the design in an entity whose ports are")
        return built.design, ranges
    raise refusals[0]
