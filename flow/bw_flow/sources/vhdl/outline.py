"""List the entities, architectures and configurations that a user's VHDL files hold."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from bw_flow.design.sources import Source
from bw_flow.errors import BenchError
from bw_flow.sources.vhdl.text import InterfaceItem, VhdlUnit, design_units, interface_items

_ENTITY = re.compile(r"(?i)entity\s+(?P<name>\w+)\s+is\b")
_ARCHITECTURE = re.compile(r"(?i)architecture\s+(?P<name>\w+)\s+of\s+(?P<entity>\w+)")
_CONFIGURATION = re.compile(r"(?s)configuration\s+(?P<name>\w+)\s+of\s+(?P<entity>\w+).*?\bfor\s+(?P<architecture>\w+)")


class VhdlEntity(NamedTuple):
    ports: list[InterfaceItem]
    generics: list[InterfaceItem]


class VhdlBody(NamedTuple):
    """The text of an architecture or a configuration."""

    source: int
    """The index of the source that holds it."""
    unit: VhdlUnit

    @property
    def code(self) -> str:
        """Its code in lower case."""
        return self.unit.code.lower()


class VhdlConfiguration(NamedTuple):
    entity: str
    architecture: str
    body: VhdlBody


class VhdlOutline:
    """The units in these sources, each under its name in lower case."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self.entities: dict[str, VhdlEntity] = {}
        self.configurations: dict[str, VhdlConfiguration] = {}
        self._architectures: dict[str, dict[str, VhdlBody]] = {}
        for index, source in enumerate(sources):
            for unit in design_units(source.text):
                self._add(VhdlBody(index, unit), source.origin)

    def architectures(self, entity: str) -> dict[str, VhdlBody]:
        return self._architectures.get(entity, {})

    def entity_of(self, name: str) -> str:
        """Return the entity that a configuration configures. Any other name is returned as it is."""
        return self.configurations[name].entity if name in self.configurations else name

    def _add(self, body: VhdlBody, origin: str) -> None:
        code = body.unit.code
        entity = _ENTITY.match(code)
        architecture = _ARCHITECTURE.match(code)
        configuration = _CONFIGURATION.match(body.code)
        if entity:
            name = entity["name"].lower()
            if name in self.entities:
                raise _defined_again(entity["name"], origin)
            self.entities[name] = VhdlEntity(interface_items(code, "port"), interface_items(code, "generic"))
        elif architecture:
            name = architecture["name"].lower()
            siblings = self._architectures.setdefault(architecture["entity"].lower(), {})
            if name in siblings:
                raise _defined_again(f"{architecture['entity']}({name})", origin)
            siblings[name] = body
        elif configuration:
            self.configurations[configuration["name"]] = VhdlConfiguration(
                entity=configuration["entity"], architecture=configuration["architecture"], body=body
            )


def _defined_again(name: str, origin: str) -> BenchError:
    return BenchError(f"{name} is defined again in {origin}. Name only the files you want.")
