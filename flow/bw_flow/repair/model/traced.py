"""All processes of a design as gates, and which of them drives each net.

A process is an `assign`, a gate, the connection of one pin, or a block. Each is traced by itself. So after an edit only
those of the edited statement are traced again, and mostly only once a simulation asks for what they drive.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

from pyslang.ast import (
    ArgumentDirection,
    EdgeKind,
    ExpressionKind,
    ProceduralBlockKind,
    StatementKind,
    SymbolKind,
    TimingControlKind,
)

from bw_flow.design import slang
from bw_flow.design.sources import Design
from bw_flow.repair.model import Span, UnmodelledError
from bw_flow.repair.model.tracer import MOST_GATES, Nets, Tracer
from bw_flow.repair.model.tree import Expression, Reader, Statement, constant, name_of, operator, resized

MOST_STATEMENTS = 50_000

_SCOPES = (SymbolKind.GenerateBlock, SymbolKind.GenerateBlockArray, SymbolKind.InstanceArray)
_SIGNALS = (SymbolKind.Net, SymbolKind.Variable)
_STATEMENTS = {
    SymbolKind.Instance,
    SymbolKind.ContinuousAssign,
    SymbolKind.PrimitiveInstance,
    SymbolKind.ProceduralBlock,
    *_SCOPES,
}
_GATES = {"and": "BinaryAnd", "or": "BinaryOr", "xor": "BinaryXor", "buf": "BinaryAnd"}
_INVERTING_GATES = {"nand": "and", "nor": "or", "xnor": "xor", "not": "buf"}
_SUPPLIES = {"supply0": 0, "supply1": -1}

Route = tuple[int, ...]
"""The way from the top to a statement: in each scope, its number among the statements. An edit leaves it as it is."""


@dataclass(eq=False)
class Process:
    route: Route
    pin: int
    scope: str = ""
    """The path of the scope in which its statement stands."""
    statement: Span | None = None
    value: Span | None = None
    """An edit within this part of the statement cannot change which nets the process drives."""
    drives: dict[int, int] = field(default_factory=dict)
    """The literal that it gives to each node."""
    when: str = "always"
    """It is "always", "clocked" or "initial"."""


class Elaboration:
    """A design as slang elaborates it, which it does only as far as it is asked."""

    def __init__(self, design: Design, is_trial: bool) -> None:
        self.tree, self._compilation = slang.compile_design(design, is_trial)
        tops = self._compilation.getRoot().topInstances
        if not tops:
            raise UnmodelledError("no top module")
        self.top = tops[0]
        self._statements: dict[Route, list[Any]] = {}
        self._source_names: dict[int, str] = {}

    def member(self, route: Route) -> Any:
        return self.statements_in(route[:-1])[route[-1]] if route else self.top

    def statements_in(self, route: Route) -> list[Any]:
        if route not in self._statements:
            self._statements[route] = list(filter(_is_statement, members_of(self.member(route))))
        return self._statements[route]

    def routes(self, below: Route = ()) -> Iterator[Route]:
        for number in range(len(self.statements_in(below))):
            route = (*below, number)
            yield route
            yield from self.routes(route)

    def span(self, node: Any) -> Span:
        """Return where a token, a piece of syntax or an expression is written. A macro's text lies where it is used."""
        manager = self.tree.sourceManager
        extent = node.sourceRange if hasattr(node, "sourceRange") else node.range
        start = extent.start
        end = extent.end
        if manager.isMacroLoc(end):
            end = manager.getExpansionRange(end).end
        start = manager.getFullyExpandedLoc(start)
        if start.buffer.id not in self._source_names:
            self._source_names[start.buffer.id], _ = slang.place(self.tree, start)
        return Span(self._source_names[start.buffer.id], start.offset, manager.getFullyExpandedLoc(end).offset)


def members_of(member: Any) -> Any:
    if member.kind == SymbolKind.Instance:
        return member.body
    return member if member.kind in _SCOPES else ()


def _is_statement(member: Any) -> bool:
    kind = member.kind
    if kind in _SIGNALS:
        return member.initializer is not None or (kind == SymbolKind.Net and member.netType.name in _SUPPLIES)
    if kind == SymbolKind.UninstantiatedDef:
        raise UnmodelledError("a module that is not defined")
    return kind in _STATEMENTS and not (kind == SymbolKind.GenerateBlock and member.isUninstantiated)


