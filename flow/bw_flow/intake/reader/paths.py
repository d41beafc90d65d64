"""From the paths on the command line to a list of source files."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from bw_flow.errors import BenchError
from bw_flow.text import read_text

MAX_FILES = 2000
_MAX_ENTRIES = 100_000
_VHDL = {".vhd", ".vhdl"}
_SUFFIXES = {".v", ".sv", ".vlg", ".verilog", *_VHDL}
_HEADERS = {".vh", ".svh", ".h", ".inc"}
_WORD = re.compile(r'"([^"]*)"|(\S+)')


@dataclass
class FileSet:
    named: list[Path] = field(default_factory=list)
    """Files that the user named, on the command line or in a list."""
    found: list[Path] = field(default_factory=list)
    """Files that merely lie in a folder. One that cannot be read is passed over."""
    headers: list[Path] = field(default_factory=list)
    folders: list[Path] = field(default_factory=list)
    include_folders: list[Path] = field(default_factory=list)
    defines: list[str] = field(default_factory=list)

    def take_vhdl(self) -> list[Path]:
        """The files, if the design is in VHDL. Otherwise none, and VHDL that merely lies in a folder is dropped."""
        named, found = ([path for path in paths if path.suffix.lower() in _VHDL] for paths in (self.named, self.found))
        if named and len(named) < len(self.named):
            raise BenchError(f"{named[0]} is VHDL, and other files are Verilog. No simulator here can mix the two.")
        if named or not (self.named or len(found) < len(self.found)):
            return named + found
        self.found = [path for path in self.found if path not in found]
        return []

    def add(self, path: Path, lists: tuple[Path, ...] = ()) -> None:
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
        if len(self.found) == before and not self.named:
            raise BenchError(f"{folder}: no .v, .sv or .vhd file in this folder")
        self.folders.append(folder)

    def _add_list(self, path: Path, lists: tuple[Path, ...]) -> None:
        if path.resolve() in (outer.resolve() for outer in lists):
            raise BenchError(f"{path}: this file list names itself")
        lists = (*lists, path)

        def locate(word: str) -> Path:
            """Tools disagree on what a path in a list is relative to, so try the list's folder and then ours."""
            name = os.path.expandvars(re.sub(r"\$\((\w+)\)", r"${\1}", word))
            spellings = [base / text for text in (name, name.replace("\\", "/")) for base in (path.parent, Path())]
            return next(filter(os.path.exists, spellings), spellings[0])

        words = []
        for line in re.sub(r"(?<!\S)/\*.*?\*/", " ", read_text(path), flags=re.DOTALL).splitlines():
            line = re.sub(r"(^|\s)(//|#).*", "", line).strip()
            if line and os.path.exists(locate(line)):  # noqa: PTH110 - Path.exists raises on a name that is too long
                words.append(line)
            else:
                words += [quoted or bare for quoted, bare in _WORD.findall(line)]
        remaining = iter(words)
        for word in remaining:
            if word.startswith("+incdir+"):
                self.include_folders += map(locate, filter(None, word.split("+")[2:]))
            elif word.startswith("+define+"):
                self.defines += filter(None, word.split("+")[2:])
            elif word.startswith("-I"):
                self.include_folders.append(locate(word[2:] or next(remaining, "")))
            elif word.startswith("-D"):
                self.defines.append(word[2:] or next(remaining, ""))
            elif word in ("-f", "-F", "-c"):
                self._add_list(locate(next(remaining, "")), lists)
            elif word in ("-v", "-y"):
                self.add(locate(next(remaining, "")), lists)
            elif word.startswith(("+libext+", "-W")) or word in ("-sv", "-sverilog", "+v2k"):
                continue
            elif word.startswith(("-", "+")):
                raise BenchError(f"{path}: unknown option {word}")
            else:
                self.add(locate(word), lists)
