"""Find the functions that run only during elaboration. Verilator counts their lines, which no vector can reach."""

from collections import defaultdict
from typing import Any

from pyslang.syntax import SyntaxKind

from bw_flow.coverage.verilator import Line
from bw_flow.design import slang
from bw_flow.design.sources import Design
from bw_flow.files.writing import scratch

_CONSTANT = {
    SyntaxKind.ParameterDeclaration,
    SyntaxKind.ParameterValueAssignment,
    SyntaxKind.VariableDimension,
    SyntaxKind.IfGenerate,
    SyntaxKind.CaseGenerate,
    SyntaxKind.LoopGenerate,
}
_RUNNING = {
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


def elaboration_lines(design: Design) -> set[Line]:
    """The lines of each function that parameters and generate conditions call, and that no running code does."""
    with scratch() as folder:
        tree = slang.parse(folder, design.stage(folder))
    declarations: list[Any] = []
    calls: list[Any] = []
    handlers = {SyntaxKind.FunctionDeclaration: declarations.append, SyntaxKind.InvocationExpression: calls.append}
    tree.root.visit(lookup_table=handlers)

    callees: dict[str, set[str]] = defaultdict(set)
    for call in calls:
        context = call.parent
        while context is not None and context.kind not in (*_CONSTANT, *_RUNNING, SyntaxKind.FunctionDeclaration):
            context = context.parent
        if context is not None and context.kind == SyntaxKind.FunctionDeclaration:
            caller = _name(context)
        else:
            caller = " constant" if context is not None and context.kind in _CONSTANT else " running"
        callees[caller].add(call.left.getLastToken().valueText)

    def reached(root: str) -> set[str]:
        names = [root]
        for name in names:
            names += callees[name] - set(names)
        return set(names)

    constant = reached(" constant") - reached(" running")
    texts = {source.name: source.text for source in design.sources}
    lines = set()
    for node in declarations:
        if _name(node) in constant:
            (name, start), (_, end) = (slang.place(tree, at) for at in (node.sourceRange.start, node.sourceRange.end))
            first, last = (texts[name].count("\n", 0, offset) + 1 for offset in (start, end))
            lines |= {(name, number) for number in range(first, last + 1)}
    return lines


def _name(function: Any) -> str:
    return str(function.prototype.name.getLastToken().valueText)
