"""Work out which bits of a net or variable a name with its selects, such as `w[2][7:4]`, may stand for."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

import pyslang
from pyslang.ast import EvalContext, ExpressionKind, RangeSelectionKind, SymbolKind

from bw_flow.prove.subset.outside import OutsideError

NAMES = (ExpressionKind.NamedValue, ExpressionKind.HierarchicalValue)
SELECTS = (ExpressionKind.ElementSelect, ExpressionKind.RangeSelect, ExpressionKind.MemberAccess)
_SIGNALS = (SymbolKind.Net, SymbolKind.Variable, SymbolKind.FormalArgument)


class SignalBits(NamedTuple):
    """Some bits of one net or variable. The words of an array count as one long vector."""

    symbol: Any
    mask: int
    node: Any
    """The expression that names these bits: the name, with its selects as far as they are constant."""
    exact: bool = True
    """Whether all the bits are meant. It is false if an index that varies picks some of them."""

    @classmethod
    def whole(cls, symbol: Any, node: Any) -> "SignalBits":
        return cls(symbol, (1 << symbol.type.selectableWidth) - 1, node)

    @property
    def name(self) -> str:
        return str(self.symbol.name)

    @property
    def lowest(self) -> int:
        """The number of the lowest bit, or -1 if there is no bit."""
        return (self.mask & -self.mask).bit_length() - 1

    @property
    def highest(self) -> int:
        """The number of the highest bit, or -1 if there is no bit."""
        return self.mask.bit_length() - 1

    def overlaps(self, other: "SignalBits") -> bool:
        return bool(self.symbol == other.symbol and self.mask & other.mask)


class BitSet:
    """A set of bits of any number of signals. For messages, each signal keeps the first node that named it."""

    def __init__(self, parts: Iterable[SignalBits] = ()) -> None:
        self._by_symbol: dict[Any, SignalBits] = {}
        for bits in parts:
            if bits.mask:
                first = self._by_symbol.get(bits.symbol, bits)
                self._by_symbol[bits.symbol] = SignalBits(first.symbol, first.mask | bits.mask, first.node)

    def mask(self, symbol: Any) -> int:
        return self._by_symbol[symbol].mask if symbol in self._by_symbol else 0

    def overlaps(self, bits: SignalBits) -> bool:
        return bool(self.mask(bits.symbol) & bits.mask)

    def __iter__(self) -> Iterator[SignalBits]:
        return iter(self._by_symbol.values())

    def __len__(self) -> int:
        """Count the signals, and not their bits."""
        return len(self._by_symbol)

    def __and__(self, other: "BitSet") -> "BitSet":
        return BitSet(bits._replace(mask=bits.mask & other.mask(bits.symbol)) for bits in self)

    def __sub__(self, other: "BitSet") -> "BitSet":
        return BitSet(bits._replace(mask=bits.mask & ~other.mask(bits.symbol)) for bits in self)


def union(sets: Iterable[Iterable[SignalBits]]) -> BitSet:
    return BitSet(chain.from_iterable(sets))


def indices(select: Any) -> list[Any]:
    """Return the expressions between the brackets of a select. A member of a struct has none."""
    if select.kind == ExpressionKind.ElementSelect:
        return [select.selector]
    if select.kind == ExpressionKind.RangeSelect:
        return [select.left, select.right]
    return []


def unconverted(expression: Any) -> Any:
    """Return the expression as it was written, before slang gave it the width and the sign of its context."""
    while expression.kind == ExpressionKind.Conversion and expression.isImplicit:
        expression = expression.operand
    return expression


def constant(expression: Any, scope: Any) -> Any:
    """Return the value of an expression that is a constant with these parameters, or else None."""
    return expression.eval(EvalContext(scope)).value


def has_x(value: Any) -> bool:
    """Return whether the value of a constant has an x or z bit. A real number or a string never has."""
    return bool(getattr(value, "hasUnknown", False))


def integer(expression: Any, scope: Any) -> int | None:
    """Return the value of an expression that is a constant integer without x or z, or else None."""
    value = constant(expression, scope)
    if isinstance(value, pyslang.SVInt) and not value.hasUnknown:
        return int(value)
    return None


def bits_of(node: Any, scope: Any) -> SignalBits | None:
    """Return the bits that an expression names, or None if it is no part of a net or variable."""
    if node.kind in NAMES:
        return _named_bits(node)
    if node.kind in SELECTS:
        return _selected_bits(node, scope)
    return None


def _named_bits(name: Any) -> SignalBits | None:
    symbol = name.symbol
    if symbol.kind == SymbolKind.ModportPort:
        symbol = symbol.internalSymbol
        if symbol is None:
            raise OutsideError(name, "a modport expression is outside the subset; list the signal itself")
    if symbol.kind not in _SIGNALS:
        return None
    return SignalBits.whole(symbol, name)


def _selected_bits(select: Any, scope: Any) -> SignalBits | None:
    outer = bits_of(select.value, scope)
    if outer is None:
        return None
    numbers = [integer(index, scope) for index in indices(select)]
    if not outer.exact or None in numbers:
        return outer._replace(exact=False)

    # A select may reach out of range at either end. What lies there is no bit at all.
    start = outer.lowest + _offset(select, numbers)
    stop = min(start + select.type.selectableWidth, outer.highest + 1)
    start = max(start, 0)
    mask = (1 << stop) - (1 << start) if start < stop else 0
    return SignalBits(outer.symbol, outer.mask & mask, select)


def _offset(select: Any, numbers: list[Any]) -> int:
    """Return the lowest bit of a select with these indices, counted from the lowest bit of what it selects from."""
    if select.kind == ExpressionKind.MemberAccess:
        return int(select.member.bitOffset)
    least, greatest = _index_range(select, numbers)
    outer_type = select.value.type
    declared = outer_type.fixedRange
    element_width = outer_type.selectableWidth // declared.width
    if declared.left < declared.right and outer_type.isIntegral:  # in a vector such as [0:7], the lowest bit is 7
        return int((declared.upper - greatest) * element_width)
    return int((least - declared.lower) * element_width)


def _index_range(select: Any, numbers: list[int]) -> tuple[int, int]:
    """Return the least and the greatest index that `[k]`, `[m:n]`, `[base+:width]` or `[base-:width]` covers."""
    if select.kind == ExpressionKind.RangeSelect:
        base, width = numbers
        if select.selectionKind == RangeSelectionKind.IndexedUp:
            return base, base + width - 1
        if select.selectionKind == RangeSelectionKind.IndexedDown:
            return base - width + 1, base
    return min(numbers), max(numbers)
