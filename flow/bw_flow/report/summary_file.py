"""The file summary.md, in which each command that writes to a folder has a section of its own."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bw_flow.files.writing import write_atomically

_FIRST_LINE = b"<!-- bwmult wrote this summary. A command that runs again replaces its own section. -->\n"


def put_section(folder: Path, tag: str, markdown: str) -> None:
    """Replace the section of the command with this tag, or add it at the end. All other text stays as it is."""
    opening = f"\n<!-- begin {tag} -->\n".encode()
    closing = f"\n<!-- end {tag} -->\n".encode()
    section = opening + f"\n{markdown}\n".encode(errors="replace") + closing
    with _locked(folder):
        path = _our_file(folder)
        content = path.read_bytes() if path.exists() else _FIRST_LINE
        before, _, rest = content.partition(opening)
        _, is_closed, after = rest.partition(closing)
        write_atomically(path, before + section + (after if is_closed else rest))


def _our_file(folder: Path) -> Path:
    """Return summary.md. If that is a user's own file, return summary-2.md, and so on."""
    path = folder / "summary.md"
    number = 1
    while os.path.lexists(path) and not _is_ours(path):
        number += 1
        path = folder / f"summary-{number}.md"
    return path


def _is_ours(path: Path) -> bool:
    return path.is_file() and os.access(path, os.R_OK) and path.read_bytes().startswith(_FIRST_LINE)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Make commands that end at the same time take turns. A lock on the folder itself leaves no file behind."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # some network file systems have no such locks
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)
