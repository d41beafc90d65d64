"""Edits that remove a statement, or add one."""

from collections.abc import Iterator
from typing import Any

from pyslang.syntax import SyntaxKind

from bw_flow.design import slang
from bw_flow.repair.edits.edit import Edit
from bw_flow.repair.edits.module import Module

_ASSIGNMENTS = (
    SyntaxKind.AssignmentExpression,
    SyntaxKind.AddAssignmentExpression,
    SyntaxKind.SubtractAssignmentExpression,
)


def without_driver(module: Module, statement: Any) -> Iterator[Edit]:
    if module.signals.contested:
        line_ends = "\n" * module.text(statement).count("\n")
        changes = ((module.span(statement), line_ends),)
        yield Edit(1.5, changes, "this statement is one driver too many", is_removal=True)


def first_values(module: Module, loop: Any) -> Iterator[Edit]:
    """A loop may add to a sum that was never cleared. The new statement goes on the loop's own line."""
    if loop.parent.kind != SyntaxKind.SequentialBlockStatement:  # There is room for only one statement.
        return
    targets = [module.text(assignment.left) for assignment in slang.find_all(loop.statement, *_ASSIGNMENTS)]
    for name in dict.fromkeys(targets):
        if name in module.widths:
            changes = ((module.span(loop.forKeyword), f"{name} = 0; for"),)
            yield Edit(2, changes, f"`{name}` should be 0 before this loop")
