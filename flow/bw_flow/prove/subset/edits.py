"""Changes to the text of a design, by the places of slang's syntax tree. Every line keeps its number."""

from collections import defaultdict
from typing import Any

from msgspec.structs import replace
from pyslang.syntax import SyntaxTree

from bw_flow.design import slang
from bw_flow.design.sources import Design
from bw_flow.prove.subset.outside import OutsideError


class Edits:
    def __init__(self, tree: SyntaxTree) -> None:
        self._tree = tree
        self._by_file: dict[str, dict[tuple[int, int], str]] = defaultdict(dict)

    def can_change(self, *locations: Any) -> bool:
        return not any(self._tree.sourceManager.isMacroLoc(location) for location in locations)

    def replace(self, node: Any, start: Any, end: Any, text: str) -> None:
        """A later edit of the same span takes the place of an earlier one. `node` is named if a macro is in the way."""
        if not self.can_change(start, end):
            raise OutsideError(node, "a macro hides this from the prover; write it out")
        name, offset = slang.place(self._tree, start)
        self._by_file[name][offset, end.offset] = text

    def insert(self, node: Any, location: Any, text: str) -> None:
        """The same text is inserted only once, however many instances ask for it."""
        name, offset = slang.place(self._tree, location)
        earlier = self._by_file[name].get((offset, offset), "")
        self.replace(node, location, location, earlier if text in earlier else earlier + text)

    def applied_to(self, design: Design) -> Design:
        sources = (replace(source, text=self._edited(source.name, source.text)) for source in design.sources)
        return replace(design, sources=tuple(sources))

    def _edited(self, name: str, text: str) -> str:
        """An edit inside a span that another has replaced is dropped."""
        data = text.encode()
        parts = []
        done = 0
        for (start, end), new in sorted(self._by_file[name].items()):
            if start >= done:
                parts += [data[done:start], new.encode(), b"\n" * data.count(b"\n", start, end)]
                done = end
        return b"".join([*parts, data[done:]]).decode()
