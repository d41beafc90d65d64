"""Where tools give an expression different widths or signs: at a port, and in a parameter without a range."""

import operator
from typing import Any

import pyslang
from pyslang import ast

from bw_flow.prove.subset.kinds import OutsideError, find_all
from bw_flow.prove.subset.values import ARITHMETIC, SHIFTS, Values

_Expression, _Binary, _Unary = ast.ExpressionKind, ast.BinaryOperator, ast.UnaryOperator
_GROWING = (*ARITHMETIC, *SHIFTS, _Binary.Power, _Binary.BinaryXnor, _Unary.Minus, _Unary.BitwiseNot)
_SCALING = dict(zip(SHIFTS, (operator.lshift, operator.rshift) * 2, strict=True)) | {_Binary.Power: operator.pow}
_LOSSLESS = ARITHMETIC | _SCALING | {_Binary.BinaryOr: operator.or_, _Binary.BinaryAnd: operator.and_}
_BY_SIGN = (
    *(_Binary.LessThan, _Binary.LessThanEqual, _Binary.GreaterThan, _Binary.GreaterThanEqual),
    *(_Binary.Divide, _Binary.Mod, _Binary.ArithmeticShiftRight),
)
_LARGEST_SHIFT = 1 << 16


def unconverted(node: Any) -> Any:
    while node.kind == _Expression.Conversion and node.isImplicit:
        node = node.operand
    return node


def check_connection(node: Any, values: Values) -> None:
    """`node` is connected to an input."""
    value = values.integer(node)
    if value is not None and 0 <= value < 1 << _own_width(node) - 1 and _is_plain_sum(node):
        return
    if _grows_with_its_target(node) or _has_doubtful_sign(node):
        raise OutsideError(node, "tools differ on the width of this operation; assign it to a wire first")


def check_parameter(symbol: Any) -> None:
    """One that only overflows into its sign bit, as `1 << 31` does, is left to `check_use`."""
    if (meant := _as_meant(symbol)) not in (None, _value(symbol), (_value(symbol) or 0) % 2**symbol.type.bitWidth):
        raise OutsideError(symbol, f"tools differ on the value of {symbol.name} = {meant}; give it a range")


def check_use(node: Any) -> None:
    """The sign of such a parameter must not matter."""
    is_extended = node.kind == _Expression.Conversion and node.type.bitWidth > node.operand.type.bitWidth
    if is_extended and (node.type.isSigned or node.conversionKind != ast.ConversionKind.Propagated):
        parts = [node.operand]
    else:
        parts = [node.left, node.right] if node.kind == _Expression.BinaryOp and node.op in _BY_SIGN else []
    for symbol in (part.symbol for part in parts if part.kind == _Expression.NamedValue):
        if symbol.kind == ast.SymbolKind.Parameter and _as_meant(symbol) not in (None, _value(symbol)):
            raise OutsideError(symbol, f"tools differ on the sign of {symbol.name}; give it a range")


def _value(parameter: Any) -> int | None:
    value = parameter.value.value
    return int(value) if isinstance(value, pyslang.SVInt) and not value.hasUnknown else None


def _as_meant(parameter: Any) -> int | None:
    """For a parameter without a range, its value if no carry is lost, as on Icarus."""
    declared, node = parameter.declaredType.typeSyntax, parameter.declaredType.initializer
    if declared is None or node is None or declared.kind.name != "ImplicitType" or len(declared.dimensions):
        return None
    return None if _value(parameter) is None else _lossless(node, Values(parameter))


def _lossless(node: Any, values: Values) -> int | None:
    node = unconverted(node)
    if node.kind == _Expression.ConditionalOp:
        return _lossless(node.left if values.integer(node.conditions[0].expr) else node.right, values)
    if node.kind == _Expression.NamedValue and node.symbol.kind == ast.SymbolKind.Parameter:
        return _as_meant(node.symbol) or _value(node.symbol)
    if node.kind == _Expression.BinaryOp and node.op in _LOSSLESS:
        left, right = _lossless(node.left, values), _lossless(node.right, values)
        if left is not None and right is not None and (node.op not in _SCALING or 0 <= right < _LARGEST_SHIFT):
            return int(_LOSSLESS[node.op](left, right))
    return values.integer(node)


def _is_plain_sum(node: Any) -> bool:
    """Its low bits do not depend on its width."""
    return all(part.op in ARITHMETIC for part in find_all(node, _Expression.BinaryOp))


def _has_doubtful_sign(node: Any) -> bool:
    """It is narrower than its port, and made of something signed. Only a plain name is then extended alike."""
    inner = unconverted(node)
    if not node.type.isIntegral or inner.kind in (_Expression.NamedValue, _Expression.Concatenation):
        return False
    parts = find_all(
        node, _Expression.NamedValue, _Expression.ElementSelect, _Expression.MemberAccess, _Expression.Call
    )
    signals = (part for part in parts if getattr(part.getSymbolReference(), "kind", None) != ast.SymbolKind.Parameter)
    selected = [select.value for select in find_all(node, _Expression.ElementSelect)]
    signed = (part for part in signals if part.type.isSigned and not any(part is each for each in selected))
    return _own_width(node) < node.type.bitWidth and any(True for _ in signed)


def _grows_with_its_target(node: Any) -> bool:
    """Whether an expression that was widened for its target could have another value in its own width."""
    node = unconverted(node)
    if node.kind in (_Expression.UnaryOp, _Expression.BinaryOp) and node.op in _GROWING:
        is_number = (
            node.kind == _Expression.UnaryOp and not find_all(node, _Expression.NamedValue) and _own_width(node) == 32
        )  # such as -1
        return bool(_own_width(node) < node.type.bitWidth and not (is_number and node.type.isSigned))
    is_pair = node.kind in (_Expression.BinaryOp, _Expression.ConditionalOp)
    return (
        is_pair and _own_width(node) < node.type.bitWidth and any(map(_grows_with_its_target, (node.left, node.right)))
    )


def _own_width(node: Any) -> int:
    node = unconverted(node)
    if node.kind == _Expression.UnaryOp and node.op in _GROWING:
        return _own_width(node.operand)
    if node.kind == _Expression.BinaryOp and node.op in SHIFTS:
        return _own_width(node.left)
    if node.kind in (_Expression.BinaryOp, _Expression.ConditionalOp) and node.type.bitWidth > 1:
        return max(_own_width(node.left), _own_width(node.right))
    return int(node.type.bitWidth)
