"""Edits of an instance or a gate: swapped pins, an open pin, or another kind of cell."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

from pyslang.syntax import SyntaxKind

from bw_flow.repair.edits.edit import Edit
from bw_flow.repair.edits.module import MOST_PINS_OF_A_CELL, Module
from bw_flow.repair.edits.tree import items

_GATES = (("and", "nand", "or", "nor", "xor", "xnor"), ("buf", "not"))


def edits(module: Module, instance: Any) -> Iterator[Edit]:
    yield from _swapped_pins(module, instance)
    yield from _open_pins(module, instance)
    yield from _other_cells(module, instance.parent.type)


def _swapped_pins(module: Module, instance: Any) -> Iterator[Edit]:
    pins = [pin.expr for pin in items(instance.connections) if getattr(pin, "expr", None)]
    if len(pins) <= 2 * MOST_PINS_OF_A_CELL:
        for first, second in reversed(list(combinations(pins, 2))):
            yield module.swap(first, second, 0.6)


def _open_pins(module: Module, instance: Any) -> Iterator[Edit]:
    """An open pin may be meant for a constant, or for a net that lacks its driver or its reader."""
    for pin, token, before, after in _gaps(module, instance):
        for net in [*module.loose_bits, "1'b0", "1'b1"]:
            text = f"{module.text(token)}{before}{net}{after}"
            yield Edit(0.5, ((module.span(token), text),), f"the pin `{pin}` is open, and should have `{net}`")


def _gaps(module: Module, instance: Any) -> Iterator[tuple[str, Any, str, str]]:
    """Yield the name of each open pin, the token after which its net goes, and the text on each side of that net."""
    pins = module.signals.pins.get(instance.parent.type.rawText, [])
    connections = items(instance.connections)
    kinds = {connection.kind for connection in connections}
    if kinds == {SyntaxKind.NamedPortConnection}:
        by_name = {connection.name.valueText: connection for connection in connections}
        for pin in pins:
            if pin not in by_name:
                yield pin, connections[-1].getLastToken(), f", .{pin}(", ")"
            elif by_name[pin].openParen and not by_name[pin].expr:
                yield pin, by_name[pin].openParen, "", ""
    elif kinds == {SyntaxKind.OrderedPortConnection} and len(connections) == len(pins) - 1:
        # Any one pin may be missing from the list, and then those after it have moved up.
        for pin, earlier in zip(pins[1:], connections, strict=True):
            yield pin, earlier.getLastToken(), ", ", ""


def _other_cells(module: Module, cell: Any) -> Iterator[Edit]:
    for family in _GATES:
        if cell.rawText in family:
            for other in family:
                if other != cell.rawText:
                    yield module.replace(cell, other, 0.4)
            return
    for other in module.signals.widths:
        if other != module.name:
            yield module.replace(cell, other, 3.5)
