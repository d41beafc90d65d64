"""The wires of a flat module, and the names that they have in the source."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from bw_flow.design.sources import INSTANCE

_PREFIX = f"\\{INSTANCE}."


@dataclass
class Wires:
    nets: dict[str, Sequence[int]] = field(default_factory=dict)
    """By Yosys's name for a wire, its nets, least significant first."""
    indices: dict[str, range] = field(default_factory=dict)
    """The declared indices of those nets, for a wire that does not count down to 0."""

    def named(self) -> Iterator[tuple[str, Sequence[int]]]:
        """Each wire that the source declares, by its path from the design's top, with its nets."""
        for name, nets in self.nets.items():
            if name.startswith(_PREFIX) and "$" not in name:
                yield name.removeprefix(_PREFIX), nets

    def named_bits(self) -> Iterator[tuple[str, int | None, int]]:
        """Each bit of those wires: its wire, its index as declared (None if it is alone), and its net."""
        for path, nets in self.named():
            wire = without_unnamed_blocks(path)
            indices = self.indices.get(_PREFIX + path, range(len(nets)))
            for index, net in zip(indices, nets, strict=True):
                yield wire, index if len(nets) > 1 else None, net

    def paths(self, net: int) -> list[str]:
        """The wires of the source that have this net."""
        return [path for path, nets in self.named() if net in nets]

    def name(self, net: int) -> str:
        for wire, index, other in self.named_bits():
            if other == net:
                return f"bit {index or 0} of {wire}"
        return "an unnamed net"


def without_unnamed_blocks(path: str) -> str:
    """Tools number the generate blocks that have no name in different ways, so a path is known without them."""
    return re.sub(r"genblk\d+(?=[.\[])[.]?", "", path)


def namesakes(ours: Iterable[str], theirs: Collection[str]) -> dict[str, str]:
    """For each of our paths that another tool has too, that tool's spelling of it."""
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
