"""One small change to a design's text."""

from typing import NamedTuple

from msgspec import structs

from bw_flow.design.sources import Design
from bw_flow.repair.model import Span


class Edit(NamedTuple):
    cost: float
    changes: tuple[tuple[Span, str], ...]
    """Each stretch of text, in order, with what takes its place."""
    slip: str
    """What is wrong with the line, as a clause."""
    is_removal: bool = False
    """It takes a whole statement away."""

    @property
    def span(self) -> Span:
        first, last = self.changes[0][0], self.changes[-1][0]
        return Span(first.source, first.start, last.end)

    def applied(self, design: Design) -> Design:
        sources = []
        for source in design.sources:
            text = source.text
            if source.name == self.span.source:
                for span, new in reversed(self.changes):
                    text = text[: span.start] + new + text[span.end :]
            sources.append(structs.replace(source, text=text))
        return structs.replace(design, sources=tuple(sources))


def replacing(span: Span, old: str, new: str, cost: float) -> Edit:
    return Edit(cost, ((span, new),), f"`{old}` should be `{new}`")
