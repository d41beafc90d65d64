"""Source text that means one thing to a simulator and another to Yosys, which drops the difference without a trace.

The netlist of such a design may be right while the design is wrong, so its proof does not count.
"""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from pyslang import ast

from bw_flow.design.sources import Design
from bw_flow.intake.reader import slang
from bw_flow.prove.assignments import early_reads

_Kind = ast.ExpressionKind
_VARIABLES = (ast.SymbolKind.Net, ast.SymbolKind.Variable, ast.SymbolKind.FormalArgument)
_WAITS = (ast.StatementKind.Timed, ast.StatementKind.Wait)


def first_hazard(design: Design) -> str | None:
    if any(re.search(r"`(ifn?def|elsif)\s+(YOSYS|__ICARUS__|COCOTB_SIM)\b", s.text) for s in design.sources):
        return "the source has text that only Yosys, or only the simulator, reads"
    tree, compilation = slang.compile_design(design)
    root = compilation.getRoot()
    for node, what in (*_processes(root), *_array_indices(root), *_foreign_names(root), *_side_inputs(root)):
        return f"{slang.where(tree, node.sourceRange.start, design.sources)}: {what}"
    return None


def open_case(design: Design) -> str | None:
    """The likely source of a latch or a loop in the netlist."""
    tree, compilation = slang.compile_design(design)
    for block in _all(compilation.getRoot(), ast.SymbolKind.ProceduralBlock):
        clocked = any(event.edge.value for event in _all(block.body, ast.TimingControlKind.SignalEvent))
        for case in () if clocked else _all(block.body, ast.StatementKind.Case):
            if case.defaultCase is None:
                where = slang.where(tree, case.sourceRange.start, design.sources)
                return f"{where}: this case has no default, so synthesis keeps the old value when no item matches"
    return None


def _all(root: Any, *kinds: Any) -> list[Any]:
    found: list[Any] = []
    root.visit(lookup_table=dict.fromkeys(kinds, found.append))
    return found


def _mentions(node: Any) -> list[str]:
    names = _all(node, _Kind.NamedValue, _Kind.HierarchicalValue)
    return [name.symbol.hierarchicalPath for name in names if name.symbol.kind in _VARIABLES]


def _variables(node: Any) -> set[str]:
    return set(_mentions(node))


def _targets(expression: Any) -> list[str]:
    """The variables that an assignment to `expression` writes."""
    if expression.kind == _Kind.Concatenation:
        return [name for part in expression.operands for name in _targets(part)]
    symbol = expression.getSymbolReference()
    return [symbol.hierarchicalPath] if symbol is not None else []


def _reads(node: Any) -> set[str]:
    """The variables that are named more often than as the target of a non-blocking assignment."""
    deferred = (each.left for each in _all(node, _Kind.Assignment) if each.isNonBlocking)
    return set(Counter(_mentions(node)) - Counter(name for left in deferred for name in _targets(left)))


def _written(node: Any) -> set[str]:
    return set().union(
        *(_targets(assignment.left) for assignment in _all(node, _Kind.Assignment) if not assignment.isNonBlocking)
    )


def _counters(node: Any) -> set[str]:
    """The variables of loops, which Yosys unrolls."""
    loops = _all(node, ast.StatementKind.ForLoop)
    return set().union(*(_variables(step) & _variables(loop.stopExpr or step) for loop in loops for step in loop.steps))


def _processes(root: Any) -> Iterator[tuple[Any, str]]:
    for block in _all(root, ast.SymbolKind.ProceduralBlock):
        body, events = block.body, []
        if body.kind == ast.StatementKind.Timed and block.procedureKind != ast.ProceduralBlockKind.Initial:
            if body.timing.kind == ast.TimingControlKind.Delay:
                yield body, "a process is driven by a delay"
            events, body = _all(body.timing, ast.TimingControlKind.SignalEvent), body.stmt
        for wait in _all(body, *_WAITS):
            settles = wait.kind == ast.StatementKind.Timed and wait.timing.kind == ast.TimingControlKind.Delay
            if not settles or block.procedureKind == ast.ProceduralBlockKind.Initial:
                yield wait, "a process waits in its middle"
        for statement in _all(body, ast.StatementKind.ProceduralAssign):
            yield statement, "a process forces a value"
        combinational = block.procedureKind != ast.ProceduralBlockKind.Initial and not any(
            event.edge.value for event in events
        )
        if not combinational:
            continue
        early, old = early_reads(block, body)
        yield from early
        if events:
            whole = (event.expr for event in events if event.expr.kind in (_Kind.NamedValue, _Kind.HierarchicalValue))
            listed = set().union(*map(_variables, whole))
            own = (_written(body) - old) | _counters(body)
            for name in sorted(_reads(body) - own - listed):
                yield body, f"the sensitivity list lacks {name.rpartition('.')[2]}; write always @*"


def _array_indices(root: Any) -> Iterator[tuple[Any, str]]:
    """Yosys cuts an index down to the array's size, where a simulator reads x and writes nothing."""
    counters = _counters(root)
    for select in _all(root, _Kind.ElementSelect):
        array, index = select.value.type, select.selector
        if array.isUnpackedArray and _variables(index) - counters:
            bounds = array.fixedRange
            if index.type.isSigned or index.type.bitWidth > max(bounds.upper.bit_length(), 1) or bounds.lower:
                yield select, "an array's index is signed, or wider than the array needs"


def _foreign_names(root: Any) -> Iterator[tuple[Any, str]]:
    """Yosys takes a name inside another instance for a new wire, so a write to it is lost."""
    holders = (ast.SymbolKind.ProceduralBlock, ast.SymbolKind.ContinuousAssign, ast.SymbolKind.Subroutine)
    for holder in _all(root, *holders, ast.SymbolKind.Instance, ast.SymbolKind.PrimitiveInstance):
        home = holder.parentScope.containingInstance
        parts = [holder]
        if holder.kind == ast.SymbolKind.Instance:
            parts = [port.expression for port in holder.portConnections if port.expression is not None]
        for name in (name for part in parts for name in _all(part, _Kind.HierarchicalValue)):
            owner = name.symbol.parentScope.containingInstance
            in_module = owner is not None and owner.definition.definitionKind == ast.DefinitionKind.Module
            if in_module and home is not None and owner.hierarchicalPath != home.hierarchicalPath:
                yield name, f"{name.symbol.name} is reached by name inside another instance"


def _side_inputs(root: Any) -> Iterator[tuple[Any, str]]:
    """A simulator calls a function again only when an argument changes."""
    for function in _all(root, ast.SymbolKind.Subroutine):
        outside = {name for name in _variables(function.body) if not name.startswith(f"{function.hierarchicalPath}.")}
        for name in sorted(outside - _counters(function.body)):
            yield function.body, f"{function.name} reads {name.rpartition('.')[2]}, which is not one of its arguments"
