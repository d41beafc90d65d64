"""Decide which files one submission of a class may read."""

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
    """The files that a submission may read: its own, and those in the teacher's include folders.

    `path` is the submission, which is a folder or a single file. `everyone` has the paths of the whole class.
    """

    def __init__(self, path: Path, everyone: Sequence[Path], include_folders: Sequence[Path]) -> None:
        self._own = _location(path)
        self._others = {_location(other) for other in everyone} - {self._own}
        self._teachers_folders = [_real(folder) for folder in include_folders]
        self._is_file = not os.path.isdir(path)  # noqa: PTH112 - Path.is_dir raises on a name that is too long
        if self._is_file and self._has_its_folder_to_itself():
            self._own = self._own.parent
            self._is_file = False

    def allows(self, path: Path) -> bool:
        """Return whether the submission may read this file or folder. A symbolic link counts as what it points to."""
        real = _real(path)
        return real.is_relative_to(self._own) or self._is_header_beside_it(real) or self.trusts(real)

    def trusts(self, path: Path) -> bool:
        """Return whether a file is the teacher's. No submission is, even if it lies in an include folder."""
        real = _real(path)
        if any(real.is_relative_to(submission) for submission in (self._own, *self._others)):
            return False
        return any(self._is_teachers_file_in(folder, real) for folder in self._teachers_folders)

    def _is_teachers_file_in(self, folder: Path, real: Path) -> bool:
        if not real.is_relative_to(folder):
            return False
        # A folder that holds submissions may hold more of their files, so only its own entries are the teacher's.
        holds_the_submission = self._own.is_relative_to(folder)
        return real.parent == folder or not holds_the_submission

    def _has_its_folder_to_itself(self) -> bool:
        """Return whether a submission that is a single file has no classmate in its folder.

        In a class of one, nothing shows whose the files beside a source are, so they are taken to be a classmate's.
        A file list is of no use without its folder, so it gets that.
        """
        if not self._others:
            return self._own.suffix.lower() == ".f"
        return not any(other.is_relative_to(self._own.parent) for other in self._others)

    def _is_header_beside_it(self, real: Path) -> bool:
        """Return whether this is a header or table in the folder that a single file shares with its classmates."""
        if not self._is_file or real in self._others:
            return False
        return real.parent == self._own.parent and real.suffix.lower() in _HEADERS_AND_TABLES


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))  # Path.resolve raises on a circle of links


def _location(path: Path) -> Path:
    """Return where a submission lies. If it is itself a symbolic link, which a student can make, it is not followed."""
    if os.path.islink(path):  # noqa: PTH114 - Path.is_symlink raises on a name that is too long
        return _real(path.parent) / path.name
    return _real(path)
