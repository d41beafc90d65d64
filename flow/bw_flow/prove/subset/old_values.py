"""Make the netlist show where a variable is read before it is written.

There a simulator reads the value that the last run or the last call left, while a Verilog reader takes the new value.
So each combinational block and each static routine is edited to begin by setting its variables to x. If that x can
reach no output, then no old value can.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from pyslang.ast import ArgumentDirection, ExpressionKind, RangeSelectionKind, VariableLifetime
from pyslang.syntax import StatementSyntax, SyntaxKind, SyntaxTree

from bw_flow.design import slang
from bw_flow.prove.subset.bits import SELECTS, SignalBits, indices, unconverted
from bw_flow.prove.subset.edits import Edits
from bw_flow.prove.subset.outside import OutsideError
from bw_flow.prove.subset.process import VerilogProcess

OLD_VALUE = "bw_old_value"
"""The name of a variable that nothing writes, and which stands for x.

Unlike the constant x it cannot be folded away, and a type with two states does not turn it into 0.
"""

_SCOPES = (SyntaxKind.SequentialBlockStatement, SyntaxKind.FunctionDeclaration, SyntaxKind.TaskDeclaration)
_RANGE_SEPARATORS = {
    RangeSelectionKind.Simple: ":",
    RangeSelectionKind.IndexedUp: "+:",
    RangeSelectionKind.IndexedDown: "-:",
}


@dataclass
class _Prologue:
    """The assignments of x with which one block or routine is to begin."""

    scope: Any
    """The syntax of the block or the routine."""
    assignments: set[str] = field(default_factory=set)
    is_in_routine: bool = False

    def set_to_x(self, target: str, data_type: Any) -> None:
        value = OLD_VALUE if data_type.isIntegral else f"'{{default: {OLD_VALUE}}}"
        self.assignments.add(f"{target} = {value};")

    def text(self, label: str) -> str:
        # The routine is made automatic, and an automatic variable that nothing writes would be the constant x.
        lifetime = "static" if self.is_in_routine else ""
        statements = " ".join(sorted(self.assignments))
        return f" begin : {label} {lifetime} reg signed {OLD_VALUE}; {statements} end "


def forget_old_values(processes: list[VerilogProcess], tree: SyntaxTree, edits: Edits) -> None:
    """Add the edits that set each variable to x which could carry a value from one run or call to the next."""
    prologues: dict[tuple[str, int], _Prologue] = {}

    def prologue_of(scope: Any) -> _Prologue:
        start = slang.place(tree, scope.sourceRange.start)  # all instances of a module share its text
        return prologues.setdefault(start, _Prologue(scope))

    for process in processes:
        for routine in process.routines:
            _make_automatic(routine, edits)
        for symbol, routine in process.static_locals.items():
            if not _is_set_by_the_caller(symbol):
                prologue = prologue_of(_declaring_scope(symbol) or routine.syntax)
                prologue.set_to_x(_escaped(symbol.name), symbol.type)
                prologue.is_in_routine = True
        for bits in _written_and_read(process):
            prologue = prologue_of(_declaring_scope(bits.symbol) or process.body.syntax)
            prologue.set_to_x(_text_of_target(bits.node), bits.node.type)

    for number, prologue in enumerate(prologues.values()):
        _prepend(prologue.scope, prologue.text(label=f"bw_old_{number}"), tree, edits)


def _is_set_by_the_caller(symbol: Any) -> bool:
    """Return whether a variable of a routine is an argument other than an output."""
    return hasattr(symbol, "direction") and symbol.direction != ArgumentDirection.Out


def _written_and_read(process: VerilogProcess) -> Iterator[SignalBits]:
    """Yield each target that a combinational block writes with `=`, and of which it also reads a bit."""
    if process.kind not in ("always", "always_comb"):
        return
    for write in process.write_accesses:
        if write.is_blocking and process.reads.overlaps(write.bits):
            yield write.bits


def _make_automatic(routine: Any, edits: Edits) -> None:
    """Make a static routine automatic, or else every block that calls it would drive its variables."""
    if routine.defaultLifetime != VariableLifetime.Static:
        return
    prototype = routine.syntax.prototype
    if prototype.lifetime:
        edits.replace_range(routine, prototype.lifetime.range, " automatic")
    else:
        after_keyword = prototype.keyword.range.end
        edits.replace(routine, after_keyword, after_keyword, " automatic")


def _declaring_scope(symbol: Any) -> Any:
    """Return the syntax of the routine or the block that declares a variable.

    It is None for a variable of a module, and for the result of a function.
    """
    syntax = symbol.syntax
    while syntax is not None and syntax.kind not in _SCOPES:
        syntax = syntax.parent
    return syntax


def _prepend(scope: Any, statement: str, tree: SyntaxTree, edits: Edits) -> None:
    """Put a statement before the first one of a routine or a block. A lone statement is made into a block."""
    if scope.kind not in _SCOPES:
        edits.insert(scope, scope.sourceRange.start, f" begin {statement}")
        edits.insert(scope, scope.sourceRange.end, " end ")
        return
    statements = [item for item in scope.items if isinstance(item, StatementSyntax)]
    first = statements[0]
    start = first.sourceRange.start
    if edits.can_change(scope.sourceRange.start):
        # The scope opens outside any macro. So a macro that holds the first statement begins with it: go before that.
        start = tree.sourceManager.getFullyExpandedLoc(start)
    edits.insert(first, start, statement)


def _text_of_target(target: Any) -> str:
    """Return the text of a name with its selects. It is put together here, as slang keeps no syntax for its parts."""
    if target.kind == ExpressionKind.MemberAccess:
        return f"{_text_of_target(target.value)}.{_escaped(target.member.name)}"
    if target.kind in SELECTS:
        index_texts = [slang.text_of(unconverted(index).syntax) for index in indices(target)]
        separator = _RANGE_SEPARATORS[target.selectionKind] if target.kind == ExpressionKind.RangeSelect else ""
        return f"{_text_of_target(target.value)}[{separator.join(index_texts)}]"
    if target.kind != ExpressionKind.HierarchicalValue:
        return _escaped(target.symbol.name)
    if target.syntax is None:
        raise OutsideError(target, "a block writes and reads part of this through a path; use a variable of its own")
    return slang.text_of(target.syntax)


def _escaped(name: str) -> str:
    """Return a name as an escaped identifier, which is valid whatever characters the name has."""
    return f"\\{name} "
