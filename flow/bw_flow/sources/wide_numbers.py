"""Give a size to each unsized number that needs more than 32 bits.

The standard leaves its value open: Icarus cuts it with strict widths, and other tools keep it or extend its sign.
With a size, all our tools read it as it was surely meant. The user's own tools may not, so it is a condition.
"""

import re
from collections import defaultdict
from typing import Any

from msgspec.structs import replace
from pyslang.syntax import SyntaxKind, SyntaxTree

from bw_flow.design import slang
from bw_flow.design.notes import WideNumber
from bw_flow.design.sources import Source

_UNSIZED_BITS = 32
_RADIXES = {"b": 2, "o": 8, "d": 10, "h": 16}


def with_sizes(tree: SyntaxTree, sources: tuple[Source, ...]) -> tuple[tuple[Source, ...], list[WideNumber]]:
    """Return the sources with a size before each such number, and a condition for each line that has one."""
    sizes: dict[str, dict[int, str]] = defaultdict(dict)  # by file and offset, the text that goes before a number
    conditions = {}
    for number in slang.find_all(tree.root, SyntaxKind.IntegerLiteralExpression, SyntaxKind.IntegerVectorExpression):
        size = _size_for(number)
        if not size:
            continue
        # A number that comes from a macro gets its size in the macro's definition.
        location = tree.sourceManager.getFullyOriginalLoc(number.sourceRange.start)
        name, offset = slang.place(tree, location)
        sizes[name][offset] = size
        place = slang.where(tree, location, sources)
        conditions[place] = WideNumber(place, size + slang.text_of(number).strip())

    sized_sources = tuple(_with_insertions(source, sizes[source.name]) for source in sources)
    return sized_sources, list(conditions.values())


def _with_insertions(source: Source, insertions: dict[int, str]) -> Source:
    text = source.text
    for offset in sorted(insertions, reverse=True):  # from the end, so that the other offsets stay right
        text = text[:offset] + insertions[offset] + text[offset:]
    return replace(source, text=text)


def _size_for(number: Any) -> str:
    """Return the text to put before a number to give it a size. It is empty if the number has one or needs none.

    A signed number gets one more bit, so that it stays positive. A plain decimal number is signed.
    """
    if number.kind == SyntaxKind.IntegerLiteralExpression:
        bits = _bits(number.literal.rawText, 10)
        return f"{bits + 1}'sd" if bits > _UNSIZED_BITS else ""
    if number.size:
        return ""
    base = number.base.rawText.lower()
    bits = _bits(number.value.rawText, _RADIXES[base[-1]])
    if bits <= _UNSIZED_BITS:
        return ""
    is_signed = "s" in base
    return str(bits + 1 if is_signed else bits)


def _bits(digits: str, radix: int) -> int:
    """Return how many bits the digits need. An x, a z or a ? counts as a 0."""
    known_digits = re.sub(r"[xXzZ?]", "0", digits.replace("_", ""))
    return int(known_digits or "0", radix).bit_length()
