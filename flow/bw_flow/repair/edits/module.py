"""What the edits need to know of one module, and the three ways to change its text."""

import re
from typing import Any

from pyslang.syntax import SyntaxKind

from bw_flow.design import slang
from bw_flow.repair.edits.edit import Edit, replacing
from bw_flow.repair.edits.tree import declared_in, names_of_numbers
from bw_flow.repair.model.traced import Elaboration
from bw_flow.repair.signals import Signals

MOST_PINS_OF_A_CELL = 6
_MOST_PARAMETERS = 4
_MOST_LOOSE_BITS = 8


class Module:
    def __init__(self, syntax: Any, text: str, elaboration: Elaboration, signals: Signals, widest: int) -> None:
        """`text` is that of the module's source, and `widest` is the width of the design's widest output."""
        self.syntax = syntax
        self.name: str = syntax.header.name.valueText
        self.span = elaboration.span
        self.signals = signals
        self.widest = widest
        self._source_text = text

        self.numbers = names_of_numbers(syntax)
        """The names of its parameters and loop counters."""
        self.parameters = declared_in(slang.find_all(syntax, SyntaxKind.ParameterDeclaration))[:_MOST_PARAMETERS]
        widths = signals.widths.get(self.name, {})  # A package has no signals.
        self.widths = {name: width for name, width in widths.items() if name not in self.numbers}
        """The width of each of its signals."""
        self.ranges = list(dict.fromkeys(map(self.text, slang.find_all(syntax, SyntaxKind.VariableDimension))))
        """The text of each range that it declares."""

        loose = [bit for bit in signals.undriven + signals.unread if bit.signal in self.widths]
        self.loose_bits = list(dict.fromkeys(bit.name for bit in loose))[:_MOST_LOOSE_BITS]
        """The bits that nothing drives or that nothing reads. One of them is often what the author meant."""
        self.loose_signals = {bit.signal for bit in loose}

    def text(self, node: Any) -> str:
        span = self.span(node)
        return self._source_text[span.start : span.end]

    def is_number(self, node: Any) -> bool:
        """Tell whether an expression names only parameters and loop counters."""
        names = re.findall(r"(?<![\w'$`])[A-Za-z_][\w$]*", self.text(node))
        return self.numbers.issuperset(names)

    def replace(self, node: Any, new: str, cost: float) -> Edit:
        return replacing(self.span(node), self.text(node), new, cost)

    def change(self, node: Any, part: Any, new: str, cost: float) -> Edit:
        """Replace a part of a node, and speak of the whole node, in which the user will know it."""
        whole = self.span(node)
        span = self.span(part)
        text = self._source_text[whole.start : span.start] + new + self._source_text[span.end : whole.end]
        return Edit(cost, ((span, new),), self.replace(node, text, cost).slip)

    def swap(self, first: Any, second: Any, cost: float) -> Edit:
        one = self.text(first)
        other = self.text(second)
        changes = (self.span(first), other), (self.span(second), one)
        return Edit(cost, changes, f"`{one}` and `{other}` are swapped")
