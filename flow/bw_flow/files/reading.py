"""Read text files as people really save them."""

import re
from pathlib import Path

from bw_flow.errors import BenchError

MAX_FILE_BYTES = 32 << 20
_BYTE_ORDER_MARK = "\ufeff"
_ZERO_WIDTH_SPACE = "\u200b"
_DOS_END_OF_FILE = "\x1a"


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    """Return the text of a file, with each line ended by a line feed.

    The file may be UTF-8, UTF-16 or Latin-1, with or without a byte-order mark, and with any line ending.
    """
    if not path.exists():
        raise BenchError(f"{path}: no such file or folder")
    if not path.is_file():
        raise BenchError(f"{path}: not a regular file")
    if path.stat().st_size > limit:
        raise BenchError(f"{path}: larger than the limit of {limit >> 20} MB")
    text = _decode(path.read_bytes())
    text = text.rstrip("\0" + _DOS_END_OF_FILE)  # some editors pad a file with these
    if "\0" in text:
        raise BenchError(f"{path}: not a text file")
    text = text.replace(_BYTE_ORDER_MARK, "")
    return re.sub(r"\r+\n|\r", "\n", text)


def _decode(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        from bs4.dammit import UnicodeDammit  # slow to load, and most files are UTF-8

        return UnicodeDammit(data, user_encodings=["utf-8", "latin-1"]).unicode_markup or ""


def plain_ascii(text: str) -> str:
    """Replace all that is not ASCII. Verilog allows it only in comments and strings, and some tools choke even there.

    The odd spaces that come with text pasted from a web page become spaces. Anything else becomes a `?`.
    """

    def replacement(match: re.Match[str]) -> str:
        character = match[0]
        return " " if character.isspace() or character == _ZERO_WIDTH_SPACE else "?"

    return re.sub(r"[^\x00-\x7f]", replacement, text)
