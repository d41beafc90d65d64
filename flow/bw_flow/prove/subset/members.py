"""Turn the members of a module, and of all modules below it, into processes.

A kind of member that is not listed here is refused.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from pyslang.ast import (
    ArgumentDirection,
    AssertionKind,
    EdgeKind,
    ExpressionKind,
    ProceduralBlockKind,
    StatementKind,
    SymbolKind,
    TimingControlKind,
)

from bw_flow.design.slang import find_all
from bw_flow.prove.subset.bits import NAMES, BitSet, SignalBits, bits_of, unconverted
from bw_flow.prove.subset.outside import OutsideError, SubsetViolation
from bw_flow.prove.subset.process import VerilogProcess
from bw_flow.prove.subset.walk import AccessWalker

_SCOPES = (SymbolKind.InstanceArray, SymbolKind.GenerateBlock, SymbolKind.GenerateBlockArray)
_DECLARATIONS = {
    SymbolKind.DefParam,
    SymbolKind.ElabSystemTask,
    SymbolKind.EmptyMember,
    SymbolKind.ExplicitImport,
    SymbolKind.ForwardingTypedef,
    SymbolKind.Genvar,
    SymbolKind.InterfacePort,
    SymbolKind.LetDecl,
    SymbolKind.Modport,
    SymbolKind.Parameter,
    SymbolKind.Port,
    SymbolKind.Property,
    SymbolKind.Sequence,
    SymbolKind.SpecifyBlock,
    SymbolKind.Specparam,
    SymbolKind.StatementBlock,
    SymbolKind.Subroutine,
    SymbolKind.TransparentMember,
    SymbolKind.TypeAlias,
    SymbolKind.TypeParameter,
    SymbolKind.WildcardImport,
}
"""These members do nothing until a process uses them."""

_SUPPLY_NETS = ("supply0", "supply1")
_NETS = ("wire", "tri", "uwire", "wand", "wor", "triand", "trior", *_SUPPLY_NETS)
_TRISTATE_GATES = ("bufif0", "bufif1", "notif0", "notif1")
_GATES = ("and", "nand", "or", "nor", "xor", "xnor", "not", "buf", *_TRISTATE_GATES)
_EDGES = (EdgeKind.PosEdge, EdgeKind.NegEdge)


def processes_in(scope: Any) -> Iterator[VerilogProcess]:
    """Yield the processes of a scope and of all below it, or raise OutsideError."""
    for member in scope:
        yield from _processes_of(member)


def _processes_of(member: Any) -> Iterator[VerilogProcess]:
    match member.kind:
        case kind if kind in _SCOPES:
            if not getattr(member, "isUninstantiated", False):  # only a generate block can be
                yield from processes_in(member)
        case SymbolKind.Instance:
            for connection in member.portConnections:
                yield from _connection(member, connection)
            yield from processes_in(member.body)
        case SymbolKind.Net:
            yield from _net(member)
        case SymbolKind.Variable:
            yield from _variable(member)
        case SymbolKind.ContinuousAssign:
            yield _assign(member)
        case SymbolKind.PrimitiveInstance:
            yield _gate(member)
        case SymbolKind.ProceduralBlock:
            yield _block(member)
        case kind if kind not in _DECLARATIONS:
            raise OutsideError(member)


def _variable(variable: Any) -> Iterator[VerilogProcess]:
    """Yield the process that gives a variable its initial value, if its declaration has one."""
    if variable.initializer is not None:
        process = VerilogProcess(variable, "initial")
        _note_declared_value(process, variable)
        yield process


def _net(net: Any) -> Iterator[VerilogProcess]:
    """Yield the process that a net's declaration makes, if it has a value or a delay."""
    net_type = net.netType.name
    if net_type not in _NETS:
        raise OutsideError(net, f"a {net_type} net is outside the subset; write wire")
    if net.initializer is None and net.delay is None and net_type not in _SUPPLY_NETS:
        return
    process = _continuous(net)
    if net.initializer is None:  # the net passes on what others drive
        process.kind = "port"
        AccessWalker(process, net).note_read(SignalBits.whole(net, net))
    _note_declared_value(process, net)
    yield process


def _note_declared_value(process: VerilogProcess, symbol: Any) -> None:
    """Note that a process writes all of a net or variable, and reads the value in its declaration."""
    walker = AccessWalker(process, symbol)
    walker.read(symbol.initializer)
    walker.note_write(SignalBits.whole(symbol, symbol))


def _assign(member: Any) -> VerilogProcess:
    assignment = member.assignment
    if assignment.kind != ExpressionKind.Assignment:
        raise OutsideError(assignment)
    return _continuous(member, sources=[assignment.right], targets=[assignment.left])


def _gate(gate: Any) -> VerilogProcess:
    name = gate.primitiveType.name
    if name not in _GATES:
        raise OutsideError(gate, f"the primitive {name} is outside the subset; write assign")
    # slang shows the connection of an output as an assignment to it.
    inputs = [pin for pin in gate.portConnections if pin.kind != ExpressionKind.Assignment]
    outputs = [pin.left for pin in gate.portConnections if pin.kind == ExpressionKind.Assignment]
    process = _continuous(gate, sources=inputs, targets=outputs)
    if name in _TRISTATE_GATES:
        process.x_sources.append(SubsetViolation(gate, "this gate can float"))
    return process


