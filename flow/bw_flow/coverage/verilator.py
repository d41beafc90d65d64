r"""Read the line and toggle counts that Verilator writes.

Each line of a data file is one coverage point: `C '\x01key\x02value\x01key\x02value...' hits`.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from bw_flow.design.sources import INSTANCE
from bw_flow.errors import BenchError

Line = tuple[str, int]
"""The name of a source, and the number of a line in it."""

_POINT = re.compile(r"^C '(.*)' (\d+)$", re.MULTILINE)
_SCOPES_OF_THE_BENCH = re.compile(rf".*?\.{INSTANCE}\.?")

# The keys of a coverage point.
_KIND = "page"
_FILE = "f"
_LINE = "l"
_COLUMN = "n"
_SCOPE = "h"
_COMMENT = "o"
"""For a toggle this is its bit and its direction, and for a block a word such as "if" or "else"."""
_LINES_OF_BLOCK = "S"


@dataclass(frozen=True, order=True)
class Toggle:
    """A change of one bit in one direction."""

    line: Line
    """The line that declares the bit."""
    bit: str
    """The bit's path below the top module, such as u_tree.g_row[2].sum[5]."""
    direction: str
    """Either 0->1 or 1->0."""

    @property
    def label(self) -> str:
        return f"{self.bit} {self.direction}"


@dataclass
class CodeCounts:
    lines: dict[Line, int] = field(default_factory=dict)
    """For each line, how often its least used block or branch ran, in all instances together."""
    toggles: dict[Toggle, int] = field(default_factory=dict)

    def without(self, lines: Iterable[Line], toggles: Iterable[Toggle]) -> "CodeCounts":
        rest = CodeCounts(dict(self.lines), dict(self.toggles))
        for line in lines:
            del rest.lines[line]
        for toggle in toggles:
            del rest.toggles[toggle]
        return rest


def read_counts(folder: Path) -> CodeCounts:
    """Return the sum of the data that the simulator's processes left in `folder`."""
    toggles: Counter[Toggle] = Counter()
    blocks: Counter[tuple[Line, str]] = Counter()  # a line may belong to several blocks and branches
    for point, hits in _points(folder):
        if point[_KIND].startswith("v_toggle"):
            toggles[_toggle(point)] += hits
        else:
            block = f"{point[_LINE]}:{point[_COLUMN]}:{point[_COMMENT]}"
            for line in _lines_of_block(point):
                blocks[line, block] += hits
    if not toggles:
        raise BenchError("Verilator wrote no coverage data")

    lines: dict[Line, int] = {}
    for (line, _), hits in blocks.items():
        lines[line] = min(hits, lines.get(line, hits))
    return CodeCounts(lines, dict(toggles))


def _points(folder: Path) -> Iterator[tuple[dict[str, str], int]]:
    """Yield the fields and the hits of each coverage point in each data file."""
    for path in folder.glob("*.dat"):
        for text, hits in _POINT.findall(path.read_text(errors="replace")):
            _, *fields = text.split("\x01")
            yield dict(each.split("\x02", 1) for each in fields), int(hits)


def _toggle(point: dict[str, str]) -> Toggle:
    bit, _, direction = point[_COMMENT].partition(":")
    scope = _SCOPES_OF_THE_BENCH.sub("", point[_SCOPE], count=1)
    line = (Path(point[_FILE]).name, int(point[_LINE]))
    return Toggle(line, f"{scope}.{bit}" if scope else bit, direction)


def _lines_of_block(point: dict[str, str]) -> list[Line]:
    """Return the lines of a block or a branch. Verilator lists them in the form 3-5,9."""
    name = Path(point[_FILE]).name
    spans = point.get(_LINES_OF_BLOCK) or point[_LINE]
    lines = []
    for span in spans.split(","):
        first, _, last = span.partition("-")
        lines += [(name, number) for number in range(int(first), int(last or first) + 1)]
    return lines
