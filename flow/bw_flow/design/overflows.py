"""Find the expressions that Icarus widens by default, and that overflow by the standard. No verdict rests on this."""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import pyslang
from pyslang import ast

from bw_flow.design import slang
from bw_flow.design.slang import find_all
from bw_flow.design.sources import Design

_Binary, _Expression = ast.BinaryOperator, ast.ExpressionKind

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
_MOST_TEXT = 60


class Overflow(NamedTuple):
    place: str
    what: str
    is_certain: bool


def overflows(design: Design) -> list[Overflow]:
    """Give one for each line. The constants that do overflow come before the signals that only may."""
    tree, compilation = slang.compile_design(design)
    certain: dict[str, str] = {}
    possible: dict[str, str] = {}
    for top in compilation.getRoot().topInstances:
        context = ast.EvalContext(top)
        for expression in _widened_by_icarus(top):
            for operation in find_all(expression, _Expression.BinaryOp):
                if operation.op not in _GROWING or not operation.type.isIntegral:
                    continue
                place = slang.where(tree, operation.sourceRange.start, design.sources)
                text = " ".join(str(operation.syntax or "this value").split())[:_MOST_TEXT]
                exact = _exact_value(operation, context)
                if exact is not None and not _fits(exact, operation.type):
                    certain.setdefault(place, f"{text} does not fit in {operation.type.bitWidth} bits, and is cut")
                elif exact is None and _reads_a_vector(operation):
                    possible.setdefault(place, f"{text} can overflow its {operation.type.bitWidth} bits")
    return [Overflow(place, what, is_certain=bool(certain)) for place, what in (certain or possible).items()]


def _widened_by_icarus(top: Any) -> list[Any]:
    """These are the values of parameters without a range, and the uses of unsized numbers whose high bits matter."""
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
    """A signal counts unless it is an integer, which is nearly always the counter of a loop."""
    for name in find_all(expression, _Expression.NamedValue):
        if name.symbol.kind != ast.SymbolKind.Parameter and not name.type.isPredefinedInteger:
            return True
    return False


def _exact_value(operation: Any, context: Any) -> int | None:
    """The result with no limit on its width. It is None unless both operands are constants."""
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
