"""Change the text of a design at the locations of slang's syntax tree. Every line keeps its number."""

from collections import defaultdict
from typing import Any

from msgspec.structs import replace
from pyslang.syntax import SyntaxTree

from bw_flow.design import slang
from bw_flow.design.sources import Design, Source
from bw_flow.prove.subset.outside import OutsideError


class Edits:
    """Edits are collected first and applied together, so each location refers to the text as it was written.

    No edit can be made inside a macro. The `node` of such an edit is refused as outside the subset.
    """

    def __init__(self, tree: SyntaxTree) -> None:
        self._tree = tree
        self._by_file: dict[str, dict[tuple[int, int], str]] = defaultdict(dict)
        """For each file, the new text of each span of bytes."""

    def can_change(self, *locations: Any) -> bool:
        return not any(self._tree.sourceManager.isMacroLoc(location) for location in locations)

    def replace(self, node: Any, start: Any, end: Any, text: str) -> None:
        """Replace the text between two locations. This takes the place of an earlier edit of the same span."""
        if not self.can_change(start, end):
            raise OutsideError(node, "a macro hides this from the prover; write it out")
        name, offset = slang.place(self._tree, start)
        self._by_file[name][offset, end.offset] = text

    def replace_range(self, node: Any, source_range: Any, text: str) -> None:
        self.replace(node, source_range.start, source_range.end, text)

    def insert(self, node: Any, location: Any, text: str) -> None:
        """Insert text after all that was inserted there before, and only once, however many instances ask for it."""
        name, offset = slang.place(self._tree, location)
        inserted = self._by_file[name].get((offset, offset), "")
        if text not in inserted:
            inserted += text
        self.replace(node, location, location, inserted)

    def applied_to(self, design: Design) -> Design:
        return replace(design, sources=tuple(self._edited(source) for source in design.sources))

    def _edited(self, source: Source) -> Source:
        old = source.text.encode()  # slang's offsets count bytes
        parts = []
        done = 0
        for (start, end), text in sorted(self._by_file[source.name].items()):
            if start < done:  # this edit lies in a span that another has replaced
                continue
            line_ends = b"\n" * old.count(b"\n", start, end)
            parts += [old[done:start], text.encode(), line_ends]
            done = end
        parts.append(old[done:])
        return replace(source, text=b"".join(parts).decode())
