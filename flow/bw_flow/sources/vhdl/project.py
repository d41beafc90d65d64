"""A user's VHDL sources, with the top entity and the architecture of each entity chosen.

`--top` names an entity or a configuration, and may go on to choose architectures: `top(rtl),adder(fast)`.
"""

import re

from msgspec.structs import replace

from bw_flow.design.notes import OtherTops
from bw_flow.design.sources import Design, Source
from bw_flow.errors import AmbiguousError, BenchError, CompileError
from bw_flow.files.reading import plain_ascii
from bw_flow.sources.confine.vhdl import confined, defused
from bw_flow.sources.elaborate import Elaborated, require_few_port_bits
from bw_flow.sources.ordered import reachable, unique
from bw_flow.sources.paths import FileSet
from bw_flow.sources.project import Project
from bw_flow.sources.top import Hierarchy, top_flags
from bw_flow.sources.vhdl.needed import without_unneeded
from bw_flow.sources.vhdl.outline import VhdlBody, VhdlOutline
from bw_flow.sources.vhdl.ports import with_ports
from bw_flow.sources.vhdl.text import InterfaceItem, UnitUse, all_in_work, unit_uses, with_empty_package

_MAX_FILES_NAMED = 5
_ENTITY_WITH_ARCHITECTURE = re.compile(r"(?P<entity>\w+)\s*\((?P<architecture>\w+)\)")
_WAITS_FOR_AN_EDGE = re.compile(r"(rising|falling)_edge|'\s*event|wait\s+until")
_DELAY = re.compile(r"\bafter\b")


