"""The bits of a net or variable that a name with its selects stands for."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from pyslang import ast

from bw_flow.prove.subset.kinds import OutsideError
from bw_flow.prove.subset.values import Values

_Expression, _Symbol = ast.ExpressionKind, ast.SymbolKind
NAMES = (_Expression.NamedValue, _Expression.HierarchicalValue)
SELECTS = (_Expression.ElementSelect, _Expression.RangeSelect, _Expression.MemberAccess)
_SIGNALS = (_Symbol.Net, _Symbol.Variable, _Symbol.FormalArgument)


class Place(NamedTuple):
    symbol: Any
    mask: int
    node: Any
    exact: bool = True
    """It stands for all of those bits, and not for some of them by an index that varies."""

    @classmethod
    def whole(cls, symbol: Any, node: Any) -> "Place":
        return cls(symbol, (1 << symbol.type.selectableWidth) - 1, node)


class Places:
    """A set of bits. Each symbol keeps the first node that named it."""

    def __init__(self, *places: Place) -> None:
        self._places: dict[Any, Place] = {}
        self.update(places)

    def update(self, places: Iterable[Place]) -> None:
        for place in places:
            self.add(place)

    def add(self, place: Place) -> None:
        if place.mask:
            first = self._places.setdefault(place.symbol, place)
            if place.mask & ~first.mask:
                self._places[place.symbol] = Place(first.symbol, first.mask | place.mask, first.node)

    def mask(self, symbol: Any) -> int:
        return self._places[symbol].mask if symbol in self._places else 0

    def __iter__(self) -> Iterator[Place]:
        return iter(self._places.values())

    def __len__(self) -> int:
        return len(self._places)

    def __and__(self, other: "Places") -> "Places":
        return Places(*(place._replace(mask=place.mask & other.mask(place.symbol)) for place in self))

    def __sub__(self, other: "Places") -> "Places":
        return Places(*(place._replace(mask=place.mask & ~other.mask(place.symbol)) for place in self))


def union(*sets: Iterable[Place]) -> Places:
    return Places(*(place for places in sets for place in places))


def indices(select: Any) -> list[Any]:
    if select.kind == _Expression.ElementSelect:
        return [select.selector]
    return [select.left, select.right] if select.kind == _Expression.RangeSelect else []


def place_of(node: Any, values: Values) -> Place | None:
    """None if `node` is no part of a net or variable."""
    if node.kind in NAMES:
        symbol = node.symbol.internalSymbol if node.symbol.kind == _Symbol.ModportPort else node.symbol
        if symbol is None:
            raise OutsideError(node, "a modport expression is outside the subset; list the signal itself")
        return Place.whole(symbol, node) if symbol.kind in _SIGNALS else None
    if node.kind not in SELECTS or not (outer := place_of(node.value, values)):
        return None
    if not outer.exact or any(values.integer(index) is None for index in indices(node)):
        return outer._replace(exact=False)
    if node.kind == _Expression.MemberAccess:
        offset = node.member.bitOffset
    else:
        declared, (least, greatest) = node.value.type.fixedRange, _span(node, values)
        ascends = declared.left < declared.right and node.value.type.isIntegral
        offset = declared.upper - greatest if ascends else least - declared.lower
        offset *= node.value.type.selectableWidth // declared.width
    # The offset counts from the lowest bit of the outer place. What lies outside that place is no bit at all.
    start, ones = (outer.mask & -outer.mask).bit_length() - 1 + offset, (1 << node.type.selectableWidth) - 1
    if not -ones.bit_length() < start < outer.mask.bit_length():
        return outer._replace(mask=0)
    return outer._replace(mask=outer.mask & (ones << start if start >= 0 else ones >> -start))


def can_miss(select: Any, values: Values) -> bool:
    """Whether an index can be out of range. That is refused, except where Yosys too reads x and writes nothing."""
    if select.kind == _Expression.MemberAccess:
        return False
    array, index = select.value, indices(select)[0]
    declared, (least, greatest) = array.type.fixedRange, _span(select, values)
    if declared.lower <= least and greatest <= declared.upper:
        return False
    is_word = array.kind == _Expression.ElementSelect and array.value.type.isUnpackedArray
    is_word_of_bits = is_word and array.type.bitWidth == declared.width
    if array.type.isIntegral and (array.kind not in SELECTS or is_word_of_bits) and index.type.bitWidth <= 32:
        return True
    is_snug = declared.lower == 0 and least >= 0 and greatest.bit_length() <= declared.upper.bit_length()
    if array.kind in NAMES and is_snug:
        return True
    raise OutsideError(select, "an array's index can be out of range; make it unsigned, and no wider than is needed")


def _span(select: Any, values: Values) -> tuple[int, int]:
    """The least and the greatest index that a select can touch."""
    least, greatest = values.bounds(indices(select)[0])
    if select.kind == _Expression.ElementSelect:
        return least, greatest
    _, right = values.bounds(select.right)
    if select.selectionKind == ast.RangeSelectionKind.IndexedUp:
        return least, greatest + right - 1
    if select.selectionKind == ast.RangeSelectionKind.IndexedDown:
        return least - right + 1, greatest
    return min(least, right), max(greatest, right)
