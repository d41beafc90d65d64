"""The bits of a net or variable that a name with its selects may stand for."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import pyslang
from pyslang import ast

from bw_flow.prove.subset.outside import OutsideError

_Expression, _Symbol = ast.ExpressionKind, ast.SymbolKind
NAMES = (_Expression.NamedValue, _Expression.HierarchicalValue)
SELECTS = (_Expression.ElementSelect, _Expression.RangeSelect, _Expression.MemberAccess)
_SIGNALS = (_Symbol.Net, _Symbol.Variable, _Symbol.FormalArgument)


class Place(NamedTuple):
    symbol: Any
    mask: int
    node: Any
    """The name, with its selects as far as they are constant."""
    exact: bool = True
    """It stands for all of those bits, and not for some of them by an index that varies."""

    @classmethod
    def whole(cls, symbol: Any, node: Any) -> "Place":
        return cls(symbol, (1 << symbol.type.selectableWidth) - 1, node)

    def overlaps(self, other: "Place") -> bool:
        return bool(self.symbol == other.symbol and self.mask & other.mask)


class Places:
    """A set of bits. Each symbol keeps the first node that named it."""

    def __init__(self, places: Iterable[Place] = ()) -> None:
        self._places: dict[Any, Place] = {}
        for place in places:
            if place.mask:
                first = self._places.get(place.symbol, place)
                self._places[place.symbol] = Place(first.symbol, first.mask | place.mask, first.node)

    def mask(self, symbol: Any) -> int:
        return self._places[symbol].mask if symbol in self._places else 0

    def overlaps(self, place: Place) -> bool:
        return bool(self.mask(place.symbol) & place.mask)

    def __iter__(self) -> Iterator[Place]:
        return iter(self._places.values())

    def __len__(self) -> int:
        return len(self._places)

    def __and__(self, other: "Places") -> "Places":
        return Places(place._replace(mask=place.mask & other.mask(place.symbol)) for place in self)

    def __sub__(self, other: "Places") -> "Places":
        return Places(place._replace(mask=place.mask & ~other.mask(place.symbol)) for place in self)


def union(sets: Iterable[Iterable[Place]]) -> Places:
    return Places(place for places in sets for place in places)


def indices(select: Any) -> list[Any]:
    if select.kind == _Expression.ElementSelect:
        return [select.selector]
    if select.kind == _Expression.RangeSelect:
        return [select.left, select.right]
    return []


def unconverted(expression: Any) -> Any:
    """The expression as it was written, before slang gave it the width and the sign of its context."""
    while expression.kind == _Expression.Conversion and expression.isImplicit:
        expression = expression.operand
    return expression


def constant(expression: Any, scope: Any) -> Any:
    """The value of an expression that is a constant with these parameters, or else None."""
    return expression.eval(ast.EvalContext(scope)).value


def integer(expression: Any, scope: Any) -> int | None:
    value = constant(expression, scope)
    return int(value) if isinstance(value, pyslang.SVInt) and not value.hasUnknown else None


def place_of(node: Any, scope: Any) -> Place | None:
    """It is None if `node` is no part of a net or variable."""
    if node.kind in NAMES:
        symbol = node.symbol.internalSymbol if node.symbol.kind == _Symbol.ModportPort else node.symbol
        if symbol is None:
            raise OutsideError(node, "a modport expression is outside the subset; list the signal itself")
        return Place.whole(symbol, node) if symbol.kind in _SIGNALS else None
    outer = place_of(node.value, scope) if node.kind in SELECTS else None
    if outer is None:
        return None
    numbers = [integer(index, scope) for index in indices(node)]
    if not outer.exact or None in numbers:
        return outer._replace(exact=False)

    # The offset counts from the lowest bit of the outer place. What lies outside that place is no bit at all.
    start = (outer.mask & -outer.mask).bit_length() - 1 + _offset(node, numbers)
    width = node.type.selectableWidth
    end = max(min(start + width, outer.mask.bit_length()), 0)
    mask = (1 << end) - (1 << min(max(start, 0), end))
    return Place(outer.symbol, outer.mask & mask, node)


def _offset(select: Any, numbers: list[Any]) -> int:
    """The lowest bit of a select with these indices, counted from the lowest bit of what it selects from."""
    if select.kind == _Expression.MemberAccess:
        return int(select.member.bitOffset)
    least, greatest = min(numbers), max(numbers)
    if select.kind == _Expression.RangeSelect and select.selectionKind == ast.RangeSelectionKind.IndexedUp:
        least, greatest = numbers[0], numbers[0] + numbers[1] - 1
    elif select.kind == _Expression.RangeSelect and select.selectionKind == ast.RangeSelectionKind.IndexedDown:
        least, greatest = numbers[0] - numbers[1] + 1, numbers[0]
    outer = select.value.type
    declared = outer.fixedRange
    ascends = declared.left < declared.right and outer.isIntegral
    element = declared.upper - greatest if ascends else least - declared.lower
    return int(element * (outer.selectableWidth // declared.width))
