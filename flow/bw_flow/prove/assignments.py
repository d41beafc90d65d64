"""Find where a combinational process reads a variable that it writes only later.

A simulator reads the value from the time before. Yosys reads the new one, so its netlist can be right
where the design is not. The same holds for a blocking write that follows a non-blocking one.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import pyslang
from pyslang import ast

_Expression, _Statement, _Unary = ast.ExpressionKind, ast.StatementKind, ast.UnaryOperator
_SELECTS = (_Expression.ElementSelect, _Expression.RangeSelect, _Expression.MemberAccess)
_STEPS = (_Unary.Preincrement, _Unary.Predecrement, _Unary.Postincrement, _Unary.Postdecrement)
_WILDCARDS = {ast.CaseStatementCondition.Normal: "", ast.CaseStatementCondition.WildcardJustZ: "z"}
_AT_MOST_THE_SUM = (ast.BinaryOperator.Add, ast.BinaryOperator.BinaryOr, ast.BinaryOperator.BinaryXor)
_MOST_ROUNDS = 20_000

Masks = dict[str, int]
"""For each variable's path, a mask of its bits."""
Pattern = tuple[int, int]
"""A case label: the mask of the bits that are no wildcards, and their values."""


def early_reads(block: Any, body: Any) -> tuple[list[tuple[Any, str]], set[str]]:
    """Each such read or write with its message, and the paths of the variables whose old value is read."""
    walk = _Walk(block)
    walk.statement(body)
    return walk.found, set(walk.stale)


@dataclass
class _Facts:
    """What holds on every way to a statement."""

    written: Masks = field(default_factory=dict)
    values: dict[Any, Any] = field(default_factory=dict)
    """The constant that a variable holds, by its symbol."""
    deferred: Masks = field(default_factory=dict)
    """No other bits have a non-blocking write under way."""

    def copy(self) -> "_Facts":
        return _Facts(dict(self.written), dict(self.values), dict(self.deferred))

    def meet(self, others: list["_Facts"]) -> None:
        for other in others:
            self.written = {path: mask & other.written.get(path, 0) for path, mask in self.written.items()}
            self.values = {symbol: value for symbol, value in self.values.items() if other.values.get(symbol) == value}
            self.deferred |= {path: mask | self.deferred.get(path, 0) for path, mask in other.deferred.items()}


