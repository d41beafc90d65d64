"""The signals of a traced design by the names that the user gave them, and what is wrong with their wiring."""

from collections import defaultdict
from functools import cached_property
from typing import Any, NamedTuple

from pyslang.ast import ArgumentDirection, ExpressionKind, SymbolKind

from bw_flow.repair.model import Span
from bw_flow.repair.model.traced import Process, TracedDesign, members_of


class Bit(NamedTuple):
    signal: str
    name: str
    """The signal's name with the bit's indices, as in `carry[2][3]`."""
    scope: str
    literal: int


class Signals:
    def __init__(self, design: TracedDesign) -> None:
        self._design = design
        self.bits: dict[int, Bit] = {}
        """Each bit that the design reads or drives, by its node."""
        self.widths: dict[str, dict[str, int]] = defaultdict(dict)
        """For each module, the width of each of its signals."""
        self.pins: dict[str, list[str]] = {}
        """For each module, the names of its ports in order."""
        self.undeclared: dict[int, Span] = {}
        """The node of each net that has no declaration, and where it is first used."""
        self._declarations: dict[tuple[str, str], Any] = {}
        for route in [(), *design.routes]:
            scope = design.elaboration.member(route)
            if scope.kind == SymbolKind.Instance and scope.definition.name not in self.pins:
                self.pins[scope.definition.name] = [port.name for port in scope.body.portList]
            for symbol in members_of(scope):
                if symbol.kind in (SymbolKind.Net, SymbolKind.Variable):
                    self._add(symbol, scope.hierarchicalPath)

    def _add(self, symbol: Any, scope: str) -> None:
        path = symbol.hierarchicalPath
        width = symbol.type.bitstreamWidth
        self.widths[symbol.declaringDefinition.name][symbol.name] = width
        self._declarations[scope, symbol.name] = symbol.syntax
        for offset in range(width):
            literal = self._design.nets.literals.get((path, offset))
            if literal is None:
                continue
            self.bits[literal >> 1] = Bit(symbol.name, symbol.name + _indices(symbol.type, offset), scope, literal)
            if symbol.kind == SymbolKind.Net and symbol.isImplicit:
                self.undeclared[literal >> 1] = self._design.elaboration.span(symbol.syntax)

    @cached_property
    def _read(self) -> set[int]:
        """The nodes that anything reads."""
        design = self._design
        literals = list(design.nets.tapped.values())
        for gate in filter(None, design.nets.graph.gates):
            literals += gate[1:]
        for process in design.processes:
            literals += process.drives.values()
        for port in design.design.outputs:
            literals += design.ports[port.name]
        return {literal >> 1 for literal in literals}

    @cached_property
    def _inputs(self) -> set[int]:
        return {literal >> 1 for port in self._design.design.inputs for literal in self._design.ports[port.name]}

    @cached_property
    def undriven(self) -> list[Bit]:
        driven = self._design.drivers.keys() | self._design.initial.keys() | self._inputs
        return [bit for node, bit in self.bits.items() if node in self._read and node not in driven]

    @cached_property
    def unread(self) -> list[Bit]:
        """The bits that a gate, a pin or an `assign` drives in vain. A block's own variables are left out."""
        unread = []
        for node, bit in self.bits.items():
            driver = self._design.drivers.get(node)
            if driver and node not in self._read and not self._is_block(driver):
                unread.append(bit)
        return unread

    @cached_property
    def unread_signals(self) -> set[str]:
        """The names of the signals, a block's variables too, that have a bit which nothing reads."""
        return {bit.signal for node, bit in self.bits.items() if node not in self._read}

    @cached_property
    def contested(self) -> list[Bit]:
        """The bits that have several drivers, and that something reads."""
        shared = [node for node, driver in self._design.drivers.items() if driver is None]
        return [self.bits[node] for node in shared if node in self.bits and node in self._read]

    def is_cut(self, node: int) -> bool:
        """Tell whether a net of one bit is given a wider value."""
        driver = self._design.drivers.get(node)
        if not driver:
            return False
        member = self._design.elaboration.member(driver.route)
        if member.kind == SymbolKind.Instance:
            return bool(member.portConnections[driver.pin].port.type.bitWidth > len(driver.drives))
        if member.kind != SymbolKind.ContinuousAssign:
            return False
        value = member.assignment.right
        return bool(value.kind == ExpressionKind.Conversion and value.operand.type.bitWidth > len(driver.drives))

    def first_use(self, bit: Bit) -> Span:
        """Return the instance that leaves a pin open, or else the first statement that reads a bit."""
        for route in self._design.routes:
            member = self._design.elaboration.member(route)
            if member.kind == SymbolKind.Instance and member.hierarchicalPath == bit.scope:
                port = member.body.findPort(bit.signal)
                if port and port.direction == ArgumentDirection.In:
                    return self._design.elaboration.span(member.syntax)
        node = bit.literal >> 1
        tapped = self._design.nets.tapped
        for process in self._design.processes:
            literals = list(process.drives.values())
            while literals and process.statement:
                read = self._design.nets.graph.support(literals)
                if node in read:
                    return process.statement
                literals = [tapped[other] for other in read if other in tapped]
        return self._design.elaboration.span(self._declarations[bit.scope, bit.signal])

    def drivers_of(self, bit: Bit) -> list[Process]:
        return [process for process in self._design.processes if bit.literal >> 1 in process.drives]

    def _is_block(self, process: Process) -> bool:
        return bool(self._design.elaboration.member(process.route).kind == SymbolKind.ProceduralBlock)


def _indices(data_type: Any, offset: int) -> str:
    text = ""
    while data_type.isArray:
        declared = data_type.fixedRange
        data_type = data_type.canonicalType.arrayElementType
        position, offset = divmod(offset, data_type.bitstreamWidth)
        text += f"[{declared.right + position if declared.left >= declared.right else declared.right - position}]"
    return f"{text}[{offset}]" if data_type.bitstreamWidth > 1 else text
