"""Edits of an expression: another operator, an inversion, brackets, a sign or a missing term."""

from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import Any

from pyslang import syntax
from pyslang.syntax import SyntaxKind

from bw_flow.repair.edits import names, numbers
from bw_flow.repair.edits.edit import Edit
from bw_flow.repair.edits.module import MOST_PINS_OF_A_CELL, Module
from bw_flow.repair.edits.tree import is_right_side, is_target, items

_OPERATORS = {
    "&": "| ^",
    "|": "& ^ +",
    "^": "| & ~^ +",
    "~^": "^",
    "^~": "^",
    "+": "- | ^",
    "-": "+",
    "*": "+",
    "+=": "-= =",
    "-=": "+=",
    "<<": ">> >>>",
    "<<<": ">>>",
    ">>": ">>> <<",
    ">>>": ">> <<",
    "<": "<= > >=",
    "<=": "< >= >",
    ">": ">= < <=",
    ">=": "> <= <",
    "==": "!= < >= > <=",
    "!=": "== < > || &&",
    "&&": "|| ==",
    "||": "&& != ^",
    "~": "-",
    "!": "~",
}
"""What each operator may have been meant to be. None becomes `*`, which would replace the user's logic with ours."""
_MOST_SIGNALS_OF_A_CELL = MOST_PINS_OF_A_CELL + 3


def edits(module: Module, node: Any) -> Iterator[Edit]:
    match node:
        case syntax.LiteralExpressionSyntax() | syntax.IntegerVectorExpressionSyntax():
            yield from numbers.other_literals(module, node)
        case syntax.IdentifierNameSyntax() | syntax.IdentifierSelectNameSyntax():
            if node.identifier.valueText in module.numbers:
                yield from numbers.other_counts(module, node)
            else:
                yield from names.other_signals(module, node)
        case syntax.BinaryExpressionSyntax():
            yield from _binary(module, node)
        case syntax.PrefixUnaryExpressionSyntax():
            yield from _unary(module, node)
        case syntax.ConditionalExpressionSyntax():
            yield module.swap(node.left, node.right, 1.5)
        case syntax.ConcatenationExpressionSyntax():
            for first, second in pairwise(items(node.expressions)):
                yield module.swap(first, second, 1.5)
        case syntax.InvocationExpressionSyntax() if module.text(node.left) in ("$signed", "$unsigned"):
            yield module.replace(node, module.text(node.arguments), 2)
            yield module.change(node, node.left, "$signed", 1)
    is_an_assignment = "Assignment" in node.kind.name
    if not is_an_assignment and not module.is_number(node) and not is_target(node):
        yield from _additions(module, node)


def _additions(module: Module, node: Any) -> Iterator[Edit]:
    """Yield the inversion, the sign, the shift or the term that a value may lack."""
    if node.parent.kind == SyntaxKind.ParenthesizedExpression:
        return
    text = module.text(node)
    is_compound = isinstance(node, syntax.BinaryExpressionSyntax | syntax.ConditionalExpressionSyntax)
    if is_compound:
        yield module.replace(node, f"~({text})", 1)
    elif not text.startswith("~"):
        yield module.replace(node, f"~{text}", 1)
    yield module.replace(node, f"$signed({text})", 2)
    if module.widths.get(text, 0) > 1:
        yield module.replace(node, f"-{text}", 2)
        for distance in ["1", *sorted(module.numbers.difference(module.parameters))]:
            yield module.replace(node, f"({text} << {distance})", 3)
        yield module.replace(node, f"$signed({{1'b0, {text}}})", 3)
    if is_right_side(node) and len(module.widths) <= _MOST_SIGNALS_OF_A_CELL:
        yield from _missing_terms(module, node)


def _missing_terms(module: Module, node: Any) -> Iterator[Edit]:
    """The sum or the carry of a small cell may lack a term."""
    bits = [name for name, width in module.widths.items() if width == 1]
    text = module.text(node)
    if node.kind == SyntaxKind.ConditionalExpression:
        text = f"({text})"
    for bit in bits:
        yield module.replace(node, f"{text} ^ {bit}", 2.5)
        yield module.replace(node, f"{text} + {bit}", 3)
    for one, other in combinations(bits, 2):
        yield module.replace(node, f"{text} | ({one} & {other})", 2.5)


def _binary(module: Module, node: Any) -> Iterator[Edit]:
    token = node.operatorToken
    if node.kind == SyntaxKind.AssignmentExpression:
        yield module.change(node, token, "<=", 4)
        return
    if node.kind == SyntaxKind.NonblockingAssignmentExpression:
        yield module.change(node, token, "=", 3)
        return
    for rank, other in enumerate(_OPERATORS.get(token.rawText, "").split()):
        yield module.change(node, token, other, 1 + rank / 4)
    if "Assignment" not in node.kind.name:
        yield from _spare_operands(module, node)
        if token.rawText == "-":
            yield module.swap(node.left, node.right, 2)
        yield from _missing_brackets(module, node)


def _spare_operands(module: Module, node: Any) -> Iterator[Edit]:
    right = module.text(node.right)
    if right == "1":
        cost = 0.75
    elif module.is_number(node.right):
        cost = 1.2
    else:
        cost = 2.5
    yield module.replace(node, module.text(node.left), cost)
    yield module.replace(node, right, 2.5)


def _missing_brackets(module: Module, node: Any) -> Iterator[Edit]:
    """Yield the other ways to group an expression such as `~a & b` or `a + b << 1`."""
    left = module.text(node.left)
    operator = node.operatorToken.rawText
    right = module.text(node.right)
    if left.startswith(("~", "!", "-")):
        yield module.replace(node, f"{left[0]}({module.text(node)[1:]})", 0.5)
    if isinstance(node.left, syntax.BinaryExpressionSyntax):
        inner = node.left
        first = f"{module.text(inner.left)} {inner.operatorToken.rawText}"
        yield module.replace(node, f"{first} ({module.text(inner.right)} {operator} {right})", 2)
    if isinstance(node.right, syntax.BinaryExpressionSyntax):
        inner = node.right
        last = f"{inner.operatorToken.rawText} {module.text(inner.right)}"
        yield module.replace(node, f"({left} {operator} {module.text(inner.left)}) {last}", 2)


def _unary(module: Module, node: Any) -> Iterator[Edit]:
    operator = node.operatorToken.rawText
    operand = module.text(node.operand)
    is_bracketed = node.operand.kind == SyntaxKind.ParenthesizedExpression
    stands_alone = not isinstance(node.parent, syntax.ExpressionSyntax) or is_right_side(node)
    if is_bracketed and stands_alone:
        yield module.replace(node, operand[1:-1], 0.8)
    else:
        yield module.replace(node, operand, 0.8)
    others = "~" if operator == "-" else _OPERATORS.get(operator, "")
    for other in others.split():
        yield module.change(node, node.operatorToken, other, 1.5)
    if is_bracketed:
        yield module.replace(node, f"({operator}{operand[1:-1]})", 2)
