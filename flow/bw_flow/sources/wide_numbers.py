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
    sizes: dict[str, dict[int, str]] = defaultdict(dict)  # by file and offset, the text that goes before a number
    conditions = {}
    for number in slang.find_all(tree.root, SyntaxKind.IntegerLiteralExpression, SyntaxKind.IntegerVectorExpression):
        if size := _size_for(number):
            location = tree.sourceManager.getFullyOriginalLoc(number.sourceRange.start)
            name, offset = slang.place(tree, location)
            sizes[name][offset] = size
            place = slang.where(tree, location, sources)
            conditions[place] = WideNumber(place, size + slang.text_of(number).strip())

    sized = []
    for source in sources:
        text = source.text
        for offset, size in sorted(sizes[source.name].items(), reverse=True):
            text = text[:offset] + size + text[offset:]
        sized.append(replace(source, text=text))
    return tuple(sized), list(conditions.values())


def _size_for(number: Any) -> str:
    """The text that gives this number a size, or nothing if it has one or needs none."""
    if number.kind == SyntaxKind.IntegerLiteralExpression:
        bits = _bits(number.literal.rawText, 10)
        return f"{bits + 1}'sd" if bits > _UNSIZED_BITS else ""
    if number.size:
        return ""
    base = number.base.rawText.lower()
    bits = _bits(number.value.rawText, _RADIXES[base[-1]])
    if bits <= _UNSIZED_BITS:
        return ""
    return str(bits + 1 if "s" in base else bits)


def _bits(digits: str, radix: int) -> int:
    """An x, a z or a ? counts as a 0."""
    return int(re.sub(r"[xXzZ?]", "0", digits.replace("_", "")) or "0", radix).bit_length()
