"""Make the netlist show where a variable is read before it is written.

A simulator then reads the value of the run or the call before, and a reader the new one. So each combinational block
and each static routine is made to begin by setting its variables to x. If that x can reach no output, no old value can.
"""

from collections import defaultdict
from typing import Any

from pyslang import ast
from pyslang.syntax import StatementSyntax, SyntaxKind, SyntaxTree

from bw_flow.design import slang
from bw_flow.prove.subset.edits import Edits
from bw_flow.prove.subset.outside import OutsideError
from bw_flow.prove.subset.places import SELECTS, indices, unconverted
from bw_flow.prove.subset.process import Process

OLD_VALUE = "bw_old_value"
"""A variable that nothing writes. Unlike the constant x, it cannot be folded, and types with two states keep it."""

_SCOPES = (SyntaxKind.SequentialBlockStatement, SyntaxKind.FunctionDeclaration, SyntaxKind.TaskDeclaration)
_SEPARATORS = {ast.RangeSelectionKind.IndexedUp: "+:", ast.RangeSelectionKind.IndexedDown: "-:"}


def forget_old_values(processes: list[Process], tree: SyntaxTree, edits: Edits) -> None:
    scopes: dict[tuple[str, int], Any] = {}
    assignments: dict[tuple[str, int], set[str]] = defaultdict(set)
    of_routines = set()

    def forget(scope: Any, target: str, data_type: Any) -> None:
        key = slang.place(tree, scope.sourceRange.start)  # all instances of a module share its text
        value = OLD_VALUE if data_type.isIntegral else f"'{{default: {OLD_VALUE}}}"
        scopes[key] = scope
        assignments[key].add(f"{target} = {value};")

    for process in processes:
        for routine in process.routines:
            _make_automatic(routine, edits)
        for symbol, routine in process.static_locals.items():
            if getattr(symbol, "direction", ast.ArgumentDirection.Out) == ast.ArgumentDirection.Out:
                scope = _declaring_scope(symbol) or routine.syntax
                forget(scope, f"\\{symbol.name} ", symbol.type)
                of_routines.add(slang.place(tree, scope.sourceRange.start))
        if process.kind in ("always", "always_comb"):
            written = (write.place for write in process.write_accesses if write.delay is None)
            for place in filter(process.reads.overlaps, written):
                scope = _declaring_scope(place.symbol) or process.body.syntax
                forget(scope, _spelt(place.node), place.node.type)

    for number, (key, scope) in enumerate(scopes.items()):
        statements = " ".join(sorted(assignments[key]))
        lifetime = "static" if key in of_routines else ""  # an automatic variable would be the constant x
        _prepend(scope, f" begin : bw_old_{number} {lifetime} reg signed {OLD_VALUE}; {statements} end ", tree, edits)


def _make_automatic(routine: Any, edits: Edits) -> None:
    """Otherwise every block that calls a static routine would drive its variables."""
    if routine.defaultLifetime == ast.VariableLifetime.Static:
        prototype = routine.syntax.prototype
        stated = prototype.lifetime if prototype.lifetime else None
        start = stated.range.start if stated else prototype.keyword.range.end
        edits.replace(routine, start, (stated or prototype.keyword).range.end, " automatic")


def _declaring_scope(symbol: Any) -> Any:
    """The syntax of the routine or the block that declares a variable. A module's variable and a result have none."""
    syntax = symbol.syntax
    while syntax is not None and syntax.kind not in _SCOPES:
        syntax = syntax.parent
    return syntax


def _prepend(scope: Any, statement: str, tree: SyntaxTree, edits: Edits) -> None:
    """Put a statement before the first of a routine or a block. A lone statement becomes a block."""
    if scope.kind in _SCOPES:
        first = next(item for item in scope.items if isinstance(item, StatementSyntax))
        start = first.sourceRange.start
        if edits.can_change(scope.sourceRange.start):  # then a macro can only begin with the statement
            start = tree.sourceManager.getFullyExpandedLoc(start)
        edits.insert(first, start, statement)
    else:
        edits.insert(scope, scope.sourceRange.start, f" begin {statement}")
        edits.insert(scope, scope.sourceRange.end, " end ")


def _spelt(target: Any) -> str:
    """The text of a name with its selects. slang keeps no syntax for the inner parts of one."""
    if target.kind == ast.ExpressionKind.MemberAccess:
        return f"{_spelt(target.value)}.\\{target.member.name} "
    if target.kind in SELECTS:
        numbers = [slang.text_of(unconverted(index).syntax) for index in indices(target)]
        separator = _SEPARATORS.get(target.selectionKind, ":") if len(numbers) > 1 else ""
        return f"{_spelt(target.value)}[{separator.join(numbers)}]"
    if target.kind == ast.ExpressionKind.HierarchicalValue and target.syntax is not None:
        return slang.text_of(target.syntax)
    if target.kind == ast.ExpressionKind.HierarchicalValue:
        raise OutsideError(target, "a block writes and reads part of this through a path; use a variable of its own")
    return f"\\{target.symbol.name} "
