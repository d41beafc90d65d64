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
    """A new folder, removed afterwards. Its path needs no quoting: Verilator's makefiles cannot take any other."""
    parent = tempfile.gettempdir()
    with tempfile.TemporaryDirectory(
        prefix="bwmult-", dir=parent if re.fullmatch(r"[\w./-]+", parent, re.ASCII) else "/tmp"
    ) as folder:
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
    """Afterwards `path` holds all of `content`, or what it held before."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content.encode(errors="replace") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise BenchError(f"cannot write {path}: {error.strerror}") from None
    finally:
        partial.unlink(missing_ok=True)
