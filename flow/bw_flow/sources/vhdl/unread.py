"""Find the signals of a VHDL design that are driven and that nothing reads. No verdict rests on this."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from bw_flow.design.sources import Design
from bw_flow.sources.vhdl.needed import needed_units
from bw_flow.sources.vhdl.outline import VhdlOutline
from bw_flow.sources.vhdl.text import port_maps

_DECLARATION = re.compile(r"\bsignal\s+([\w\s,]+):")
_NO_USE = re.compile(r"\b\w+(?:\s*,\s*\w+)*\s*:(?!=)|\b\w+\s*=>")
"""This matches names that are being declared, and the formal of an association."""
_NAME = re.compile(r"\b(?P<name>[a-z]\w*)(?P<indices>(?:\s*\(\s*\d+(?:\s*,\s*\d+)*\s*\))*)")
_TARGET = re.compile(r"(?:;|\b(?:begin|then|else|generate|loop|select)\b)\s*(?=\w+[\s\d(),]*<=)")
_OUTPUT = re.compile(r"(?i)(out|buffer)\b")


class Net(NamedTuple):
    name: str
    place: str
    """The FILE:LINE of its driver."""


def unread_nets(design: Design) -> list[Net]:
    """Return whole signals, and elements with a constant index. Any use that is not plainly a driver is a read."""
    outline = VhdlOutline(design.sources)
    nets = []
    for entity in sorted(needed_units(design.sources, [design.top])):
        for body in outline.architectures(entity).values():
            source = design.sources[body.source]
            for use in _unread_in(body.code, outline):
                name = body.unit.code[use.start() : use.end()]
                nets.append(Net("".join(name.split()), source.place(body.unit.start + use.start())))
    return nets


def _unread_in(code: str, outline: VhdlOutline) -> list[re.Match[str]]:
    signals = set(re.findall(r"\w+", " ".join(_DECLARATION.findall(code))))
    drivers = {match.end() for match in _TARGET.finditer(code)} | set(_outputs_of_instances(code, outline))
    code = _NO_USE.sub(lambda match: " " * len(match[0]), code)
    driven: dict[tuple[str, ...], re.Match[str]] = {}
    read = set()
    for use in _NAME.finditer(code):
        if use["name"] in signals:
            path = (use["name"], *(str(int(index)) for index in re.findall(r"\d+", use["indices"])))
            if use.start() in drivers:
                driven.setdefault(path, use)
            else:
                read.add(path)
    partly_read = {path[:length] for path in read for length in range(1, len(path))}
    unread = []
    for path, use in driven.items():
        is_read = any(path[:length] in read for length in range(1, len(path) + 1))
        if not is_read and path not in partly_read:
            unread.append(use)
    return unread


def _outputs_of_instances(code: str, outline: VhdlOutline) -> Iterator[int]:
    """Yield the offset of each actual that an instance drives."""
    for name, associations in port_maps(code):
        if name not in outline.entities:
            continue
        ports = outline.entities[name].ports
        outputs = {port.name.lower() for port in ports if _OUTPUT.match(port.declaration)}
        for port, (start, end) in zip(ports, associations, strict=False):
            formal, _, actual = code[start:end].rpartition("=>")
            if (formal.strip() or port.name.lower()) in outputs:
                yield end - len(actual.lstrip())