class _Walk:
    """Goes through the statements in order, with loops unrolled, and keeps the bits that are sure to be written."""

    def __init__(self, block: Any) -> None:
        self.found: list[tuple[Any, str]] = []
        self.stale: dict[str, dict[int, Any]] = {}
        """For each variable, the reads of bits that may not have been written yet."""
        self._vague: set[str] = set()
        """The variables that were selected by an unknown index."""
        self._facts = _Facts()
        self._jumps: dict[Any, list[_Facts]] = defaultdict(list)
        """The facts at each break, continue and disable whose landing place is still ahead."""
        self._rounds = 0
        self._context = ast.EvalContext(block, ast.EvalFlags.IsScript)

    def statement(self, node: Any) -> None:
        match node and node.kind:
            case None:
                pass
            case _Statement.List:
                for each in node.list:
                    self.statement(each)
            case _Statement.Block:
                self.statement(node.body)
                self._facts.meet(self._jumps.pop(node.blockSymbol, []))
            case _Statement.Disable:
                self._jumps[node.target.symbol].append(self._facts.copy())
            case _Statement.Break | _Statement.Continue:
                self._jumps[node.kind].append(self._facts.copy())
            case _Statement.Timed:
                self._facts.values.clear()  # other processes run meanwhile
                self.statement(node.stmt)
            case _Statement.ExpressionStatement:
                self._run(node.expr)
            case _Statement.VariableDeclaration if node.symbol.lifetime == ast.VariableLifetime.Automatic:
                self._declare(node.symbol)
            case _Statement.Conditional:
                self._run(node.conditions[0].expr)
                value = self._constant(node.conditions[0].expr)
                self._either([node.ifTrue, node.ifFalse] if value is None else [node.ifTrue if value else node.ifFalse])
            case _Statement.Case:
                for expression in (node.expr, *(label for item in node.items for label in item.expressions)):
                    self._run(expression)
                self._either(list(self._case_branches(node)))
            case _Statement.ForLoop | _Statement.ForeachLoop | _Statement.RepeatLoop | _Statement.WhileLoop:
                self._loop(node)
            case _:
                self._forget(node)

    def _either(self, branches: list[Any]) -> None:
        """A read in one branch is not before a write in another."""
        facts, before, ends = self._facts, self.stale, []
        after: dict[str, dict[int, Any]] = {}
        for branch in branches:
            self._facts, self.stale = facts.copy(), {path: dict(reads) for path, reads in before.items()}
            self.statement(branch)
            ends.append(self._facts)
            for path, reads in self.stale.items():
                after.setdefault(path, {}).update(reads)
        self.stale = after
        self._facts.meet(ends[:-1])

    def _case_branches(self, node: Any) -> Iterator[Any]:
        """The statements that may run. The default is None where there is none."""
        selector, patterns = self._constant(node.expr), []
        for item in node.items:
            labels = [self._value(label) for label in item.expressions]
            wildcards = _WILDCARDS.get(node.condition, "xz")
            own = [pattern for label in labels if label is not None and (pattern := _pattern(label, wildcards))]
            patterns += own
            if selector is not None and any(selector & care == bits for care, bits in own):
                yield item.stmt
                return
            if selector is None or len(own) < len(labels):
                yield item.stmt
        if selector is not None or not _covers(patterns, self._largest(node.expr)):
            yield node.defaultCase

    def _largest(self, node: Any) -> int:
        """A bound on the value of an expression, read as unsigned."""
        ones: int = (1 << node.type.bitstreamWidth) - 1
        if (value := self._constant(node)) is not None:
            return value & ones
        if node.kind == _Expression.Conversion and node.operand.type.isIntegral and not node.operand.type.isSigned:
            return min(ones, self._largest(node.operand))
        if node.kind == _Expression.BinaryOp and node.op == ast.BinaryOperator.BinaryAnd:
            return min(self._largest(node.left), self._largest(node.right))
        if node.kind == _Expression.BinaryOp and node.op in _AT_MOST_THE_SUM:
            return min(ones, self._largest(node.left) + self._largest(node.right))
        return ones

    def _loop(self, node: Any) -> None:
        outer = {kind: self._jumps.pop(kind, []) for kind in (_Statement.Break, _Statement.Continue)}
        for is_sure in self._rounds_of(node):
            self._rounds += 1
            if not is_sure or self._rounds > _MOST_ROUNDS:  # one round, which may not run, stands for all the rest
                self._forget(node)
                for dim in getattr(node, "loopDims", ()):
                    self._hold(dim.loopVar, None)
                self._either([node.body, None])
                break
            self.statement(node.body)
            self._facts.meet(self._jumps.pop(_Statement.Continue, []))
        self._facts.meet(self._jumps.pop(_Statement.Break, []))
        self._jumps.update(outer)

    def _rounds_of(self, loop: Any) -> Iterator[bool]:
        """Sets the counters for each round, and says whether that round is sure to run."""
        if loop.kind == _Statement.RepeatLoop:
            self._run(loop.count)
            count = self._constant(loop.count)
            yield from [False] if count is None else (True for _ in range(count))
        elif loop.kind == _Statement.ForeachLoop:
            dims = [dim for dim in loop.loopDims if dim.loopVar is not None]
            if any(dim.range is None for dim in dims):
                yield False
            for indices in product(*(_left_to_right(dim.range) for dim in dims)):
                for dim, index in zip(dims, indices, strict=True):
                    self._facts.values[dim.loopVar] = pyslang.ConstantValue(index)
                yield True
        else:
            is_for = loop.kind == _Statement.ForLoop
            for start in loop.initializers if is_for else ():
                self._run(start)
            condition = loop.stopExpr if is_for else loop.cond
            while condition is not None:
                self._run(condition)
                going = self._constant(condition)
                if going == 0:
                    return
                yield going is not None
                for step in loop.steps if is_for else ():
                    self._run(step)
            yield False

    def _declare(self, symbol: Any) -> None:
        value = None
        if symbol.initializer is not None:
            self._run(symbol.initializer)
            value = self._value(symbol.initializer)
        self._facts.written[symbol.hierarchicalPath] = (1 << symbol.type.selectableWidth) - 1
        self._hold(symbol, value)

    def _hold(self, symbol: Any, value: Any) -> None:
        self._facts.values.pop(symbol, None)
        if value is not None and not value.hasUnknown:
            self._facts.values[symbol] = pyslang.ConstantValue(value)

    def _forget(self, node: Any) -> None:
        """Drops the value of each variable that `node` may change."""
        called = set()

        def change(part: Any) -> None:
            if part.kind == _Expression.Call:
                if not part.isSystemCall and part.subroutine not in called:
                    called.add(part.subroutine)
                    part.subroutine.body.visit(lookup_table=handlers)
            elif (target := _target(part)) is not None:
                drop(target)

        def drop(target: Any) -> None:
            if target.kind in _SELECTS:
                drop(target.value)
            else:
                names = (_Expression.NamedValue, _Expression.HierarchicalValue)
                target.visit(lookup_table=dict.fromkeys(names, lambda name: self._hold(name.symbol, None)))

        handlers = dict.fromkeys((_Expression.Assignment, _Expression.UnaryOp, _Expression.Call), change)
        node.visit(lookup_table=handlers | {ast.TimingControlKind.Delay: lambda _: self._facts.values.clear()})

    def _value(self, expression: Any, then_read: Any = None) -> Any:
        """The integer that `expression` gives or leaves in a variable, if the known values decide it."""
        self._context.pushEmptyFrame()
        for symbol, value in self._facts.values.items():
            self._context.createLocal(symbol, value)
        value = expression.eval(self._context).value
        if value is not None and then_read is not None:
            value = then_read.eval(self._context).value
        self._context.popFrame()
        return value if isinstance(value, pyslang.SVInt) else None

    def _constant(self, expression: Any) -> int | None:
        value = self._value(expression)
        return None if value is None or value.hasUnknown else int(value)

    def _run(self, expression: Any) -> None:
        """Notes the reads and writes of a whole expression, and the constant that it assigns."""
        target = _target(expression)
        is_assignment = expression.kind == _Expression.Assignment
        is_named = target is not None and target.kind == _Expression.NamedValue
        if not is_named or (is_assignment and (expression.isNonBlocking or expression.timingControl)):
            self._forget(expression)
            self._visit(expression)
            return
        if is_assignment:
            self._forget(expression.right)
        self._visit(expression)
        is_plain = is_assignment and not expression.isCompound
        self._hold(target.symbol, self._value(expression.right) if is_plain else self._value(expression, target))

    def _visit(self, expression: Any) -> None:
        def variable(node: Any) -> Any:
            if place := self._place(node):
                path, mask, exact = place
                if stale := mask & ~self._facts.written.get(path, 0):
                    self.stale.setdefault(path, {}).setdefault(stale, node)
                    if not exact:
                        self._vague.add(path)
                return ast.VisitAction.Skip
            return ast.VisitAction.Advance

        def assignment(node: Any) -> Any:
            for operand in (node.right, node.left) if node.isCompound else (node.right,):
                self._visit(operand)
            self._write(node.left, node.isNonBlocking)
            return ast.VisitAction.Skip

        def unary(node: Any) -> Any:
            self._visit(node.operand)
            if node.op in _STEPS:
                self._write(node.operand, is_deferred=False)
            return ast.VisitAction.Skip

        handlers = dict.fromkeys((_Expression.NamedValue, _Expression.HierarchicalValue, *_SELECTS), variable)
        expression.visit(lookup_table=handlers | {_Expression.Assignment: assignment, _Expression.UnaryOp: unary})

    def _write(self, target: Any, is_deferred: bool) -> None:
        for part in target.operands if target.kind == _Expression.Concatenation else ():
            self._write(part, is_deferred)
        if not (place := self._place(target)):
            return
        path, mask, exact = place
        name, facts = path.rpartition(".")[2], self._facts
        if is_deferred:
            facts.deferred[path] = facts.deferred.get(path, 0) | mask
            return
        if facts.deferred.get(path, 0) & mask:  # a simulator lets the <= win, and Yosys the =
            self.found.append((target, f"{name} is written with = after <="))
        if exact:
            facts.written[path] = facts.written.get(path, 0) | mask
        else:
            self._vague.add(path)
        message = f"{name} {'may be' if path in self._vague else 'is'} read before it is written"
        self.found += [(node, message) for stale, node in self.stale.get(path, {}).items() if stale & mask]

    def _place(self, node: Any) -> tuple[str, int, bool] | None:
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
            self._visit(index)
        if not (outer := self._place(node.value)):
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
        # The offset counts from the lowest bit of the outer place. What lies outside that place is no bit at all.
        start, ones = (mask & -mask).bit_length() - 1 + offset, (1 << node.type.selectableWidth) - 1
        if start >= mask.bit_length():
            return path, 0, True
        return path, mask & (ones << start if start >= 0 else ones >> -start), True


