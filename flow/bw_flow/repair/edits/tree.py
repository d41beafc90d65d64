"""Questions about a piece of slang's syntax tree."""

from typing import Any

from pyslang import syntax
from pyslang.syntax import SyntaxKind

from bw_flow.design import slang

_COUNTER_TYPES = (SyntaxKind.IntegerType, SyntaxKind.IntType)


def items(separated: Any) -> list[Any]:
    """Return the items of a list without its commas."""
    return [item for item in separated if isinstance(item, syntax.SyntaxNode)]


def _is_side(node: Any, side: str) -> bool:
    parent = node.parent
    return "Assignment" in parent.kind.name and getattr(parent, side, None) is node


def is_target(node: Any) -> bool:
    return _is_side(node, "left")


def is_right_side(node: Any) -> bool:
    return _is_side(node, "right") or node.parent.kind == SyntaxKind.EqualsValueClause


def context_of(node: Any) -> Any:
    """Return the select or the range that a node is an index of, or else the operation that it is an operand of."""
    outer = node.parent
    while isinstance(outer, syntax.BinaryExpressionSyntax | syntax.SelectorSyntax | syntax.ElementSelectSyntax):
        outer = outer.parent
    if outer.kind in (SyntaxKind.IdentifierSelectName, SyntaxKind.RangeDimensionSpecifier):
        return outer
    return node.parent if isinstance(node.parent, syntax.BinaryExpressionSyntax) else node


def names_of_numbers(module: Any) -> set[str]:
    """Return the names of a module's parameters and loop counters."""
    holders = slang.find_all(module, SyntaxKind.ParameterDeclaration, SyntaxKind.ForVariableDeclaration)
    holders += [each for each in slang.find_all(module, SyntaxKind.DataDeclaration) if each.type.kind in _COUNTER_TYPES]
    names = {loop.identifier.valueText for loop in slang.find_all(module, SyntaxKind.LoopGenerate)}
    return names.union(declared_in(holders))


def declared_in(declarations: list[Any]) -> list[str]:
    names = []
    for declaration in declarations:
        names += [declarator.name.valueText for declarator in slang.find_all(declaration, SyntaxKind.Declarator)]
    return names
