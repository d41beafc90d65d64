"""Edits that name another signal."""

import re
from collections.abc import Iterator
from typing import Any

from pyslang.syntax import SyntaxKind

from bw_flow.repair.edits.edit import Edit
from bw_flow.repair.edits.module import Module

_MOST_OTHER_NAMES = 40
_MOST_UNREAD_SIGNALS = 4


def other_signals(module: Module, node: Any) -> Iterator[Edit]:
    name = node.identifier.valueText
    others = sorted(module.widths.keys() - {name}, key=lambda other: _distance(module, name, other))
    for rank, other in enumerate(others[:_MOST_OTHER_NAMES]):
        cost = 1 + min(rank / 4, 3)
        if other in module.loose_signals:
            cost = 0.5
        elif module.widths[other] != module.widths.get(name):
            cost += 1
        yield module.change(node, node.identifier, other, cost)
    if node.kind == SyntaxKind.IdentifierSelectName:
        unread = [other for other in others if other in module.signals.unread_signals]
        for other in unread[:_MOST_UNREAD_SIGNALS]:
            yield module.replace(node, other, 2.5)
    for bit in module.loose_bits:
        yield module.replace(node, bit, 0.5)


def _distance(module: Module, name: str, other: str) -> tuple[bool, int, str]:
    """Names are near if they have the same width, and differ in few letters or by small numbers."""
    words = re.findall(r"\d+|\D+", name)
    other_words = re.findall(r"\d+|\D+", other)
    distance = 3 * abs(len(words) - len(other_words))
    for word, other_word in zip(words, other_words, strict=False):
        if word.isdigit() and other_word.isdigit():
            distance += abs(int(word) - int(other_word))
        elif word != other_word:
            distance += 2
    return module.widths[other] != module.widths.get(name), distance, other
