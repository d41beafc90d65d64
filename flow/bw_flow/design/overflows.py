"""Find the expressions that overflow by the standard, but that Icarus widens by default so that they do not.

Icarus widens the value of a parameter that has no range, and an expression that holds an unsized number. In those, each
operation that can outgrow its operands is a suspect. One on constants is worked out exactly, so it either overflows or
does not. One on signals only may. This names a line for the diagnosis, and no verdict rests on it.
"""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import pyslang
from pyslang import ast

from bw_flow.design import slang
from bw_flow.design.slang import find_all
from bw_flow.design.sources import Design

_Binary = ast.BinaryOperator
_Expression = ast.ExpressionKind

_GROWING: dict[Any, Callable[[int, int], int]] = {
    _Binary.Add: operator.add,
    _Binary.Subtract: operator.sub,
    _Binary.Multiply: operator.mul,
    _Binary.Power: operator.pow,
    _Binary.LogicalShiftLeft: operator.lshift,
    _Binary.ArithmeticShiftLeft: operator.lshift,
}
_READING_HIGH_BITS = (
    _Binary.Equality,
    _Binary.Inequality,
    _Binary.LessThan,
    _Binary.LessThanEqual,
    _Binary.GreaterThan,
    _Binary.GreaterThanEqual,
    _Binary.LogicalShiftRight,
    _Binary.ArithmeticShiftRight,
    _Binary.Divide,
    _Binary.Mod,
)
_LARGEST_EXPONENT = 4096
_MAX_QUOTED_LENGTH = 60


class Overflow(NamedTuple):
    place: str
    """The file:line of the operation."""
    what: str
    """A sentence that quotes the operation, and says how wide it is."""
    is_certain: bool


def overflows(design: Design) -> list[Overflow]:
    """Return the constants that do overflow, or if there are none, the signals that may. A line is named only once."""
    tree, compilation = slang.compile_design(design)
    certain: dict[str, Overflow] = {}
    possible: dict[str, Overflow] = {}
    for top in compilation.getRoot().topInstances:
        context = ast.EvalContext(top)
        for operation in _suspects(top):
            place = slang.where(tree, operation.sourceRange.start, design.sources)
            text = _quoted(operation)
            width = operation.type.bitWidth
            exact = _exact_value(operation, context)
            if exact is None and _reads_a_vector(operation):
                what = f"{text} can overflow its {width} bits"
                possible.setdefault(place, Overflow(place, what, is_certain=False))
            elif exact is not None and not _fits(exact, operation.type):
                what = f"{text} does not fit in {width} bits, and is cut"
                certain.setdefault(place, Overflow(place, what, is_certain=True))
    return list((certain or possible).values())


def _quoted(operation: Any) -> str:
    if not operation.syntax:
        return "this value"
    on_one_line = " ".join(str(operation.syntax).split())
    return on_one_line[:_MAX_QUOTED_LENGTH]


def _suspects(top: Any) -> list[Any]:
    """Return the operations that can outgrow their operands, in the expressions that Icarus widens."""
    operations = []
    for expression in _widened_by_icarus(top):
        operations += find_all(expression, _Expression.BinaryOp)
    return [operation for operation in operations if operation.op in _GROWING and operation.type.isIntegral]


def _widened_by_icarus(top: Any) -> list[Any]:
    """Return the values of parameters without a range, and the uses of unsized numbers whose high bits matter."""
    found = []
    for parameter in find_all(top, ast.SymbolKind.Parameter):
        if _has_no_range(parameter) and parameter.initializer is not None:
            found.append(parameter.initializer)
    for operation in find_all(top, _Expression.BinaryOp):
        if operation.op in _READING_HIGH_BITS and _has_an_unsized_number(operation):
            found += [operation.left, operation.right]
    return found


def _has_no_range(parameter: Any) -> bool:
    declared = parameter.declaredType.typeSyntax
    return declared is None or (declared.kind.name == "ImplicitType" and len(declared.dimensions) == 0)


def _has_an_unsized_number(expression: Any) -> bool:
    numbers = find_all(expression, _Expression.IntegerLiteral)
    symbols = [name.symbol for name in find_all(expression, _Expression.NamedValue)]
    parameters = [symbol for symbol in symbols if symbol.kind == ast.SymbolKind.Parameter]
    return any(number.isDeclaredUnsized for number in numbers) or any(map(_has_no_range, parameters))


def _reads_a_vector(expression: Any) -> bool:
    """Return whether the expression reads a signal other than an integer, which is nearly always a loop's counter."""
    for name in find_all(expression, _Expression.NamedValue):
        if name.symbol.kind != ast.SymbolKind.Parameter and not name.type.isPredefinedInteger:
            return True
    return False


def _exact_value(operation: Any, context: Any) -> int | None:
    """Return the result with no limit on its width, or None unless both operands are constants."""
    operands = [side.eval(context).value for side in (operation.left, operation.right)]
    if not all(isinstance(operand, pyslang.SVInt) and not operand.hasUnknown for operand in operands):
        return None
    left, right = map(int, operands)
    compute = _GROWING[operation.op]
    if compute in (operator.pow, operator.lshift):
        right = min(max(right, 0), _LARGEST_EXPONENT)
    return compute(left, right)


def _fits(value: int, data_type: Any) -> bool:
    size = 1 << data_type.bitWidth
    least = -size // 2 if data_type.isSigned else 0
    return bool(least <= value < least + size)