def _target(node: Any) -> Any:
    """What an assignment, `++` or `--` writes. None for any other expression."""
    if node.kind == _Expression.Assignment:
        return node.left
    return node.operand if node.kind == _Expression.UnaryOp and node.op in _STEPS else None


def _left_to_right(bounds: Any) -> range:
    step = 1 if bounds.left <= bounds.right else -1
    return range(bounds.left, bounds.right + step, step)


def _pattern(label: Any, wildcards: str) -> Pattern | None:
    """None if the label has an x or z that is no wildcard."""
    care = (1 << label.bitWidth) - 1
    if not label.hasUnknown:
        return care, int(label) & care
    digits = [str(label[bit]).lower() for bit in range(label.bitWidth)]
    if not set(digits) <= set("01" + wildcards):
        return None
    zeros, ones = (sum(1 << bit for bit, digit in enumerate(digits) if digit == wanted) for wanted in "01")
    return zeros | ones, ones


def _covers(patterns: list[Pattern], largest: int, fixed: int = 0, value: int = 0) -> bool:
    """Whether the patterns match every number up to `largest` whose `fixed` bits are as in `value`."""
    if value > largest:
        return True
    patterns = [(care, bits) for care, bits in patterns if not (bits ^ value) & care & fixed]
    if not patterns:
        return False
    undecided = min((care & ~fixed for care, _ in patterns), key=int.bit_count)
    bit = undecided & -undecided
    return not bit or all(_covers(patterns, largest, fixed | bit, value | choice) for choice in (0, bit))