def _continuous(member: Any, sources: Sequence[Any] = (), targets: Sequence[Any] = ()) -> VerilogProcess:
    """Return the process of an `assign`, a gate or a net's declaration, any of which may have a delay."""
    if getattr(member.syntax.parent, "strength", None) is not None:
        raise OutsideError(member, "a drive strength is outside the subset; leave it out")
    process = VerilogProcess(member, "assign")
    walker = AccessWalker(process, member)
    walker.delay(member.delay)
    for source in sources:
        walker.read(source)
    for target in targets:
        walker.write(target)
    return process


def _connection(instance: Any, connection: Any) -> Iterator[VerilogProcess]:
    """Yield a process for each way that a value can pass through the connection of a port."""
    port = connection.port
    actual = connection.expression
    if port.kind == SymbolKind.InterfacePort or actual is None:
        return
    _require_plain_port(port)
    formal = SignalBits.whole(port.internalSymbol, actual)
    if actual.kind == ExpressionKind.Assignment:  # slang shows the connection of an output as an assignment to it
        actual = actual.left

    if port.direction != ArgumentDirection.Out:
        is_copy = unconverted(actual).kind in NAMES
        inward = VerilogProcess(actual, "port" if is_copy else "assign")
        walker = AccessWalker(inward, instance)
        walker.read(actual)
        walker.note_write(formal)
        yield inward
    if port.direction != ArgumentDirection.In:
        outward = VerilogProcess(actual, "port")
        walker = AccessWalker(outward, instance)
        walker.note_read(formal)
        walker.write(actual)
        yield outward


def _require_plain_port(port: Any) -> None:
    if port.kind != SymbolKind.Port or port.internalSymbol is None or port.internalExpr is not None:
        raise OutsideError(port, "a port is an expression; give it a plain name")
    if port.direction == ArgumentDirection.Ref:
        raise OutsideError(port, "a ref port is outside the subset; make it an input or an output")


def _block(block: Any) -> VerilogProcess:
    """Return the process of an `always` or `initial` block. slang makes one of an assertion in a module, too."""
    body = block.body
    process = VerilogProcess(block, "always", body)
    inner = body.body if body.kind == StatementKind.Block else body
    is_deferred_assertion = getattr(inner, "isDeferred", False)
    runs_once = block.procedureKind in (ProceduralBlockKind.Initial, ProceduralBlockKind.Final)
    has_implicit_events = block.procedureKind in (ProceduralBlockKind.AlwaysComb, ProceduralBlockKind.AlwaysLatch)

    if runs_once:
        process.kind = "initial"
    elif has_implicit_events or is_deferred_assertion:
        process.kind = "always_comb"
    elif body.kind == StatementKind.Timed and body.timing.kind != TimingControlKind.Delay:
        _note_event_list(process, body.timing)
        process.body = body.stmt
    elif inner.kind != StatementKind.ConcurrentAssertion:
        raise OutsideError(block, "a process has no event list; write always @* or always @(posedge clk)")
    elif _only_covers(inner):
        return process  # it does nothing, and the walk would refuse it as it does any concurrent assertion
    AccessWalker(process, block).statement(process.body)
    return process


def _only_covers(assertion: Any) -> bool:
    """Return whether a concurrent assertion is a `cover property` that assigns nothing and calls nothing."""
    is_cover = assertion.assertionKind == AssertionKind.CoverProperty
    return is_cover and not find_all(assertion, ExpressionKind.Assignment, ExpressionKind.Call)


def _note_event_list(process: VerilogProcess, timing: Any) -> None:
    """Set the events of a block from its event list. A list of edges makes the block a clocked one."""
    if timing.kind == TimingControlKind.ImplicitEvent:
        return
    events = _plain_events(timing)
    event_list = VerilogProcess(timing, "assign")  # what the list reads is not read by the block's body
    for event in events:
        AccessWalker(event_list, process.node).read(event.expr)

    if all(event.edge in _EDGES for event in events):
        process.kind = "clocked"
        process.events = event_list.reads
    elif any(event.edge in (*_EDGES, EdgeKind.BothEdges) for event in events):
        raise OutsideError(timing, "this event list mixes edges and levels; list only one sort")
    else:
        # An event such as `a & b` or `w[k]` misses some changes of the bits that it reads, so it counts for none.
        named = [bits_of(event.expr, process.node) for event in events]
        process.events = BitSet(bits for bits in named if bits and bits.exact)


def _plain_events(timing: Any) -> list[Any]:
    events = list(timing.events) if timing.kind == TimingControlKind.EventList else [timing]
    if any(event.kind != TimingControlKind.SignalEvent or event.iffCondition is not None for event in events):
        raise OutsideError(timing, "this event is outside the subset; name a signal or its edge, and test with if")
    return events
