"""The wires of a flat module, and the names that they have in the source."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from bw_flow.design.sources import INSTANCE

_PREFIX = f"\\{INSTANCE}."


@dataclass
class Wires:
    """The nets of each wire. Yosys's own wires are among them, and only those of the source count as named."""

    nets: dict[str, Sequence[int]] = field(default_factory=dict)
    """By Yosys's name for a wire, its nets, least significant first."""
    indices: dict[str, range] = field(default_factory=dict)
    """The declared indices of those nets, for a wire that does not count down to 0."""

    def named(self) -> Iterator[tuple[str, Sequence[int]]]:
        """Yield each wire that the source declares: its path from the design's top, and its nets."""
        for name, nets in self.nets.items():
            if name.startswith(_PREFIX) and "$" not in name:
                yield name.removeprefix(_PREFIX), nets

    def named_bits(self) -> Iterator[tuple[str, int | None, int]]:
        """Yield each bit of the named wires: its wire, its index as declared, and its net.

        The index is None if the wire has only this bit.
        """
        for path, nets in self.named():
            wire = without_unnamed_blocks(path)
            if len(nets) == 1:
                yield wire, None, nets[0]
                continue
            indices = self.indices.get(_PREFIX + path, range(len(nets)))
            for index, net in zip(indices, nets, strict=True):
                yield wire, index, net

    def paths(self, net: int) -> list[str]:
        """Return the paths of the named wires that have this net."""
        return [path for path, nets in self.named() if net in nets]

    def name(self, net: int) -> str:
        """Return words for a net in a message, such as "bit 3 of u_row.sum"."""
        for wire, index, other in self.named_bits():
            if other == net:
                return f"bit {index or 0} of {wire}"
        return "an unnamed net"


def without_unnamed_blocks(path: str) -> str:
    """Remove each `genblk<n>` from a path, because tools differ in how they number generate blocks with no name."""
    return re.sub(r"genblk\d+(?=[.\[])[.]?", "", path)


def namesakes(ours: Iterable[str], theirs: Collection[str]) -> dict[str, str]:
    """Return, for each of our paths that another tool has too, that tool's spelling of it.

    Where several of its paths differ only in their unnamed blocks, only the very same path is a match.
    """
    spellings = defaultdict(list)
    for path in theirs:
        spellings[without_unnamed_blocks(path)].append(path)
    pairs = {}
    for path in ours:
        candidates = spellings[without_unnamed_blocks(path)]
        if len(candidates) == 1:
            pairs[path] = candidates[0]
        elif path in candidates:
            pairs[path] = path
    return pairs
