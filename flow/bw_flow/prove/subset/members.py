"""Turn the members of a module, and of all below it, into processes. A kind that is not listed here is refused."""

from collections.abc import Iterator
from typing import Any

from pyslang import ast

from bw_flow.design.slang import find_all
from bw_flow.prove.subset.outside import OutsideError
from bw_flow.prove.subset.places import NAMES, Place, Places, place_of, unconverted
from bw_flow.prove.subset.process import Process
from bw_flow.prove.subset.walk import Walk

_Symbol, _Block, _Timing = ast.SymbolKind, ast.ProceduralBlockKind, ast.TimingControlKind
_Expression, _Direction = ast.ExpressionKind, ast.ArgumentDirection

_SCOPES = (_Symbol.InstanceArray, _Symbol.GenerateBlock, _Symbol.GenerateBlockArray)
_DECLARATIONS = (
    *("Parameter", "TypeParameter", "DefParam", "Specparam", "Genvar", "TypeAlias", "ForwardingTypedef"),
    *("TransparentMember", "EmptyMember", "ExplicitImport", "WildcardImport", "Port", "InterfacePort", "Modport"),
    *("Subroutine", "StatementBlock", "ElabSystemTask", "SpecifyBlock", "Sequence", "Property", "LetDecl"),
)
"""Members that do nothing until a process uses them."""
_NETS = ("wire", "tri", "uwire", "supply0", "supply1", "wand", "wor", "triand", "trior")
_GATES = ("and", "nand", "or", "nor", "xor", "xnor", "not", "buf", "bufif0", "bufif1", "notif0", "notif1")
_EDGES = (ast.EdgeKind.PosEdge, ast.EdgeKind.NegEdge)


def processes_in(scope: Any) -> Iterator[Process]:
    for member in scope:
        match member.kind:
            case kind if kind in _SCOPES:
                if not getattr(member, "isUninstantiated", False):
                    yield from processes_in(member)
            case _Symbol.Instance:
                for connection in member.portConnections:
                    yield from _connection(member, connection)
                yield from processes_in(member.body)
            case _Symbol.Net:
                yield from _net(member)
            case _Symbol.Variable:
                if member.initializer is not None:
                    yield _driver(Process(member, "initial"), member.initializer, member)
            case _Symbol.ContinuousAssign:
                if member.assignment.kind != _Expression.Assignment:
                    raise OutsideError(member.assignment)
                yield _continuous(member, [member.assignment.right], [member.assignment.left])
            case _Symbol.PrimitiveInstance:
                yield _gate(member)
            case _Symbol.ProceduralBlock:
                yield _block(member)
            case kind if kind.name not in _DECLARATIONS:
                raise OutsideError(member)


def _driver(process: Process, value: Any, symbol: Any) -> Process:
    """Complete a process that gives a value to a whole net or variable."""
    walk = Walk(process, symbol)
    walk.read(value)
    walk.note_write(Place.whole(symbol, symbol))
    return process


def _net(net: Any) -> Iterator[Process]:
    if net.netType.name not in _NETS:
        raise OutsideError(net, f"a {net.netType.name} net is outside the subset; write wire")
    if net.initializer is None and net.delay is None and not net.netType.name.startswith("supply"):
        return
    process = _continuous(net, [], [])
    if net.initializer is None:  # a net with a delay passes on what others drive
        process.kind = "port"
        Walk(process, net).note_read(Place.whole(net, net))
    yield _driver(process, net.initializer, net)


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
    if gate.primitiveType.name not in _GATES:
        raise OutsideError(gate, f"the primitive {gate.primitiveType.name} is outside the subset; write assign")
    inputs = [pin for pin in gate.portConnections if pin.kind != _Expression.Assignment]
    outputs = [pin.left for pin in gate.portConnections if pin.kind == _Expression.Assignment]
    process = _continuous(gate, inputs, outputs)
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
        process = Process(outside, "port" if unconverted(outside).kind in NAMES else "assign")
        walk = Walk(process, instance)
        walk.read(outside)
        walk.note_write(inside)
        yield process
    if port.direction != _Direction.In:
        process = Process(outside, "port")
        walk = Walk(process, instance)
        walk.note_read(inside)
        walk.write(outside)
        yield process


def _block(block: Any) -> Process:
    body = block.body
    process = Process(block, "always", body)
    inner = body.body if body.kind == ast.StatementKind.Block else body
    if block.procedureKind in (_Block.Initial, _Block.Final):
        process.kind = "initial"
    elif block.procedureKind in (_Block.AlwaysComb, _Block.AlwaysLatch) or getattr(inner, "isDeferred", False):
        process.kind = "always_comb"
    elif body.kind == ast.StatementKind.Timed and body.timing.kind != _Timing.Delay:
        _event_list(process, body.timing)
        process.body = body.stmt
    elif inner.kind != ast.StatementKind.ConcurrentAssertion:
        raise OutsideError(block, "a process has no event list; write always @* or always @(posedge clk)")
    elif _only_covers(inner):
        return process
    Walk(process, block).statement(process.body)
    return process


def _only_covers(assertion: Any) -> bool:
    is_cover = assertion.assertionKind == ast.AssertionKind.CoverProperty
    return is_cover and not find_all(assertion, _Expression.Assignment, _Expression.Call)


def _event_list(process: Process, timing: Any) -> None:
    if timing.kind == _Timing.ImplicitEvent:
        return
    events = list(timing.events) if timing.kind == _Timing.EventList else [timing]
    if any(event.kind != _Timing.SignalEvent or event.iffCondition is not None for event in events):
        raise OutsideError(timing, "this event is outside the subset; name a signal or its edge, and test with if")
    named = Process(timing, "assign")
    for event in events:
        Walk(named, process.node).read(event.expr)
    if all(event.edge in _EDGES for event in events):
        process.kind = "clocked"
        process.events = named.reads
    elif any(event.edge.value for event in events):
        raise OutsideError(timing, "this event list mixes edges and levels; list only one sort")
    else:
        places = (place_of(event.expr, process.node) for event in events)
        process.events = Places(place for place in places if place and place.exact)
