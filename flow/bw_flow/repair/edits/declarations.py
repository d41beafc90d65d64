"""Edits of a declaration: its sign and its range."""

import re
from collections.abc import Iterator
from typing import Any

from pyslang.syntax import SyntaxKind

from bw_flow.design import slang
from bw_flow.repair.edits.edit import Edit
from bw_flow.repair.edits.module import Module
from bw_flow.repair.edits.tree import declared_in
from bw_flow.repair.model import Span

_TYPE = re.compile(
    r"(?P<kind>(?:input|output|wire|reg|logic|var)\b\s*)+"
    r"(?P<sign>signed\b\s*)?"
    r"(?P<range>\[[^\]]*\]\s*)?"
)
_MOST_RANGES = 8


def other_types(module: Module, declaration: Any) -> Iterator[Edit]:
    """Yield the sign that a declaration may lack or have to spare, and the ranges of the other declarations."""
    head = _TYPE.match(module.text(declaration))
    if not head:
        return
    span = module.span(declaration)
    names = ", ".join(declared_in([declaration]))

    def at(start: int, end: int) -> Span:
        return Span(span.source, span.start + start, span.start + end)

    if head["sign"]:
        yield Edit(1.5, ((at(*head.span("sign")), ""),), f"the declaration of `{names}` should not be signed")
    elif head["range"]:
        word = "signed " if head["kind"][-1].isspace() else " signed "
        yield Edit(
            0.5, ((at(head.end("kind"), head.end("kind")), word),), f"the declaration of `{names}` should be signed"
        )

    if head["range"]:
        place = at(*head.span("range"))
        cost = 2
    else:
        place = at(head.end(), head.end())
        cost = 3
    for other in module.ranges[:_MOST_RANGES]:
        yield Edit(cost, ((place, f"{other} "),), f"`{names}` should have the range `{other}`")


def signed_inputs(module: Module, header: Any) -> Iterator[Edit]:
    """A product is unsigned if either operand is, so neither `signed` would help by itself."""
    changes: list[tuple[Span, str]] = []
    for port in slang.find_all(header.parent, SyntaxKind.PortDeclaration, SyntaxKind.ImplicitAnsiPort):
        for edit in other_types(module, port):
            if module.text(port).startswith("input") and edit.changes[0][1].strip() == "signed":
                changes += edit.changes
    if len(changes) > 1:
        yield Edit(0.5, tuple(changes), "the inputs should be signed")