class VhdlProject(Project):
    def __init__(self, files: FileSet, top: str | None) -> None:
        paths = list({file.resolve(): file for file in files.named + files.found}.values())
        super().__init__(where=", ".join(map(str, paths[:_MAX_FILES_NAMED])))
        self._is_confined = files.fence is not None
        sources = [
            Source(f"source{index}.vhd", str(path), plain_ascii(files.read(path))) for index, path in enumerate(paths)
        ]
        self._sources = all_in_work(sources)
        if self._is_confined:
            self._sources = [defused(source) for source in self._sources]
        self._outline = VhdlOutline(self._sources)

        stated = [name.strip() for name in top.lower().split(",")] if top else []
        listed = [name.lower() for name in files.tops]
        self._chosen_architectures = self._architectures_in(stated)
        self._configuration = self._configuration_in(stated or listed)
        stated_entity = self._stated_entity(stated)
        self.top = self._choose_top(stated_entity, listed, defined=self._outline.entities)
        if not stated_entity and not listed:
            self._note_unused_configurations()
        self._remove_other_architectures()

    @property
    def title(self) -> str:
        return self._as_top_flag(self._chosen_architectures)

    def elaborate(self, parameters: dict[str, str], top: str | None = None) -> Elaborated:
        top = top or self.top
        entity = self._outline.entities[top]
        generics = _generic_values(top, entity.generics, parameters)
        sources = tuple(self._sources)
        tops = [top, self._configuration or top]
        if self._is_confined:
            sources = confined(sources, tops)
        code = " ".join(self._code(name) for name in self._outline.entities)
        design = Design(
            top,
            sources,
            ports=(),
            parameters=parameters,
            clocked=bool(_WAITS_FOR_AN_EDGE.search(code)),
            delay_unit="1ns" if _DELAY.search(code) else None,
            configuration=self._configuration,
        )
        try:
            design = with_ports(design, entity.ports)
        except CompileError:  # GHDL parses every unit, so the error may be in a bench
            needed = without_unneeded(sources, tops)
            if needed == sources:
                raise
            design = with_ports(replace(design, sources=needed), entity.ports)
        require_few_port_bits(top, design.ports)
        integers = {name: int(value) for name, value in generics.items() if value.isdigit()}
        return Elaborated(design, integers)

    def _hierarchy(self) -> Hierarchy:
        hierarchy = {}
        for name, entity in self._outline.entities.items():
            if entity.ports:
                used = {self._outline.entity_of(use.name) for use in unit_uses(self._code(name))}
                hierarchy[name] = used - {name}
        return hierarchy

    def _not_found(self, message: str) -> BenchError:
        return BenchError(message.replace("module", "entity"))

    def _code(self, entity: str) -> str:
        """Return the code of the architecture that the user chose for an entity, or else that of all it has."""
        architectures = self._outline.architectures(entity)
        if entity in self._chosen_architectures:
            return architectures[self._chosen_architectures[entity]].code
        return " ".join(body.code for body in architectures.values())

    def _architectures_in(self, stated: list[str]) -> dict[str, str]:
        """Return the architecture that the parts of `--top` choose for each entity."""
        choices = filter(None, map(_ENTITY_WITH_ARCHITECTURE.fullmatch, stated))
        chosen = {choice["entity"]: choice["architecture"] for choice in choices}
        for entity, architecture in chosen.items():
            known = self._outline.architectures(entity)
            if architecture not in known:
                raise BenchError(f"{entity} has no architecture {architecture}. It has: {', '.join(known) or 'none'}")
        return chosen

    def _configuration_in(self, names: list[str]) -> str | None:
        for name in names:
            if name in self._outline.configurations:
                return name
        return None

    def _stated_entity(self, stated: list[str]) -> str | None:
        """Return the entity of the chosen configuration, or else the one that the first part of `--top` names."""
        if self._configuration:
            return self._outline.entity_of(self._configuration)
        if not stated:
            return None
        name, _, _architecture = stated[0].partition("(")
        return self._outline.entity_of(name.strip())

    def _note_unused_configurations(self) -> None:
        """Add a condition if the guessed top has a configuration, since the user may have meant that."""
        unused = [name for name in self._outline.configurations if self._outline.entity_of(name) == self.top]
        if unused:
            self.notes.append(OtherTops(self.top, unused))

    def _as_top_flag(self, architectures: dict[str, str]) -> str:
        """Return the value of `--top` that chooses our top with these architectures."""
        names = unique([self._configuration or self.top, *architectures])
        return ",".join(f"{name}({architectures[name]})" if name in architectures else name for name in names)

    def _remove_other_architectures(self) -> None:
        """Take the rivals of each chosen architecture out of the sources, as GHDL would use the last that it read."""
        in_use = reachable([UnitUse(self._configuration or self.top, None)], self._uses_inside)
        unwanted = self._unwanted_bodies(in_use)
        unwanted.sort(key=lambda body: -body.unit.start)  # from the end, so that the other offsets stay right
        for number, body in enumerate(unwanted):
            source = self._sources[body.source]
            text = with_empty_package(source.text, body.unit, name=f"not_chosen_{number}")
            self._sources[body.source] = replace(source, text=text)

    def _unwanted_bodies(self, in_use: list[UnitUse]) -> list[VhdlBody]:
        """Return the architectures that lost to a chosen one, unless the source asks for them by name."""
        unwanted = []
        for entity, chosen in self._chosen_architectures.items():
            for name, body in self._outline.architectures(entity).items():
                if name != chosen and UnitUse(entity, name) not in in_use:
                    unwanted.append(body)
        if unwanted:  # an unused configuration may name one of those, and would no longer compile
            names_in_use = {use.name for use in in_use}
            for name, configuration in self._outline.configurations.items():
                if name not in names_in_use:
                    unwanted.append(configuration.body)
        return unwanted

    def _uses_inside(self, use: UnitUse) -> list[UnitUse]:
        """Return what the instances in an entity or a configuration stand for."""
        configuration = self._outline.configurations.get(use.name)
        if configuration:
            body = self._architecture(configuration.entity, configuration.architecture)
            bindings = configuration.body.code
        else:
            body = self._architecture(use.name, use.architecture)
            bindings = ""
        return unit_uses(body.code + bindings) if body else []

    def _architecture(self, entity: str, named_in_source: str | None) -> VhdlBody | None:
        """Return the architecture that an instance gets. If there are several, the source or the user must choose."""
        known = self._outline.architectures(entity)
        name = named_in_source or self._chosen_architectures.get(entity)
        if name:
            return known.get(name)
        if len(known) > 1:
            choices = [self._as_top_flag(self._chosen_architectures | {entity: each}) for each in known]
            raise AmbiguousError(f"{entity} has more than one architecture. Choose one", top_flags(choices))
        only = list(known.values())
        return only[0] if only else None


def _generic_values(top: str, generics: list[InterfaceItem], parameters: dict[str, str]) -> dict[str, str]:
    """Return the text of each generic's value, which comes from `parameters` or else is its default."""
    names = [generic.name for generic in generics]
    for name in parameters:
        if name.lower() not in map(str.lower, names):
            raise BenchError(f"{top} has no generic {name}. It has: {', '.join(names) or 'none'}")

    given = {name.lower(): value for name, value in parameters.items()}
    values = {}
    for name, declaration in generics:
        _type, has_default, default = declaration.partition(":=")
        if name.lower() in given:
            values[name] = given[name.lower()]
        elif has_default:
            values[name] = default.strip()
        else:
            raise BenchError(f"the generic {name} of {top} has no default: give it with -P {name}=VALUE")
    return values
