"""Text for other programs to read, which may hold a file's name that is not UTF-8.

Python keeps each stray byte of such a name as a lone surrogate, which XML and strict readers of JSON refuse.
"""

import json
import os
import re
import shlex
from collections.abc import Iterable
from typing import Any

_STRAY_BYTE = re.compile(r"[\udc80-\udcff]")


def without_stray_bytes(content: object) -> Any:
    """Return a copy of some content for JSON, with a `?` for each stray byte."""
    return json.loads(json.dumps(content, ensure_ascii=False).encode(errors="replace"))


def as_json(content: object) -> str:
    return json.dumps(without_stray_bytes(content))


def as_command(words: Iterable[str]) -> str:
    """Return the words as a command to paste. A stray byte becomes an escape, so that the command finds its file."""

    def escape(stray: re.Match[str]) -> str:
        return f"'$'\\x{os.fsencode(stray[0]).hex()}''"  # it leaves the quotes that are around the word for a moment

    return _STRAY_BYTE.sub(escape, shlex.join(words))
