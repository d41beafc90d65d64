"""Find where a combinational process reads a variable that it writes only later.

A simulator reads the value from the time before. Yosys reads the new one, so its netlist can be right
where the design is not.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import pyslang
from pyslang import ast

_Expression, _Statement = ast.ExpressionKind, ast.StatementKind
_SELECTS = (_Expression.ElementSelect, _Expression.RangeSelect, _Expression.MemberAccess)
_MOST_ROUNDS = 20_000

Bits = Counter[str]
"""For each variable, a mask of its bits."""


def early_reads(block: Any, body: Any) -> Iterator[tuple[Any, str]]:
    """Each such read, with its variable's name."""
    walk = _Walk(block)
    walk.statement(body, Bits())
    for node, path in walk.found:
        yield node, path.rpartition(".")[2]


class _Walk:
    """Goes through the statements in order, with loops unrolled, and keeps the bits that are sure to be written."""

    def __init__(self, block: Any) -> None:
        self.found: list[tuple[Any, str]] = []
        self._stale: dict[str, dict[int, Any]] = {}
        """For each variable, the reads of bits that may not have been written yet."""
        self._rounds = 0
        self._context = ast.EvalContext(block, ast.EvalFlags.IsScript)
        self._context.pushEmptyFrame()

    def statement(self, node: Any, written: Bits) -> Bits:
        match node and node.kind:
            case _Statement.List:
                for each in node.list:
                    written = self.statement(each, written)
            case _Statement.Block:
                return self.statement(node.body, written)
            case _Statement.Timed:
                return self.statement(node.stmt, written)
            case _Statement.ExpressionStatement:
                self._read(node.expr, written)
            case _Statement.VariableDeclaration if node.symbol.lifetime == ast.VariableLifetime.Automatic:
                written[node.symbol.hierarchicalPath] = (1 << node.symbol.type.selectableWidth) - 1
            case _Statement.Conditional:
                self._read(node.conditions[0].expr, written)
                value = self._constant(node.conditions[0].expr)
                return self._either(
                    [node.ifTrue, node.ifFalse] if value is None else [node.ifTrue if value else node.ifFalse], written
                )
            case _Statement.Case:
                labels = [label for item in node.items for label in item.expressions]
                for expression in (node.expr, *labels):
                    self._read(expression, written)
                values = set(map(self._constant, labels)) - {None}
                full = self._constant(node.expr) in values or values >= set(
                    range(1 << min(node.expr.effectiveWidth or 20, 20))
                )
                return self._either(
                    [*(item.stmt for item in node.items), *([] if full else [node.defaultCase])], written
                )
            case _Statement.ForLoop:
                return self._loop(node, written)
            case _Statement.ForeachLoop | _Statement.RepeatLoop | _Statement.WhileLoop:
                self.statement(node.body, written.copy())
        return written

    def _either(self, branches: list[Any], written: Bits) -> Bits:
        """A read in one branch is not before a write in another."""
        before, after, ends = self._stale, {}, []  # type: ignore[var-annotated]
        for branch in branches:
            self._stale = {path: dict(reads) for path, reads in before.items()}
            ends.append(self.statement(branch, written.copy()))
            for path, reads in self._stale.items():
                after.setdefault(path, {}).update(reads)
        self._stale = after
        for path in set().union(*ends):
            written[path] = -1
            for end in ends:
                written[path] &= end[path]
        return written

    def _loop(self, node: Any, written: Bits) -> Bits:
        starts = [(symbol, symbol.initializer) for symbol in node.loopVars]
        starts += [(start.left.getSymbolReference(), start.right) for start in node.initializers]
        for symbol, start in starts:
            written[symbol.hierarchicalPath] = -1
            self._context.createLocal(symbol, start.eval(self._context))
        while node.stopExpr is not None and (going := self._constant(node.stopExpr)) and self._rounds < _MOST_ROUNDS:
            self._rounds += 1
            written = self.statement(node.body, written)
            for step in node.steps:
                step.eval(self._context)
        for symbol, _ in starts:
            self._context.deleteLocal(symbol)
        if node.stopExpr is None or going != 0:  # it could not be unrolled, and no index in it is known
            self.statement(node.body, written.copy())
        return written

    def _constant(self, expression: Any) -> int | None:
        value = expression.eval(self._context).value
        return int(value) if isinstance(value, pyslang.SVInt) and not value.hasUnknown else None

    def _read(self, expression: Any, written: Bits) -> None:
        def variable(node: Any) -> Any:
            if place := self._place(node, written):
                path, mask, _ = place
                if stale := mask & ~written[path]:
                    self._stale.setdefault(path, {}).setdefault(stale, node)
                return ast.VisitAction.Skip
            return ast.VisitAction.Advance

        def assignment(node: Any) -> Any:
            for operand in (node.right, node.left) if node.isCompound else (node.right,):
                self._read(operand, written)
            if not node.isNonBlocking:
                self._write(node.left, written)
            return ast.VisitAction.Skip

        handlers = dict.fromkeys((_Expression.NamedValue, _Expression.HierarchicalValue, *_SELECTS), variable)
        expression.visit(lookup_table=handlers | {_Expression.Assignment: assignment})

    def _write(self, target: Any, written: Bits) -> None:
        for part in target.operands if target.kind == _Expression.Concatenation else ():
            self._write(part, written)
        if place := self._place(target, written):
            path, mask, exact = place
            self.found += [(node, path) for stale, node in self._stale.get(path, {}).items() if stale & mask]
            written[path] |= mask if exact else 0

    def _place(self, node: Any, written: Bits) -> tuple[str, int, bool] | None:
        """A variable, the bits of it that `node` may stand for, and whether it stands for all of those."""
        if node.kind in (_Expression.NamedValue, _Expression.HierarchicalValue):
            is_variable = node.symbol.kind == ast.SymbolKind.Variable
            return (node.symbol.hierarchicalPath, (1 << node.type.selectableWidth) - 1, True) if is_variable else None
        if node.kind not in _SELECTS:
            return None
        indices = (
            [node.selector]
            if node.kind == _Expression.ElementSelect
            else [node.left, node.right]
            if node.kind == _Expression.RangeSelect
            else []
        )
        for index in indices:
            self._read(index, written)
        if not (outer := self._place(node.value, written)):
            return None
        path, mask, exact = outer
        values = [value for value in map(self._constant, indices) if value is not None]
        if not exact or len(values) < len(indices):
            return path, mask, False
        if indices:
            bounds = node.value.type.fixedRange
            kind = getattr(node, "selectionKind", ast.RangeSelectionKind.Simple)
            lowest = {
                ast.RangeSelectionKind.IndexedUp: values[0],
                ast.RangeSelectionKind.IndexedDown: values[0] - values[-1] + 1,
            }
            offset = (lowest.get(kind, min(values)) - bounds.lower) * (node.value.type.selectableWidth // bounds.width)
        else:
            offset = node.member.bitOffset
        return path, mask & ((1 << node.type.selectableWidth) - 1) * (mask & -mask) << max(offset, 0), True
