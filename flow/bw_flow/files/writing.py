"""Scratch folders, and writes that a kill cannot leave half done."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bw_flow.errors import BenchError


@contextmanager
def scratch() -> Iterator[Path]:
    """Provide a new folder, and remove it afterwards."""
    parent = tempfile.gettempdir()
    if not re.fullmatch(r"[\w./-]+", parent, re.ASCII):  # Verilator's makefiles cannot take a path that needs quotes
        parent = "/tmp"
    with tempfile.TemporaryDirectory(prefix="bwmult-", dir=parent) as folder:
        yield Path(folder)


def make_folder(folder: Path) -> Path:
    """Create an output folder. Call it before long work, so that a bad path costs nothing."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise BenchError(f"cannot write in the folder {folder}: {error.strerror}") from None
    return folder


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write a file so that, whatever happens, it holds either all of `content` or what it held before."""
    if isinstance(content, str):
        content = content.encode(errors="replace")
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise BenchError(f"cannot write {path}: {error.strerror}") from None
    finally:
        partial.unlink(missing_ok=True)
