"""Edits of a constant, an index, a bound or a range."""

import re
from collections.abc import Iterator
from typing import Any

from pyslang import syntax
from pyslang.syntax import SyntaxKind

from bw_flow.repair.edits.edit import Edit
from bw_flow.repair.edits.module import Module
from bw_flow.repair.edits.tree import context_of, is_target

_BASED_NUMBER = re.compile(r"(?P<size>\d*)(?P<base>\s*'[sS]?[bodhBODH]\s*)(?P<digits>[\da-fA-F_]+)")
_RADIXES = {"b": (2, "b"), "o": (8, "o"), "d": (10, "d"), "h": (16, "x")}
_TIGHTER_THAN_A_SUM = ("Multiply", "Divide", "Mod", "Power")
_MOST_TOP_BITS = 12


def other_literals(module: Module, node: Any) -> Iterator[Edit]:
    text = module.text(node)
    parts = _BASED_NUMBER.fullmatch(text)
    if parts:
        yield from _based_number(module, node, parts)
    elif text.isdigit():
        yield from _plain_number(module, node, int(text))
    elif text == "'0":
        yield module.replace(node, "'1", 1)
    elif text == "'1":
        yield module.replace(node, "'0", 1)


def _plain_number(module: Module, node: Any, value: int) -> Iterator[Edit]:
    context = context_of(node)
    is_a_whole_index = node.parent.kind == SyntaxKind.BitSelect and value > 1
    cost_of_a_parameter = 0.3 if is_a_whole_index else 3
    for name in module.parameters:
        yield module.change(context, node, _bracketed(module, node, f"{name}-1"), cost_of_a_parameter)
        yield module.change(context, node, name, cost_of_a_parameter)
    for other, cost in _other_values(module, value).items():
        yield module.change(context, node, str(other), cost)


def _based_number(module: Module, node: Any, parts: re.Match[str]) -> Iterator[Edit]:
    context = context_of(node)
    radix, form = _RADIXES[parts["base"].strip()[-1].lower()]
    digits = parts["digits"].replace("_", "")
    value = int(digits, radix)
    size = int(parts["size"] or 32)

    places = min(size, module.widest)
    others = {value ^ 1 << bit: 1.5 for bit in range(places)}
    others |= {value ^ 3 << bit: 2.5 for bit in range(places - 1)}
    others |= _other_values(module, value)
    for other, cost in others.items():
        if other < 1 << size:
            spelt = format(other, form).zfill(len(digits) if radix != 10 else 1)
            yield module.change(context, node, f"{parts['size']}{parts['base']}{spelt}", cost)

    for other_size, cost in _other_values(module, size).items():
        if parts["size"] and other_size >= max(value.bit_length(), 1):
            yield module.change(context, node, f"{other_size}{parts['base']}{parts['digits']}", cost + 0.5)
    if "s" not in parts["base"].lower():
        yield module.replace(node, parts[0].replace("'", "'s"), 2)
    if size == 1:  # It may stand where a sign bit or a carry should.
        for name in module.loose_bits + _top_bits(module):
            yield module.replace(node, name, 3)


def _top_bits(module: Module) -> list[str]:
    bits = []
    for name in sorted(module.widths, key=lambda name: name not in module.loose_signals)[:_MOST_TOP_BITS]:
        width = module.widths[name]
        bits.append(f"{name}[{width - 1}]" if width > 1 else name)
    return bits


def _other_values(module: Module, value: int) -> dict[int, float]:
    """Return the cost of each value that may have been meant."""
    others = dict.fromkeys(range(module.widest + 1), 4.0)
    others |= {value * 2: 2.5, value // 2: 2.5, value + 3: 3, value - 3: 3, value + 2: 2, value - 2: 2}
    others |= {value + 1: 0.8, value - 1: 0.8}
    return {other: cost for other, cost in others.items() if other >= 0 and other != value}


def other_counts(module: Module, node: Any) -> Iterator[Edit]:
    """Yield what may have been meant in the place of a parameter or a loop counter."""
    if is_target(node) or node.kind != SyntaxKind.IdentifierName:
        return
    name = node.identifier.valueText
    context = context_of(node)
    others = sorted(module.numbers - {name})
    for other in others:
        yield module.change(context, node, other, 1.5)
    for step, cost in (("+ 1", 1.0), ("- 1", 1.0), ("+ 2", 3.0), ("- 2", 3.0)):
        yield module.change(context, node, _bracketed(module, node, f"{name} {step}"), cost)
    yield module.change(context, node, f"2 * {name}", 3)
    for other in others:
        yield module.change(context, node, _bracketed(module, node, f"{name} + {other}"), 3)


def _bracketed(module: Module, node: Any, total: str) -> str:
    """Return a sum that takes the place of a node, in brackets only if it needs them."""
    parent = node.parent
    if isinstance(parent, syntax.PrefixUnaryExpressionSyntax) or parent.kind.name.startswith(_TIGHTER_THAN_A_SUM):
        return f"({total})"
    if parent.kind == SyntaxKind.SubtractExpression and module.span(parent.right) == module.span(node):
        return f"({total})"
    return total


def other_ranges(module: Module, node: Any) -> Iterator[Edit]:
    other_direction = {"+:": "-:", "-:": "+:"}.get(node.range.rawText)
    if other_direction:
        yield module.change(node, node.range, other_direction, 1.5)
        return
    yield module.swap(node.left, node.right, 3)
    left = module.text(node.left)
    right = module.text(node.right)
    for step in (1, -1):
        if left.isdigit() and right.isdigit():
            yield module.replace(node, f"{int(left) + step}:{int(right) + step}", 1.5)
        else:
            yield module.replace(node, f"{left}{step:+}:{right}{step:+}", 2.5)
