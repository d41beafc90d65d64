"""Turn the members of a module, and of all below it, into processes."""

from collections.abc import Iterator
from typing import Any

from pyslang import ast

from bw_flow.prove.subset import kinds
from bw_flow.prove.subset.kinds import OutsideError, UnlistedError, find_all
from bw_flow.prove.subset.places import NAMES, Place, Places, place_of
from bw_flow.prove.subset.process import Process
from bw_flow.prove.subset.values import Values
from bw_flow.prove.subset.walk import Walk
from bw_flow.prove.subset.widths import check_connection, check_parameter, unconverted

_Symbol, _Block, _Timing = ast.SymbolKind, ast.ProceduralBlockKind, ast.TimingControlKind
_Expression, _Direction = ast.ExpressionKind, ast.ArgumentDirection
_EDGES = (ast.EdgeKind.PosEdge, ast.EdgeKind.NegEdge)


def processes_in(scope: Any, full_cases: bool = False) -> Iterator[Process]:
    for member in scope:
        match member.kind:
            case _Symbol.Parameter:
                check_parameter(member)
            case kind if kind in kinds.DECLARATIONS:
                pass
            case kind if kind in kinds.SCOPES:
                if not getattr(member, "isUninstantiated", False):
                    yield from processes_in(member, full_cases)
            case _Symbol.Instance:
                for connection in member.portConnections:
                    yield from _connection(member, connection)
                yield from processes_in(member.body, full_cases)
            case _Symbol.Net | _Symbol.Variable:
                yield from _declaration(member)
            case _Symbol.ContinuousAssign:
                if member.assignment.kind != _Expression.Assignment:
                    raise UnlistedError(member.assignment)
                yield _continuous(member, [member.assignment.right], [member.assignment.left])
            case _Symbol.PrimitiveInstance:
                yield _gate(member)
            case _Symbol.ProceduralBlock:
                yield _block(member, full_cases)
            case _:
                raise UnlistedError(member)


def _declaration(symbol: Any) -> Iterator[Process]:
    is_net = symbol.kind == _Symbol.Net
    if is_net and symbol.netType.netKind not in kinds.NETS:
        raise OutsideError(symbol, f"a {symbol.netType.name} net is outside the subset; write wire")
    if symbol.initializer is None and not (is_net and symbol.delay):
        return
    process = _continuous(symbol, [symbol.initializer], []) if is_net else Process(symbol, "initial")
    if not is_net:
        Walk(process, symbol).read(symbol.initializer)
    if symbol.initializer is None:  # a net with a delay passes on what others drive
        process.kind = "port"
        process.reads.add(Place.whole(symbol, symbol))
    process.writes.add(Place.whole(symbol, symbol))
    yield process


def _continuous(member: Any, sources: list[Any], targets: list[Any]) -> Process:
    if getattr(member.syntax.parent, "strength", None) is not None:
        raise OutsideError(member, "a drive strength is outside the subset; leave it out")
    process = Process(member, "assign")
    walk = Walk(process, member)
    walk.delay(member.delay)
    for source in sources:
        walk.read(source)
    for target in targets:
        walk.write(target)
    return process


def _gate(gate: Any) -> Process:
    if gate.primitiveType.name not in kinds.GATES:
        raise OutsideError(gate, f"the primitive {gate.primitiveType.name} is outside the subset; write assign")
    inputs = [pin for pin in gate.portConnections if pin.kind != _Expression.Assignment]
    outputs = [pin.left for pin in gate.portConnections if pin.kind == _Expression.Assignment]
    process = _continuous(gate, inputs, outputs)
    process.tested = process.reads
    if "if" in gate.primitiveType.name:
        process.x_sources.append((gate, "this gate can float"))
    return process


def _connection(instance: Any, connection: Any) -> Iterator[Process]:
    port, outside = connection.port, connection.expression
    if port.kind == _Symbol.InterfacePort or outside is None:
        return
    if port.kind != _Symbol.Port or port.internalSymbol is None or port.internalExpr is not None:
        raise OutsideError(port, "a port is an expression; give it a plain name")
    if port.direction == _Direction.Ref:
        raise OutsideError(port, "a ref port is outside the subset; make it an input or an output")
    inside = Place.whole(port.internalSymbol, outside)
    if outside.kind == _Expression.Assignment:
        outside = outside.left
    if port.direction != _Direction.Out:
        check_connection(outside, Values(instance))
        process = Process(outside, "port" if unconverted(outside).kind in NAMES else "assign")
        Walk(process, instance).read(outside)
        process.writes.add(inside)
        yield process
    if port.direction != _Direction.In:
        process = Process(outside, "port", reads=Places(inside))
        Walk(process, instance).write(outside)
        yield process


def _block(block: Any, full_cases: bool) -> Process:
    body, process = block.body, Process(block, "always")
    walk = Walk(process, block)
    inner = body.body if body.kind == ast.StatementKind.Block else body
    if block.procedureKind in (_Block.Initial, _Block.Final):
        process.kind = "initial"
    elif block.procedureKind in (_Block.AlwaysComb, _Block.AlwaysLatch) or getattr(inner, "isDeferred", False):
        process.kind = "always_comb"
    elif body.kind == ast.StatementKind.Timed and body.timing.kind != _Timing.Delay:
        _event_list(process, body.timing, walk)
        body = body.stmt
    elif _only_covers(inner):
        return process
    else:
        kinds.check_statement(inner)
        raise OutsideError(block, "a process has no event list; write always @* or always @(posedge clk)")
    walk.takes_cases_as_full = full_cases and process.is_combinational
    walk.statement(body)
    return process


def _only_covers(body: Any) -> bool:
    is_property = body.kind == ast.StatementKind.ConcurrentAssertion
    is_cover = is_property and body.assertionKind == ast.AssertionKind.CoverProperty
    return bool(is_cover and not find_all(body, _Expression.Assignment, _Expression.Call))


def _event_list(process: Process, timing: Any, walk: Walk) -> None:
    if timing.kind == _Timing.ImplicitEvent:
        return
    events = list(timing.events) if timing.kind == _Timing.EventList else [timing]
    if any(event.kind != _Timing.SignalEvent or event.iffCondition is not None for event in events):
        raise OutsideError(timing, "this event is outside the subset; name a signal or its edge, and test with if")
    if all(event.edge in _EDGES for event in events):
        process.kind = "clocked"
    elif any(event.edge.value for event in events):
        raise OutsideError(timing, "this event list mixes edges and levels; list only one sort")
    process.events = Places()
    for event in events:
        named = Process(event, "assign")
        Walk(named, process.node).read(event.expr)
        place = place_of(event.expr, walk.values)
        if process.kind == "clocked":
            for each in named.reads:
                process.events.add(each)
        elif place and place.exact:
            process.events.add(place)
