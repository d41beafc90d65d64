"""Read a Liberty file, and leave out the cells that would make Yosys or ABC refuse all of it."""

import gzip
import re
import zlib
from codecs import BOM_UTF8
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from bw_flow.errors import BenchError

_GZIP_MAGIC = b"\x1f\x8b"
_TOKEN = re.compile(
    rb"""
      "[^"]*" | /\*.*?\*/ | //[^\n]*                      # strings and comments, in which a brace does not count
    | \bcell \s* \( \s* "? (?P<cell>[^"()\s]+) "? \s* \)
    | (?P<wide_pin> \b(?:bus|bundle) \s* \( )
    | [{}]
    """,
    re.DOTALL | re.VERBOSE,
)
_CELL_DEPTH = 1
"""A cell is a group inside one pair of braces, those of the library."""


class LibertyText(NamedTuple):
    text: bytes
    wide_cells: list[str]
    """The cells with `bus` or `bundle` pins, such as multi-bit flip-flops. They are left out of the text."""


class _CellSpan(NamedTuple):
    name: str
    start: int
    end: int


def read_liberty(path: Path) -> LibertyText:
    """Return the text of a Liberty file, which may be gzipped, without its wide cells."""
    try:
        text = path.read_bytes()
        if text.startswith(_GZIP_MAGIC):
            text = gzip.decompress(text)
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise BenchError(f"cannot read {path}: {reason}") from None
    text = text.removeprefix(BOM_UTF8)
    text = re.sub(rb"\r+\n?", b"\n", text)
    return _without_wide_cells(text)


def _without_wide_cells(text: bytes) -> LibertyText:
    """Replace each wide cell by as many blank lines, so that the tools' messages still name the right lines."""
    if not re.search(rb"(bus|bundle)\s*\(", text):  # this is far quicker than reading the tokens of a large file
        return LibertyText(text, [])
    pieces = []
    names = []
    kept_up_to = 0
    for cell in _wide_cells(text):
        pieces.append(text[kept_up_to : cell.start])
        pieces.append(b"\n" * text.count(b"\n", cell.start, cell.end))
        names.append(cell.name)
        kept_up_to = cell.end
    pieces.append(text[kept_up_to:])
    return LibertyText(b"".join(pieces), names)


def _wide_cells(text: bytes) -> Iterator[_CellSpan]:
    depth = 0
    cell_header = None
    has_wide_pin = False
    for token in _TOKEN.finditer(text):
        if token["cell"] and depth == _CELL_DEPTH:
            cell_header = token
            has_wide_pin = False
        elif token["wide_pin"]:
            has_wide_pin = True
        elif token[0] == b"{":
            depth += 1
        elif token[0] == b"}":
            depth -= 1
            if depth == _CELL_DEPTH and cell_header and has_wide_pin:
                yield _CellSpan(cell_header["cell"].decode("latin-1"), cell_header.start(), token.end())
                cell_header = None
