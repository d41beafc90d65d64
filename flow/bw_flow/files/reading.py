"""Text files as people really save them."""

import gzip
import re
import zlib
from pathlib import Path
from typing import NamedTuple

from bw_flow.errors import BenchError

MAX_FILE_BYTES = 32 << 20
_LIBERTY_TOKEN = re.compile(
    rb'"[^"]*"|/\*.*?\*/|//[^\n]*|\bcell\s*\(\s*"?(?P<cell>[^"()\s]+)"?\s*\)|(?P<wide>\b(?:bus|bundle)\s*\()|[{}]',
    re.DOTALL,
)


class LibertyText(NamedTuple):
    text: bytes
    wide_cells: list[str]
    """The cells with `bus` or `bundle` pins, such as multi-bit flip-flops. They are left out of the text."""


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    """UTF-8, UTF-16 or Latin-1, with or without a byte-order mark, and with any line ending."""
    if not path.is_file():
        raise BenchError(f"{path}: {'not a regular file' if path.exists() else 'no such file or folder'}")
    if path.stat().st_size > limit:
        raise BenchError(f"{path}: larger than the limit of {limit >> 20} MB")
    text = _decode(path.read_bytes())
    text = text.rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS
    if "\0" in text:
        raise BenchError(f"{path}: not a text file")
    return re.sub(r"\r+\n|\r", "\n", text.replace("\ufeff", ""))


def _decode(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        from bs4.dammit import UnicodeDammit  # slow to load, and most files are UTF-8

        return UnicodeDammit(data, user_encodings=["utf-8", "latin-1"]).unicode_markup or ""


def read_liberty(path: Path) -> LibertyText:
    """The file may be gzipped."""
    try:
        text = path.read_bytes()
        text = gzip.decompress(text) if text.startswith(b"\x1f\x8b") else text
    except (OSError, EOFError, zlib.error) as error:
        raise BenchError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
    return _without_wide_cells(re.sub(rb"\r+\n?", b"\n", text.removeprefix(b"\xef\xbb\xbf")))


def _without_wide_cells(text: bytes) -> LibertyText:
    """One such cell can make Yosys or ABC refuse the whole file. Its lines stay as blank ones, for their messages."""
    if not re.search(rb"(bus|bundle)\s*\(", text):
        return LibertyText(text, [])
    kept, names = [], []
    depth = kept_up_to = 0
    cell, is_wide = None, False
    for token in _LIBERTY_TOKEN.finditer(text):
        if token["cell"] and depth == 1:
            cell, is_wide = token, False
        elif token["wide"]:
            is_wide = True
        elif token[0] == b"{":
            depth += 1
        elif token[0] == b"}":
            depth -= 1
            if depth == 1 and cell and is_wide:
                kept += [text[kept_up_to : cell.start()], b"\n" * text.count(b"\n", cell.start(), token.end())]
                names.append(cell["cell"].decode("latin-1"))
                kept_up_to = token.end()
                cell = None
    return LibertyText(b"".join([*kept, text[kept_up_to:]]), names)


def plain_ascii(text: str) -> str:
    """Verilog is ASCII outside comments and strings, and some tools choke even there.

    The odd spaces that come with text pasted from a web page become spaces. Anything else becomes a `?`.
    """
    return re.sub(r"[^\x00-\x7f]", lambda match: " " if match[0].isspace() or match[0] == "\u200b" else "?", text)
