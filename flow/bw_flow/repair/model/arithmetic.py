"""Verilog's operators, on numbers and on gates.

A value is a number if all its bits are known, which keeps loop counters cheap. Otherwise it is a list of literals.
"""

import operator
from collections.abc import Callable

from bw_flow.netlist.graph import FALSE, TRUE, Graph, constant_word
from bw_flow.repair.model import UnmodelledError
from bw_flow.repair.model.tree import Expression
from bw_model.words import ones, to_int

Word = list[int]
Value = int | Word

_MOST_MULTIPLIED_BITS = 256
_ON_NUMBERS: dict[str, Callable[..., int]] = {
    "Add": operator.add,
    "Subtract": operator.sub,
    "Multiply": operator.mul,
    "Divide": lambda x, y: int(x / y) if y else 0,
    "Mod": lambda x, y: x - y * int(x / y) if y else 0,
    "Power": lambda x, y: pow(x, max(y, 0), 1 << _MOST_MULTIPLIED_BITS),
    "Equality": operator.eq,
    "Inequality": operator.ne,
    "LessThan": operator.lt,
    "LessThanEqual": operator.le,
    "GreaterThan": operator.gt,
    "GreaterThanEqual": operator.ge,
    "$clog2": lambda x: max(x - 1, 0).bit_length(),
}
"""Indices and loops use these. Any other operator works on constant gates, which the graph folds."""

_INVERSES = {
    "BitwiseNot": "Plus",
    "BitwiseNand": "BitwiseAnd",
    "BitwiseNor": "BitwiseOr",
    "BitwiseXnor": "BitwiseXor",
    "LogicalNot": "BitwiseOr",
    "BinaryXnor": "BinaryXor",
    "Inequality": "Equality",
    "CaseInequality": "Equality",
    "GreaterThanEqual": "LessThan",
    "LessThanEqual": "GreaterThan",
}


def as_word(value: Value, width: int) -> Word:
    return constant_word(value, width) if isinstance(value, int) else value


def simplest(word: Word) -> Value:
    """Return a word as a number if all its bits are constants."""
    if max(word, default=FALSE) > TRUE:
        return word
    return sum(bit << place for place, bit in enumerate(word))


def resize(value: Value, operand: Expression, width: int) -> Value:
    if isinstance(value, int):
        return to_int(value, operand.width, operand.is_signed) & ones(width)
    extension = value[-1] if operand.is_signed else FALSE
    return value[:width] + [extension] * (width - len(value))


def is_true(graph: Graph, value: Value) -> int:
    """Return the literal that says that a value is not zero."""
    if isinstance(value, int):
        return TRUE if value else FALSE
    return graph.any(value)


def apply(graph: Graph, expression: Expression, values: list[Value]) -> Value:
    """Return the result of an operator on the values of its operands."""
    name = expression.detail
    pairs = list(zip(values, expression.operands, strict=True))
    numbers = [to_int(value, operand.width, operand.is_signed) for value, operand in pairs if isinstance(value, int)]
    if len(numbers) == len(values) and name in _ON_NUMBERS:
        return _ON_NUMBERS[name](*numbers) & ones(expression.width)
    words = [as_word(value, operand.width) for value, operand in pairs]
    if len(words) == 1:
        result = _unary(graph, _INVERSES.get(name, name), words[0])
    else:
        result = _binary(graph, _INVERSES.get(name, name), words[0], words[1], expression.operands[0].is_signed)
    return simplest(_inverted(result) if name in _INVERSES else result)


def _inverted(word: Word) -> Word:
    return [bit ^ 1 for bit in word]


def _unary(graph: Graph, name: str, x: Word) -> Word:
    match name:
        case "Plus":
            return x
        case "Minus":
            return graph.add(_inverted(x), [FALSE] * len(x), carry=TRUE)
        case "BitwiseAnd":
            return [graph.all(x)]
        case "BitwiseOr":
            return [graph.any(x)]
        case "BitwiseXor":
            parity = FALSE
            for bit in x:
                parity = graph.xor(parity, bit)
            return [parity]
    raise UnmodelledError(f"the operator {name} on a signal")


def _binary(graph: Graph, name: str, x: Word, y: Word, is_signed: bool) -> Word:
    match name:
        case "BinaryAnd":
            return list(map(graph.and_, x, y))
        case "BinaryOr":
            return list(map(graph.or_, x, y))
        case "BinaryXor":
            return list(map(graph.xor, x, y))
        case "Add":
            return graph.add(x, y)
        case "Subtract":
            return graph.add(x, _inverted(y), carry=TRUE)
        case "Multiply" if len(x) <= _MOST_MULTIPLIED_BITS:
            return _multiply(graph, x, y)
        case "LogicalShiftLeft" | "ArithmeticShiftLeft":
            return _shift_right(graph, x[::-1], y, FALSE)[::-1]
        case "LogicalShiftRight":
            return _shift_right(graph, x, y, FALSE)
        case "ArithmeticShiftRight":
            return _shift_right(graph, x, y, x[-1] if is_signed else FALSE)
        case "Equality" | "CaseEquality" | "WildcardEquality":
            return [graph.equal(x, y)]
        case "LessThan":
            return [_is_less(graph, x, y, is_signed)]
        case "GreaterThan":
            return [_is_less(graph, y, x, is_signed)]
        case "LogicalAnd":
            return [graph.and_(graph.any(x), graph.any(y))]
        case "LogicalOr":
            return [graph.or_(graph.any(x), graph.any(y))]
    raise UnmodelledError(f"the operator {name} on a signal")


def _multiply(graph: Graph, x: Word, y: Word) -> Word:
    total = [FALSE] * len(x)
    for place, bit in enumerate(y):
        if bit != FALSE:
            row = [graph.and_(other, bit) for other in x[: len(x) - place]]
            total[place:] = graph.add(total[place:], row)
    return total


def _shift_right(graph: Graph, word: Word, amount: Word, filler: int) -> Word:
    for place, bit in enumerate(amount):
        if bit != FALSE:
            distance = min(1 << place, len(word))
            shifted = word[distance:] + [filler] * distance
            word = shifted if bit == TRUE else choose(graph, bit, word, shifted)
    return word


def choose(graph: Graph, select: int, low: Word, high: Word) -> Word:
    return [graph.mux(select, if_low, if_high) for if_low, if_high in zip(low, high, strict=True)]


def _is_less(graph: Graph, x: Word, y: Word, is_signed: bool) -> int:
    """Subtract in one more bit, which is then the sign."""
    wide_x = [*x, x[-1] if is_signed else FALSE]
    wide_y = [*y, y[-1] if is_signed else FALSE]
    return graph.add(wide_x, _inverted(wide_y), carry=TRUE)[-1]
