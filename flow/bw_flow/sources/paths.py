"""From the paths on the command line to a list of source files."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from bw_flow.errors import BenchError
from bw_flow.sources import file_list
from bw_flow.sources.confine.fence import Fence, RefusedError
from bw_flow.sources.synthesis_view import SYNTHESIS

MAX_FILES = 2000
_MAX_ENTRIES = 100_000
_VHDL = {".vhd", ".vhdl"}
_SUFFIXES = {".v", ".sv", ".vlg", ".verilog", *_VHDL}
_HEADERS = {".vh", ".svh", ".h", ".inc"}
_TIMESCALE = re.compile(r"10{0,2} ?[munpf]?s ?/ ?10{0,2} ?[munpf]?s")


def is_vhdl(path: Path) -> bool:
    return path.suffix.lower() in _VHDL


@dataclass
class FileSet:
    named: list[Path] = field(default_factory=list)
    """Files that the user named, on the command line or in a list."""
    found: list[Path] = field(default_factory=list)
    """Files that merely lie in a folder."""
    headers: list[Path] = field(default_factory=list)
    folders: list[Path] = field(default_factory=list)
    include_folders: list[Path] = field(default_factory=list)
    defines: list[str] = field(default_factory=list)
    liberty: list[Path] = field(default_factory=list)
    likely_top: str | None = None
    """It is the top if there is such a module."""
    fence: Fence | None = None
    """The files that the design may read, if it cannot be trusted."""
    # The rest comes from file lists alone.
    spare: list[Path] = field(default_factory=list)
    """Library files, which only supply the modules that the others lack."""
    timescale: str | None = None
    tops: list[str] = field(default_factory=list)
    parameters: list[str] = field(default_factory=list)
    idle: list[str] = field(default_factory=list)
    """Options that cannot change the design."""

    @property
    def as_synthesised(self) -> bool:
        return any(define.partition("=")[0] == SYNTHESIS for define in self.defines)

    def set_aside(self, paths: Sequence[Path]) -> None:
        """These files, or those in these folders, are not the design. Verilog may still supply what the rest lack."""
        places = [path.resolve() for path in paths]
        aside = [file for file in (*self.named, *self.found) if any(map(file.resolve().is_relative_to, places))]
        self.named, self.found = ([file for file in files if file not in aside] for files in (self.named, self.found))
        self.spare += [file for file in aside if not is_vhdl(file)]

    def keep_one_language(self) -> list[Path]:
        """That of the files that were named, or else Verilog. It returns the files of the other, which are dropped."""
        languages = set(map(is_vhdl, self.named))
        if len(languages) > 1:
            vhdl = next(filter(is_vhdl, self.named))
            raise BenchError(f"{vhdl} is VHDL, and other files are Verilog. No simulator here can mix the two.")
        keeps_vhdl = all(languages or map(is_vhdl, self.found))
        dropped = [file for file in self.found if is_vhdl(file) != keeps_vhdl]
        self.found = [file for file in self.found if is_vhdl(file) == keeps_vhdl]
        return dropped

    def may_read(self, path: Path) -> bool:
        return self.fence is None or self.fence.allows(path)

    def add(self, path: Path, lists: tuple[Path, ...] = ()) -> None:
        self._refuse_link_out(path)
        if path.is_dir():
            self._add_folder(path)
        elif path.suffix.lower() == ".f":
            self._add_list(path, lists)
        elif not path.exists():
            raise BenchError(f"{path}: no such file or folder" + (f" (named in {lists[-1]})" if lists else ""))
        else:
            self.named.append(path)
        if len(self.named) + len(self.found) > MAX_FILES:
            raise BenchError(f"{path}: more than the limit of {MAX_FILES:,} source files")

    def _refuse_link_out(self, path: Path) -> None:
        if not self.may_read(path):
            raise RefusedError(str(path), "this symbolic link leads out of the submission")

    def _locate(self, listing: Path, word: str) -> Path:
        path = file_list.locate(listing, word)
        # The refusal quotes the word and not the path, which could show the value of any $VARIABLE.
        if self.fence and not (self.fence.allows(path) and os.path.exists(path)):  # noqa: PTH110 - as in file_list
            raise RefusedError(file_list.place(listing, word), f"{word} is not in the submission")
        return path

    def _add_folder(self, folder: Path) -> None:
        entries, before = 0, len(self.found)
        for parent, folders, names in os.walk(folder):
            folders[:] = sorted(name for name in folders if not name.startswith(".") and name != "__MACOSX")
            entries += len(folders) + len(names)
            if entries > _MAX_ENTRIES:
                raise BenchError(f"{folder}: more than the limit of {_MAX_ENTRIES:,} entries; name a smaller folder")
            paths = [Path(parent, name) for name in sorted(names) if not name.startswith(".")]
            self.found += [path for path in paths if path.suffix.lower() in _SUFFIXES]
            self.headers += [path for path in paths if path.suffix.lower() in _HEADERS]
        for path in self.found[before:]:
            self._refuse_link_out(path)
        if len(self.found) == before and not self.named:
            raise BenchError(f"{folder}: no .v, .sv or .vhd file in this folder")
        self.folders.append(folder)

    def _add_spare(self, path: Path, lists: tuple[Path, ...]) -> None:
        named, found = len(self.named), len(self.found)
        self.add(path, lists)
        self.spare += self.named[named:] + self.found[found:]
        del self.named[named:], self.found[found:]

    def _add_list(self, path: Path, lists: tuple[Path, ...]) -> None:
        if path.resolve() in (outer.resolve() for outer in lists):
            raise BenchError(f"{path}: this file list names itself")
        lists = (*lists, path)
        for kind, value in file_list.entries(path):
            if kind in ("source", "list"):
                (self.add if kind == "source" else self._add_list)(self._locate(path, value), lists)
            elif kind == "library":
                self._add_spare(self._locate(path, value), lists)
            elif kind == "include":
                self.include_folders.append(self._locate(path, value))
            elif kind == "define":
                self.defines.append(value)
            elif kind == "parameter":
                self.parameters.append(re.sub(r"^/(\w+)/", r"\1.", value))
            elif kind == "top":
                self.tops.append(value.rpartition(".")[2])  # it may come as work.top
            elif kind == "idle":
                self.idle.append(value)
            elif _TIMESCALE.fullmatch(value := value.strip('"')):
                self.timescale = value
            else:
                raise BenchError(f"{path}: bad time scale {value!r}: write it as 1ns/1ps")
