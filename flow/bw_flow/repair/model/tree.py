"""slang's expressions and statements as plain records, which are far quicker to walk in a loop.

slang has already given each expression its width and its sign, and has made every conversion explicit.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import pyslang
from pyslang.ast import (
    ArgumentDirection,
    CaseStatementCondition,
    ConversionKind,
    ExpressionKind,
    RangeSelectionKind,
    StatementKind,
    SymbolKind,
)

from bw_flow.repair.model import Span, UnmodelledError
from bw_model.words import ones

_MOST_BITS = 1 << 16
_CONSTANT_SYMBOLS = (SymbolKind.Parameter, SymbolKind.EnumValue)
_LITERALS = (ExpressionKind.IntegerLiteral, ExpressionKind.UnbasedUnsizedIntegerLiteral)
_STEPS = {"Preincrement": "Add", "Postincrement": "Add", "Predecrement": "Subtract", "Postdecrement": "Subtract"}
_WITHOUT_EFFECT = (StatementKind.Empty, StatementKind.ImmediateAssertion, StatementKind.ConcurrentAssertion)


class Expression(NamedTuple):
    kind: str
    """It is "constant", "name", "select", "join", "resize", "operator", "choice" or "call"."""
    width: int
    is_signed: bool
    operands: tuple["Expression", ...] = ()
    detail: Any = None
    """By kind: a `Constant`, a signal's path, a `Selection`, a count of copies, an operator's name or a `Function`."""
    span: Span | None = None
    """Where an expression of one bit is written, if it is to be tapped."""


class Constant(NamedTuple):
    value: int
    unknown: int = 0
    """The mask of its bits that are x or z."""


class Selection(NamedTuple):
    """An index i selects from the bit `stride * (direction * i + shift)` upwards."""

    direction: int
    shift: int
    stride: int


class Statement(NamedTuple):
    kind: str
    """It is "=", "<=", "block", "if", "loop" or "jump"."""
    expressions: tuple[Expression, ...] = ()
    """The target and the value of an assignment, or a condition."""
    parts: tuple["Statement", ...] = ()
    """The statements of a block, the two branches of an `if`, or the body of a loop."""


class Function(NamedTuple):
    arguments: tuple[Expression, ...]
    body: Statement
    result: Expression


NOTHING = Statement("block")


def constant(value: int, width: int, is_signed: bool = False) -> Expression:
    return Expression("constant", width, is_signed, detail=Constant(value & ones(width)))


def operator(name: str, width: int, *operands: Expression) -> Expression:
    return Expression("operator", width, operands[0].is_signed, operands, detail=name)


def resized(value: Expression, width: int) -> Expression:
    return Expression("resize", width, value.is_signed, (value,))


def name_of(symbol: Any) -> Expression:
    data_type = symbol.type
    return Expression("name", data_type.bitstreamWidth, data_type.isSigned, detail=symbol.hierarchicalPath)


class Reader:
    """Reads one process. With `span_of`, each expression of one bit gets its span."""

    def __init__(self, span_of: Callable[[Any], Span] | None = None) -> None:
        self._span_of = span_of
        self._target: Expression | None = None
        """The left side of the assignment that is being read, which `+=` reads too."""
        self._results: list[Expression] = []
        """The result variable of each function that is being read."""

    def expression(self, node: Any) -> Expression:
        if node.bad:
            raise UnmodelledError("an expression that is against the standard")
        data_type = node.type
        width = data_type.bitstreamWidth
        if width > _MOST_BITS:
            raise UnmodelledError(f"a value of more than {_MOST_BITS:,} bits")
        kind, operands, detail = self._parts(node, width)
        is_same_bit = kind == "resize" and operands[0].width == 1
        span = self._span_of(node) if self._span_of and width == 1 and not is_same_bit else None
        return Expression(kind, width, data_type.isSigned, operands, detail, span)

    def _parts(self, node: Any, width: int) -> tuple[str, tuple[Expression, ...], Any]:
        read = self.expression
        match node.kind:
            case ExpressionKind.NamedValue | ExpressionKind.HierarchicalValue:
                symbol = node.symbol
                if symbol.kind in _CONSTANT_SYMBOLS:
                    return "constant", (), _constant_of(symbol.value.value)
                return "name", (), symbol.hierarchicalPath
            case ExpressionKind.BinaryOp:
                return "operator", (read(node.left), read(node.right)), node.op.name
            case ExpressionKind.ElementSelect | ExpressionKind.RangeSelect:
                return self._select(node, width)
            case ExpressionKind.Conversion:
                operand = read(node.operand)
                if node.conversionKind == ConversionKind.Propagated:  # It takes the context's sign before it widens.
                    operand = Expression("resize", operand.width, node.type.isSigned, (operand,))
                return "resize", (operand,), None
            case kind if kind in _LITERALS:
                return "constant", (), _constant_of(node.value)
            case ExpressionKind.UnaryOp:
                return "operator", (read(node.operand),), node.op.name
            case ExpressionKind.Concatenation:
                return "join", tuple(map(read, node.operands)), 1
            case ExpressionKind.Replication:
                part = read(node.concat)
                return "join", (part,), width // max(part.width, 1)
            case ExpressionKind.ConditionalOp:
                return "choice", (read(node.conditions[0].expr), read(node.left), read(node.right)), None
            case ExpressionKind.MemberAccess:
                return "select", (read(node.value), constant(0, 1)), Selection(1, node.member.bitOffset, 1)
            case ExpressionKind.Call:
                return self._call(node)
            case ExpressionKind.LValueReference if self._target:
                return "resize", (self._target,), None
        raise UnmodelledError(f"an expression of the kind {node.kind.name}")

    def _select(self, node: Any, width: int) -> tuple[str, tuple[Expression, ...], Any]:
        vector = self.expression(node.value)
        declared = node.value.type.fixedRange
        stride = vector.width // declared.width
        direction = 1 if declared.left >= declared.right else -1
        shift = -direction * declared.right
        if node.kind == ExpressionKind.ElementSelect:
            index = node.selector
        elif node.selectionKind == RangeSelectionKind.Simple:
            index = node.right
        else:
            index = node.left
            is_up = node.selectionKind == RangeSelectionKind.IndexedUp
            names_the_top = is_up != (direction == 1)
            if names_the_top:
                shift -= width // stride - 1
        return "select", (vector, self.expression(index)), Selection(direction, shift, stride)

    def _call(self, node: Any) -> tuple[str, tuple[Expression, ...], Any]:
        name = node.subroutineName
        if name in ("$signed", "$unsigned"):
            return "resize", (self.expression(node.arguments[0]),), None
        if name == "$bits":
            return "constant", (), Constant(node.arguments[0].type.bitstreamWidth)
        if name == "$clog2":
            return "operator", (self.expression(node.arguments[0]),), name
        if node.isSystemCall:
            raise UnmodelledError(name)
        function = node.subroutine
        only_reads = all(argument.direction == ArgumentDirection.In for argument in function.arguments)
        if not function.returnValVar or not only_reads or name_of(function.returnValVar) in self._results:
            raise UnmodelledError(f"{name}, which is a task, has outputs or calls itself")
        self._results.append(name_of(function.returnValVar))
        body = self.statement(function.body)
        definition = Function(tuple(map(name_of, function.arguments)), body, self._results.pop())
        return "call", tuple(map(self.expression, node.arguments)), definition

    def statement(self, node: Any) -> Statement:
        if node is None:
            return NOTHING
        match node.kind:
            case StatementKind.ExpressionStatement:
                return self._effect(node.expr)
            case StatementKind.Block:
                return self.statement(node.body)
            case StatementKind.List:
                return _block(*map(self.statement, node.list))
            case StatementKind.Timed:
                return self.statement(node.stmt)
            case StatementKind.Conditional:
                branches = self.statement(node.ifTrue), self.statement(node.ifFalse)
                return Statement("if", (self.expression(node.conditions[0].expr),), branches)
            case StatementKind.Case if node.condition != CaseStatementCondition.Inside:
                return self._case(node)
            case StatementKind.ForLoop if node.stopExpr:
                body = _block(self.statement(node.body), *map(self._effect, node.steps))
                loop = Statement("loop", (self.expression(node.stopExpr),), (body,))
                return _block(*map(self._effect, node.initializers), loop)
            case StatementKind.WhileLoop:
                return Statement("loop", (self.expression(node.cond),), (self.statement(node.body),))
            case StatementKind.RepeatLoop:
                return self._repeat(node)
            case StatementKind.VariableDeclaration if node.symbol.initializer:
                return Statement("=", (name_of(node.symbol), self.expression(node.symbol.initializer)))
            case StatementKind.Return if self._results and node.expr:
                return _block(Statement("=", (self._results[-1], self.expression(node.expr))), Statement("jump"))
            case kind if kind in (*_WITHOUT_EFFECT, StatementKind.VariableDeclaration):
                return NOTHING
        raise UnmodelledError(f"a statement of the kind {node.kind.name}")

    def _effect(self, node: Any) -> Statement:
        """Read an expression that stands as a statement."""
        if node.kind == ExpressionKind.Assignment:
            target = self._target = self.expression(node.left)
            return Statement("<=" if node.isNonBlocking else "=", (target, self.expression(node.right)))
        if node.kind == ExpressionKind.UnaryOp and node.op.name in _STEPS:
            return _step(self.expression(node.operand), _STEPS[node.op.name])
        if node.kind == ExpressionKind.Call and node.isSystemCall and "readmem" not in node.subroutineName:
            return NOTHING
        raise UnmodelledError("a task or a table from a file")

    def _case(self, node: Any) -> Statement:
        """Read a `case` as a chain of `if`s."""
        subject = self.expression(node.expr)
        chain = self.statement(node.defaultCase)
        for item in reversed(list(node.items)):
            is_chosen = constant(0, 1)
            for label in item.expressions:
                matches = operator("WildcardEquality", 1, subject, self.expression(label))
                is_chosen = operator("BinaryOr", 1, is_chosen, matches)
            chain = Statement("if", (is_chosen,), (self.statement(item.stmt), chain))
        return chain

    def _repeat(self, node: Any) -> Statement:
        count = self.expression(node.count)
        counter = Expression("name", count.width, False, detail=f"repeat {node.sourceRange.start.offset}")
        body = _block(self.statement(node.body), _step(counter, "Subtract"))
        return _block(Statement("=", (counter, count)), Statement("loop", (counter,), (body,)))


def _block(*statements: Statement) -> Statement:
    return Statement("block", parts=statements)


def _step(variable: Expression, operation: str) -> Statement:
    return Statement("=", (variable, operator(operation, variable.width, variable, constant(1, variable.width))))


def _constant_of(number: Any) -> Constant:
    if not isinstance(number, pyslang.SVInt):
        raise UnmodelledError("a parameter that is not a whole number")
    if not number.hasUnknown:
        return Constant(int(number) & ones(number.bitWidth))
    levels = [str(number[bit]) for bit in range(number.bitWidth)]
    value = sum(1 << bit for bit, level in enumerate(levels) if level == "1")
    unknown = sum(1 << bit for bit, level in enumerate(levels) if level not in "01")
    return Constant(value, unknown)
