"""Which files one submission of a class may read."""

import os
from collections.abc import Sequence
from pathlib import Path

from bw_flow.errors import BenchError

_HEADERS_AND_TABLES = {".vh", ".svh", ".h", ".inc", ".hex", ".mem", ".dat", ".bin", ".txt"}


class RefusedError(BenchError):
    """A submission does something that `--each` does not allow."""

    def __init__(self, place: str, reason: str) -> None:
        super().__init__(f"{place}: refused: {reason}")


class Fence:
    """The files of the submission `path`, in the class `everyone`, and those in the teacher's include folders."""

    def __init__(self, path: Path, everyone: Sequence[Path], include_folders: Sequence[Path]) -> None:
        self._own = _place(path)
        self._others = {_place(other) for other in everyone} - {self._own}
        self._teachers = [_real(folder) for folder in include_folders]
        self._is_file = not os.path.isdir(path)  # noqa: PTH112 - Path.is_dir raises on a name that is too long
        if self._is_file and self._has_its_folder_to_itself():
            self._own = self._own.parent
            self._is_file = False

    def allows(self, path: Path) -> bool:
        """Whether the submission may read this file or folder. A symbolic link counts as what it points to."""
        real = _real(path)
        return real.is_relative_to(self._own) or self._lies_beside(real) or self.trusts(real)

    def trusts(self, path: Path) -> bool:
        """Whether the file is the teacher's. No submission is, even if an include folder holds the whole class."""
        real = _real(path)
        if any(real.is_relative_to(submission) for submission in (self._own, *self._others)):
            return False
        folders = [folder for folder in self._teachers if real.is_relative_to(folder)]
        # A folder that holds submissions may hold more of their files, so only its own entries are the teacher's.
        return any(real.parent == folder or not self._own.is_relative_to(folder) for folder in folders)

    def _has_its_folder_to_itself(self) -> bool:
        """Nothing shows whether the files beside a lone source are a classmate's, so they are taken to be."""
        if not self._others:
            return self._own.suffix.lower() == ".f"
        return not any(other.is_relative_to(self._own.parent) for other in self._others)

    def _lies_beside(self, real: Path) -> bool:
        """A single file among those of its classmates may still read the headers and tables in its folder."""
        if not self._is_file or real in self._others:
            return False
        return real.parent == self._own.parent and real.suffix.lower() in _HEADERS_AND_TABLES


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))  # Path.resolve raises on a circle of links


def _place(path: Path) -> Path:
    """Where a submission lies. If it is itself a symbolic link, a student may have made that, so it is not followed."""
    if os.path.islink(path):  # noqa: PTH114 - Path.is_symlink raises on a name that is too long
        return _real(path.parent) / path.name
    return _real(path)
