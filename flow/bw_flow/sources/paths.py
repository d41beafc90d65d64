"""Collect the source files that the paths on a command line stand for: files, folders and .f file lists."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from bw_flow.errors import BenchError
from bw_flow.files.reading import read_text
from bw_flow.sources import file_list
from bw_flow.sources.confine.fence import Fence, RefusedError
from bw_flow.sources.myhdl.convert import is_python
from bw_flow.sources.synthesis_view import SYNTHESIS, without_hidden

MAX_FILES = 2000
_MAX_FOLDER_ENTRIES = 100_000
_VHDL_SUFFIXES = {".vhd", ".vhdl"}
_SOURCE_SUFFIXES = {".v", ".sv", ".vlg", ".verilog", *_VHDL_SUFFIXES}
_HEADER_SUFFIXES = {".vh", ".svh", ".h", ".inc"}
_TIMESCALE = re.compile(r"10{0,2} ?[munpf]?s ?/ ?10{0,2} ?[munpf]?s")


def is_vhdl(path: Path) -> bool:
    return path.suffix.lower() in _VHDL_SUFFIXES


@dataclass
class FileSet:
    """The files of a design, and the options with which to read them."""

    named: list[Path] = field(default_factory=list)
    """The sources that the user named, on the command line or in a list."""
    found: list[Path] = field(default_factory=list)
    """The sources that merely lie in one of `folders`."""
    headers: list[Path] = field(default_factory=list)
    """The include files that lie in one of `folders`."""
    folders: list[Path] = field(default_factory=list)
    library_files: list[Path] = field(default_factory=list)
    """The sources that only supply the modules which the others lack."""
    include_folders: list[Path] = field(default_factory=list)
    defines: list[str] = field(default_factory=list)
    """Each is NAME or NAME=VALUE."""
    liberty: list[Path] = field(default_factory=list)
    likely_top: str | None = None
    """The name of the top, provided that there is such a module."""
    fence: Fence | None = None
    """The limits on what the design may read, if it is not trusted."""
    python: Path | None = None
    """The MyHDL design, as FILE.py:NAME. Collecting it does not run it."""
    texts: dict[Path, str] = field(default_factory=dict)
    """The text of each of `named` that is in no file."""

    # The rest comes from file lists alone.
    timescale: str | None = None
    tops: list[str] = field(default_factory=list)
    parameters: list[str] = field(default_factory=list)
    """Each is NAME=VALUE or TOP.NAME=VALUE."""
    ignored_options: list[str] = field(default_factory=list)
    """The options that cannot change the design."""

    @property
    def as_synthesised(self) -> bool:
        """Whether the sources are to be read as synthesis reads them, and not as a simulator does."""
        macros = [define.partition("=")[0] for define in self.defines]
        return SYNTHESIS in macros

    def read(self, path: Path) -> str:
        """Return a file's text, less what it hides from synthesis if the sources are to be read that way."""
        text = self.texts.get(path) or read_text(path)
        return without_hidden(text) if self.as_synthesised else text

    def may_read(self, path: Path) -> bool:
        return self.fence is None or self.fence.allows(path)

    def add(self, path: Path, lists: tuple[Path, ...] = ()) -> None:
        """Add a source, a folder or a file list. `lists` are the file lists that led here, the outermost first."""
        self._refuse_link_out(path)
        if path.is_dir():
            self._add_folder(path)
        elif path.suffix.lower() == ".f":
            self._add_list(path, lists)
        elif is_python(path):
            self._add_python(path, lists)
        elif path.exists():
            self.named.append(path)
        elif lists:
            raise BenchError(f"{path}: no such file or folder (named in {lists[-1]})")
        else:
            raise BenchError(f"{path}: no such file or folder")
        if len(self.named) + len(self.found) > MAX_FILES:
            raise BenchError(f"{path}: more than the limit of {MAX_FILES:,} source files")

    def add_text(self, name: Path, text: str) -> None:
        """Add a source that is in no file."""
        self.named.append(name)
        self.texts[name] = text

    def set_aside(self, paths: Sequence[Path]) -> None:
        """Take these files, and those in these folders, out of the design. Verilog ones become library files."""
        places = [path.resolve() for path in paths]

        def is_aside(file: Path) -> bool:
            return any(file.resolve().is_relative_to(place) for place in places)

        aside = [file for file in self.named + self.found if is_aside(file)]
        self.named = [file for file in self.named if file not in aside]
        self.found = [file for file in self.found if file not in aside]
        self.library_files += [file for file in aside if not is_vhdl(file)]

    def keep_one_language(self) -> list[Path]:
        """Drop the files of one language from the folders, and return them.

        The language of the named files is kept. If no file was named, Verilog is kept unless there is none.
        """
        named_vhdl = [file for file in self.named if is_vhdl(file)]
        if named_vhdl and (self.python or len(named_vhdl) < len(self.named)):
            raise BenchError(
                f"{named_vhdl[0]} is VHDL, and other files are Verilog. No simulator here can mix the two."
            )
        keeps_vhdl = not self.python and all(is_vhdl(file) for file in self.named or self.found)
        dropped = [file for file in self.found if is_vhdl(file) != keeps_vhdl]
        self.found = [file for file in self.found if is_vhdl(file) == keeps_vhdl]
        return dropped

    def _refuse_link_out(self, path: Path) -> None:
        if not self.may_read(path):
            raise RefusedError(str(path), "this symbolic link leads out of the submission")

    def _add_python(self, path: Path, lists: tuple[Path, ...]) -> None:
        if self.fence:
            raise RefusedError(str(path), "--each runs no Python of a submission. Ask for its converted Verilog")
        if lists:
            raise BenchError(f"{lists[-1]}: a file list cannot run Python. Give {path} on the command line.")
        if self.python:
            raise BenchError(f"{self.python} and {path} are both Python. Give one design, which imports what it needs.")
        self.python = path

    def _add_folder(self, folder: Path) -> None:
        files = _visible_files(folder)
        sources = [path for path in files if path.suffix.lower() in _SOURCE_SUFFIXES]
        for path in sources:
            self._refuse_link_out(path)
        if not sources and not self.named and not self.python:
            message = f"{folder}: no .v, .sv or .vhd file in this folder"
            if not self.fence and any(map(is_python, files)):
                message += ". Give a MyHDL design as FILE.py:NAME."
            raise BenchError(message)
        self.found += sources
        self.headers += [path for path in files if path.suffix.lower() in _HEADER_SUFFIXES]
        self.folders.append(folder)

    def _add_library(self, path: Path, lists: tuple[Path, ...]) -> None:
        """Add a path as any other, and then move the sources that it brought to the library files."""
        named_before = len(self.named)
        found_before = len(self.found)
        self.add(path, lists)
        self.library_files += self.named[named_before:] + self.found[found_before:]
        del self.named[named_before:]
        del self.found[found_before:]

    def _add_list(self, path: Path, lists: tuple[Path, ...]) -> None:
        if any(path.resolve() == outer.resolve() for outer in lists):
            raise BenchError(f"{path}: this file list names itself")
        for kind, value in file_list.entries(path):
            self._add_entry(kind, value, (*lists, path))

    def _add_entry(self, kind: file_list.EntryKind, value: str, lists: tuple[Path, ...]) -> None:
        """Follow one entry of the last of `lists`."""
        listing = lists[-1]
        match kind:
            case "source":
                self.add(self._locate(listing, value), lists)
            case "list":
                self._add_list(self._locate(listing, value), lists)
            case "library":
                self._add_library(self._locate(listing, value), lists)
            case "include":
                self.include_folders.append(self._locate(listing, value))
            case "define":
                self.defines.append(value)
            case "parameter":
                self.parameters.append(re.sub(r"^/(\w+)/", r"\1.", value))  # it may come as /top/NAME=VALUE
            case "top":
                self.tops.append(value.rpartition(".")[2])  # it may come as work.top
            case "timescale":
                self.timescale = _checked_timescale(listing, value.strip('"'))
            case "ignored":
                self.ignored_options.append(value)

    def _locate(self, listing: Path, word: str) -> Path:
        """Return the path that a word in a file list stands for, unless the design may not read it."""
        path = file_list.locate(listing, word)
        # The refusal quotes the word and not the path, which could show the value of any $VARIABLE.
        if self.fence and not (self.fence.allows(path) and file_list.exists(path)):
            raise RefusedError(file_list.place(listing, word), f"{word} is not in the submission")
        return path


def _visible_files(folder: Path) -> list[Path]:
    """Return all the files below a folder in a fixed order, except hidden ones and those that macOS adds to a zip."""
    files = []
    entries = 0
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name != "__MACOSX")
        entries += len(folders) + len(names)
        if entries > _MAX_FOLDER_ENTRIES:
            raise BenchError(f"{folder}: more than the limit of {_MAX_FOLDER_ENTRIES:,} entries; name a smaller folder")
        files += [Path(parent, name) for name in sorted(names) if not name.startswith(".")]
    return files


def _checked_timescale(listing: Path, timescale: str) -> str:
    if not _TIMESCALE.fullmatch(timescale):
        raise BenchError(f"{listing}: bad time scale {timescale!r}: write it as 1ns/1ps")
    return timescale