class TracedDesign:
    def __init__(self, design: Design, *, like: "TracedDesign | None" = None) -> None:
        """With `like`, this is an edited form of that design. It is only simulated, and may not be far larger."""
        self.design = design
        self.nets = Nets()
        if like:
            self.nets.most_turns = like.nets.most_turns
        self.elaboration = Elaboration(design, is_trial=like is not None)
        self.routes: list[Route] = []
        most = min(2 * len(like.routes) + 100, MOST_STATEMENTS) if like else MOST_STATEMENTS
        for route in self.elaboration.routes():
            self.routes.append(route)
            if len(self.routes) > most:
                raise UnmodelledError(f"more than {most:,} statements once it is elaborated")
        self.processes = self._trace_all(with_spans=like is None)
        widest = max(port.width for port in design.ports)
        self.nets.most_turns = max(self.nets.longest_loop, widest) + 4  # An edit may make a loop endless.
        self.drivers = _drivers_of(self.processes)
        """The process that drives each node, or None if several do."""
        self.initial: dict[int, int] = {}
        for process in self.processes:
            if process.when == "initial":
                self.initial |= process.drives
        self.ports = {port.name: self._port_bits(port.name) for port in design.ports}
        self._edited: Elaboration | None = None
        self._retraced: dict[Process, Process | None] = {}

    def _port_bits(self, name: str) -> list[int]:
        port = self.elaboration.top.body.findPort(name)
        if not port or not getattr(port, "internalSymbol", None) or self.design.port(name).elements:
            raise UnmodelledError(f"the port {name}, which is not a plain vector")
        signal = name_of(port.internalSymbol)
        return [self.nets.bit(signal.detail, offset) for offset in range(signal.width)]

    def _trace_all(self, with_spans: bool) -> list[Process]:
        elaboration = self.elaboration
        members = {route: elaboration.member(route) for route in self.routes}
        members = {route: member for route, member in members.items() if member.kind not in _SCOPES}
        spans = {route: self._statement_span(member) for route, member in members.items()} if with_spans else {}
        copies = Counter(spans.values())
        processes = []
        for route, member in members.items():
            span = spans.get(route)
            # Flipping one of many copies of a statement says little, so only a statement that has none is tapped.
            reader = Reader(elaboration.span if span and copies[span] == 1 else None)
            for pin in range(_count_processes(member)):
                process = self._trace(Process(route, pin), member, reader)
                if with_spans:
                    value = _value_of(member, pin)
                    process.statement = span
                    process.value = elaboration.span(value) if value else None
                    process.scope = elaboration.member(route[:-1]).hierarchicalPath
                processes.append(process)
            if len(self.nets.graph.gates) > MOST_GATES:
                raise UnmodelledError(f"more than {MOST_GATES:,} gates")
        return processes

    def _statement_span(self, member: Any) -> Span:
        syntax = member.syntax
        is_one_gate = member.kind == SymbolKind.PrimitiveInstance and len(syntax.parent.instances) == 1
        return self.elaboration.span(syntax.parent if is_one_gate else syntax)

    def _trace(self, process: Process, member: Any, reader: Reader) -> Process:
        when = _when(member)
        tracer = Tracer(self.nets, is_clocked=when == "clocked")
        for statement in _statements(member, process.pin, reader):
            tracer.run(statement)
        return replace(process, drives=tracer.drives(), when=when)

    def driver_of(self, node: int) -> Process | None:
        process = self.drivers.get(node)
        if process not in self._retraced:
            return process
        if self._retraced[process] is None:
            self._retraced[process] = self._trace_again(process)
        return self._retraced[process]

    def _trace_again(self, process: Process) -> Process:
        assert self._edited
        return self._trace(process, self._edited.member(process.route), Reader())

    @contextmanager
    def edited(self, design: Design, span: Span, processes: list[Process]) -> Iterator["TracedDesign"]:
        """Provide the model of a design that differs from ours only within `span`, in the statement of `processes`."""
        if not processes or any(process.when == "initial" for process in processes):
            yield TracedDesign(design, like=self)
            return
        drivers = self.drivers
        known_bits = len(self.nets.literals)
        try:
            with self.nets.graph.temporary():
                self._edited = Elaboration(design, is_trial=True)
                readers = [process for process in processes if process.value and process.value.contains(span)]
                self._retraced = dict.fromkeys(readers)
                if not readers:
                    replaced = set(processes)
                    kept = [process for process in self.processes if process not in replaced]
                    self.drivers = _drivers_of([*kept, *map(self._trace_again, processes)])
                yield self
        finally:
            self.drivers = drivers
            self._retraced = {}
            while len(self.nets.literals) > known_bits:
                self.nets.literals.popitem()


