"""Fixes as a patch for `git apply` or `patch -p1`. It keeps the bytes and the line ends that the files have."""

import difflib
import os
import re
from pathlib import Path

from bw_flow.files.reading import plain_ascii
from bw_flow.results.run import FixedLine
from bw_flow.text.difference import same_ends

_BYTE_ORDER_MARK = "\ufeff"
_NO_LINE_END = "\n\\ No newline at end of file\n"


def render(fix: list[FixedLine]) -> bytes:
    """Return the patch. Its paths start from the current folder, or else from the nearest that holds all the files."""
    paths = {line.file: Path(line.file).resolve() for line in fix}
    root = Path.cwd()
    advice = ""
    if not all(path.is_relative_to(root) for path in paths.values()):
        root = Path(os.path.commonpath([path.parent for path in paths.values()]))
        advice = f"Apply this in the folder {str(root)!r}.\n"
    text = ""
    for file, path in paths.items():
        lines = [line for line in fix if line.file == file]
        text += _of_file(path, path.relative_to(root).as_posix(), lines)
    return (advice + text).encode(errors="surrogateescape") if text else b""


def _of_file(path: Path, name: str, fix: list[FixedLine]) -> str:
    """Return nothing for a file that is gone or has changed, that is in UTF-16, or whose name no patch can hold."""
    if not path.is_file():
        return ""
    old = re.findall(r"[^\n]*\n|[^\n]+", path.read_bytes().decode(errors="surrogateescape"))
    new = list(old)
    for line in fix:
        changed = _changed(old[line.line - 1], line) if line.line <= len(old) else None
        if changed is None or not name.isprintable():
            return ""
        new[line.line - 1] = changed
    ending = "\t" if " " in name else ""  # A tab tells the tools where such a name ends.
    rows = difflib.unified_diff(old, new, f"a/{name}{ending}", f"b/{name}{ending}")
    return "".join(row if row.endswith("\n") else row + _NO_LINE_END for row in rows)


def _changed(saved: str, line: FixedLine) -> str | None:
    """Return a line as it is saved, with only the part that the fix changes replaced."""
    start = int(saved.startswith(_BYTE_ORDER_MARK))
    if not plain_ascii(saved[start:]).startswith(plain_ascii(line.old)):
        return None
    same_start, same_end = same_ends(line.old, line.new)
    middle = line.new[same_start : len(line.new) - same_end]
    return saved[: start + same_start] + middle + saved[start + len(line.old) - same_end :]
