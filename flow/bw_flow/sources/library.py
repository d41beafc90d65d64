"""Clean copies of a user's files under safe names, with what they include."""

import os
import re
from pathlib import Path

from bw_flow.design.sources import Source
from bw_flow.errors import BenchError
from bw_flow.files.reading import plain_ascii, read_text
from bw_flow.sources.cells import Cells
from bw_flow.sources.paths import MAX_FILES, FileSet
from bw_flow.sources.synthesis_view import SIMULATOR_MACROS, without_hidden

MAX_TOTAL_BYTES = 128 << 20
IDENTIFIER = r"[A-Za-z_][A-Za-z0-9_$]*"
_REFERENCE = re.compile(r'(`include\s*|\$readmem[hb]\s*\(\s*|[=(]\s*(?="[^"\n]+\.(?:hex|mem|dat)"))"([^"\n]+)"')
_INCLUDE_OF_NO_COPY = re.compile(r'`include\b(?!\s*"source\d+\.sv")[ \t]*(?:"(?:[^"\n]*/)?([\w. -]*)")?')


class Library:
    """Every path in an `include or a $readmem is replaced by the name of a copy, so no tool sees a user's path."""

    def __init__(self, files: FileSet) -> None:
        self.sources: dict[str, Source] = {}
        self.references: dict[str, list[str]] = {}
        self.data: set[str] = set()
        """Tables for $readmem, which are no Verilog."""
        self.cells = Cells(files.liberty)
        self._files = files
        self._names: dict[Path, str] = {}
        self._size = 0
        timescale = f"`timescale {files.timescale}\n" if files.timescale else ""
        undefined = "".join(f"`undef {macro}\n" for macro in SIMULATOR_MACROS) if files.as_synthesised else ""
        self.defines = Source("defines.v", "the defines", timescale + undefined + "".join(map(_define, files.defines)))
        self.unreadable: dict[Path, str] = {}
        self.roots = [self.add(path) for path in files.named]
        self.roots += self._add_readable(files.found)
        self.spare = [name for name in self._add_readable(files.spare) if name not in self.roots]
        self.roots = list(dict.fromkeys(self.roots + self.spare))

    def reach(self, names: list[str]) -> list[str]:
        """`names`, and all that they refer to."""
        reached = list(dict.fromkeys(names))
        for name in reached:
            reached += [other for other in dict.fromkeys(self.references[name]) if other not in reached]
        return reached

    def _add_readable(self, paths: list[Path]) -> list[str]:
        names = []
        for path in paths:
            try:
                names.append(self.add(path))
            except (BenchError, OSError) as error:
                self.unreadable[path] = str(error).removeprefix(f"{path}: ")
            self._check_limits()
        return names

    def add(self, path: Path) -> str:
        if path.resolve() in self._names:
            return self._names[path.resolve()]
        text = without_hidden(read_text(path)) if self._files.as_synthesised else read_text(path)
        self._size += len(text)
        name = self._names[path.resolve()] = f"source{len(self._names)}.sv"
        self._check_limits()
        self.references[name] = []

        def redirect(match: re.Match[str]) -> str:
            target = self._find(match[2], path.parent, match[1].startswith("`"))
            if target is None:
                return match[0]
            self.references[name].append(copy := self.add(target))
            if not match[1].startswith("`"):
                self.data.add(copy)
            return f'{match[1]}"{copy}"'

        text = _REFERENCE.sub(redirect, text)
        if self._files.fence:  # slang would open the file. This way it is an error, but only where it is compiled.
            text = _INCLUDE_OF_NO_COPY.sub(r'`include "\1 (refused: not the name of a file in the submission)"', text)
        self.sources[name] = Source(name, str(path), plain_ascii(text) + "\n")
        return name

    def add_model(self, origin: str, text: str) -> str:
        """One that is in no file."""
        name = f"model{len(self.sources)}.sv"
        self.sources[name], self.references[name] = Source(name, origin, plain_ascii(text)), []
        return name

    def _check_limits(self) -> None:
        if self._size > MAX_TOTAL_BYTES or len(self._names) > MAX_FILES:
            raise BenchError(f"the sources pass the limit of {MAX_TOTAL_BYTES >> 20} MB or {MAX_FILES:,} files in all")

    def _find(self, spelling: str, beside: Path, is_include: bool) -> Path | None:
        """Simulators look in the include folders first. Then come the file's own, ours, and the folders given."""
        wanted = Path(re.sub(r"\\+", "/", spelling))
        first = self._files.include_folders if is_include else []
        places = [
            folder / wanted for folder in (*first, beside, Path(), *self._files.include_folders, *self._files.folders)
        ]
        namesakes = [
            path for path in (*self._files.found, *self._files.spare, *self._files.headers) if path.name == wanted.name
        ]
        places = list(filter(os.path.isfile, places))
        if len(namesakes) == 1:
            places += namesakes
        return next(filter(self._files.may_read, places), None)


def _define(text: str) -> str:
    name, equals, value = text.partition("=")
    if not re.fullmatch(IDENTIFIER, name) or re.search(r"[\r\n]|\\\s*$|/\*", value):
        raise BenchError(f"bad define {text!r}: write NAME or NAME=VALUE, on one line")
    return f"`define {name} {plain_ascii(value) if equals else 1}\n"