def _drivers_of(processes: list[Process]) -> dict[int, Process | None]:
    drivers: dict[int, Process | None] = {}
    for process in processes:
        if process.when != "initial":
            for node in process.drives:
                drivers[node] = None if node in drivers else process
    return drivers


def _count_processes(member: Any) -> int:
    return len(member.portConnections) if member.kind == SymbolKind.Instance else 1


def _when(member: Any) -> str:
    if member.kind == SymbolKind.Variable:
        return "initial"
    if member.kind != SymbolKind.ProceduralBlock:
        return "always"
    if member.procedureKind in (ProceduralBlockKind.Initial, ProceduralBlockKind.Final):
        return "initial"
    if member.body.kind != StatementKind.Timed:
        return "always"
    event = member.body.timing
    if event.kind == TimingControlKind.EventList:
        event = event.events[0]
    is_an_edge = event.kind == TimingControlKind.SignalEvent and event.edge in (EdgeKind.PosEdge, EdgeKind.NegEdge)
    return "clocked" if is_an_edge else "always"


def _value_of(member: Any, pin: int) -> Any:
    """Return the expression that a process only reads, if it has one."""
    if member.kind == SymbolKind.Instance:
        connection = member.portConnections[pin]
        is_an_input = connection.expression and connection.expression.kind != ExpressionKind.Assignment
        return connection.expression if is_an_input else None
    if member.kind == SymbolKind.ContinuousAssign:
        return member.syntax.right
    return None


def _statements(member: Any, pin: int, reader: Reader) -> list[Statement]:
    """Return what a process does."""
    match member.kind:
        case SymbolKind.ProceduralBlock:
            return [reader.statement(member.body)]
        case SymbolKind.ContinuousAssign:
            if member.assignment.bad:
                raise UnmodelledError("an assignment that is against the standard")
            return [_assign(reader.expression(member.assignment.left), reader.expression(member.assignment.right))]
        case SymbolKind.PrimitiveInstance:
            return _gate(member, reader)
        case SymbolKind.Instance:
            return _connection(member.portConnections[pin], reader)
    if member.initializer is None:
        return [_assign(name_of(member), constant(_SUPPLIES[member.netType.name], member.type.bitWidth))]
    return [_assign(name_of(member), reader.expression(member.initializer))]


def _assign(target: Expression, value: Expression) -> Statement:
    return Statement("=", (target, value if value.width == target.width else resized(value, target.width)))


def _gate(gate: Any, reader: Reader) -> list[Statement]:
    name = gate.primitiveType.name
    operation = _GATES.get(_INVERTING_GATES.get(name, name))
    # slang shows the connection of an output as an assignment to it.
    outputs = [pin.left for pin in gate.portConnections if pin.kind == ExpressionKind.Assignment]
    inputs = [resized(reader.expression(pin), 1) for pin in gate.portConnections[len(outputs) :]]
    if not operation or not inputs:
        raise UnmodelledError(f"the primitive {name}")
    value = reduce(lambda x, y: operator(operation, 1, x, y), inputs)
    if name in _INVERTING_GATES:
        value = operator("BitwiseNot", 1, value)
    return [_assign(reader.expression(output), value) for output in outputs]


def _connection(connection: Any, reader: Reader) -> list[Statement]:
    port = connection.port
    if port.kind != SymbolKind.Port or port.internalSymbol is None or port.direction == ArgumentDirection.InOut:
        raise UnmodelledError(f"the port {port.name}, which is no plain input or output")
    actual = connection.expression
    if actual is None:
        return []
    formal = name_of(port.internalSymbol)
    if actual.kind == ExpressionKind.Assignment:
        return [_assign(reader.expression(actual.left), formal)]
    return [_assign(formal, reader.expression(actual))]
