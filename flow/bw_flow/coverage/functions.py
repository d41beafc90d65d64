"""Find the functions that run only during elaboration. Verilator counts their lines, which no vector can reach.

This builds a call graph of the functions by name. It has two roots: the calls in parameters, dimensions and the
conditions of generate blocks, and the calls in code that runs during the simulation.
"""

from collections import defaultdict
from typing import Any

from pyslang.syntax import SyntaxKind, SyntaxTree

from bw_flow.coverage.verilator import Line
from bw_flow.design import slang
from bw_flow.design.sources import Design
from bw_flow.files.writing import scratch

_CONSTANT_CONTEXTS = {
    SyntaxKind.ParameterDeclaration,
    SyntaxKind.ParameterValueAssignment,
    SyntaxKind.VariableDimension,
    SyntaxKind.IfGenerate,
    SyntaxKind.CaseGenerate,
    SyntaxKind.LoopGenerate,
}
_RUNNING_CONTEXTS = {
    SyntaxKind.ContinuousAssign,
    SyntaxKind.NetDeclaration,
    SyntaxKind.HierarchicalInstance,
    SyntaxKind.AlwaysBlock,
    SyntaxKind.AlwaysCombBlock,
    SyntaxKind.AlwaysFFBlock,
    SyntaxKind.AlwaysLatchBlock,
    SyntaxKind.InitialBlock,
    SyntaxKind.TaskDeclaration,
}
# The roots of the call graph. No function can have a name with a space in it.
_ELABORATION = "during elaboration"
_SIMULATION = "during simulation"


def elaboration_lines(design: Design) -> set[Line]:
    """Return the lines of each function that is called during elaboration, and by no code that runs later."""
    with scratch() as folder:
        tree = slang.parse(folder, design.stage(folder))
    callees: dict[str, set[str]] = defaultdict(set)
    for call in slang.find_all(tree.root, SyntaxKind.InvocationExpression):
        callees[_caller(call)].add(call.left.getLastToken().valueText)
    only_elaborated = _reachable(callees, _ELABORATION) - _reachable(callees, _SIMULATION)

    lines = set()
    for function in slang.find_all(tree.root, SyntaxKind.FunctionDeclaration):
        if _name(function) in only_elaborated:
            lines |= _lines_of(function, tree, design)
    return lines


def _caller(call: Any) -> str:
    """Return the name of the function that holds a call, or else the root of the call graph that it belongs to."""
    context = call.parent
    while context is not None:
        if context.kind == SyntaxKind.FunctionDeclaration:
            return _name(context)
        if context.kind in _CONSTANT_CONTEXTS:
            return _ELABORATION
        if context.kind in _RUNNING_CONTEXTS:
            return _SIMULATION
        context = context.parent
    return _SIMULATION


def _reachable(callees: dict[str, set[str]], root: str) -> set[str]:
    reached: set[str] = set()
    pending = [root]
    while pending:
        new = callees[pending.pop()] - reached
        reached |= new
        pending += new
    return reached


def _name(function: Any) -> str:
    return str(function.prototype.name.getLastToken().valueText)


def _lines_of(node: Any, tree: SyntaxTree, design: Design) -> set[Line]:
    name, start = slang.place(tree, node.sourceRange.start)
    _, end = slang.place(tree, node.sourceRange.end)
    texts = {source.name: source.text for source in design.sources}
    first = texts[name].count("\n", 0, start) + 1
    last = texts[name].count("\n", 0, end) + 1
    return {(name, number) for number in range(first, last + 1)}
