"""Clean copies of a user's Verilog files under safe names, with all that they include or read."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from bw_flow.design.sources import Source
from bw_flow.errors import BenchError
from bw_flow.files.reading import plain_ascii
from bw_flow.sources.cells import CellModel
from bw_flow.sources.ordered import reachable, unique
from bw_flow.sources.paths import MAX_FILES, FileSet
from bw_flow.sources.synthesis_view import SIMULATOR_MACROS

IDENTIFIER = r"[A-Za-z_][A-Za-z0-9_$]*"

_MAX_TOTAL_BYTES = 128 << 20
_REFERENCE = re.compile(
    r"""(?P<before>
        `include\s*
      | \$readmem[hb]\s*\(\s*
      | [=(]\s*(?="[^"\n]+\.(?:hex|mem|dat)")  # a parameter that names a table
    )
    "(?P<path>[^"\n]+)"
    """,
    re.VERBOSE,
)
_INCLUDE_OF_NO_COPY = re.compile(r'`include\b(?!\s*"source\d+\.sv")[ \t]*(?:"(?:[^"\n]*/)?([\w. -]*)")?')


class CleanCopies:
    """The texts of a user's files, in ASCII, each under a name such as `source3.sv`.

    Every path in an `include or a $readmem is replaced by the name of a copy, so no tool sees a user's path.
    """

    def __init__(self, files: FileSet) -> None:
        self.sources: dict[str, Source] = {}
        self.tables: set[str] = set()
        """The copies that $readmem reads, which are no Verilog."""
        self.unreadable: dict[Path, str] = {}
        """The files in folders and libraries that could not be read, each with the reason."""
        self.defines = _defines(files)
        """A source of ours that goes before all others, and sets the time scale and the macros."""
        self._files = files
        self._names: dict[Path, str] = {}
        self._references: dict[str, list[str]] = {}
        self._total_bytes = 0

        own = [self.add(path) for path in files.named]
        own += self._add_readable(files.found)
        self.library_files = [name for name in self._add_readable(files.library_files) if name not in own]
        """The copies that only supply the modules which the others lack."""
        self.roots = unique(own + self.library_files)
        """The copies of the files that were given, and not merely referred to."""

    def with_references(self, names: Iterable[str]) -> list[str]:
        """Return `names`, and all that they include or read, directly or not."""
        return reachable(names, lambda name: self._references[name])

    def referred_to_by(self, names: Iterable[str]) -> set[str]:
        """Return the copies that these ones include or read directly."""
        return set().union(*(self._references[name] for name in names))

    @property
    def referred_to(self) -> set[str]:
        """The copies that any other includes or reads."""
        return self.referred_to_by(self._references)

    def add(self, path: Path) -> str:
        """Copy a file and those that it refers to, unless that is done. Return the name of its copy."""
        real_path = path.resolve()
        if real_path in self._names:
            return self._names[real_path]
        text = self._files.read(path)
        name = f"source{len(self._names)}.sv"
        self._names[real_path] = name
        self._total_bytes += len(text)
        self._check_limits()

        self._references[name] = []
        text = _REFERENCE.sub(lambda reference: self._redirect(reference, name, path.parent), text)
        if self._files.fence:  # slang would open the file. This way it is an error, but only where it is compiled.
            text = _INCLUDE_OF_NO_COPY.sub(r'`include "\1 (refused: not the name of a file in the submission)"', text)
        self.sources[name] = Source(name, str(path), plain_ascii(text) + "\n")
        return name

    def add_model(self, model: CellModel) -> str:
        """Add the model of a cell, which is in no file. Return the name of its source."""
        name = f"model{len(self.sources)}.sv"
        self.sources[name] = Source(name, model.origin, plain_ascii(model.verilog))
        self._references[name] = []
        return name

    def _add_readable(self, paths: list[Path]) -> list[str]:
        """Copy those of the files that can be read, and return the names of their copies."""
        names = []
        for path in paths:
            try:
                names.append(self.add(path))
            except (BenchError, OSError) as error:
                self.unreadable[path] = str(error).removeprefix(f"{path}: ")
            self._check_limits()  # again, since a limit that was passed is not the fault of one file
        return names

    def _check_limits(self) -> None:
        if self._total_bytes > _MAX_TOTAL_BYTES or len(self._names) > MAX_FILES:
            raise BenchError(f"the sources pass the limit of {_MAX_TOTAL_BYTES >> 20} MB or {MAX_FILES:,} files in all")

    def _redirect(self, reference: re.Match[str], user: str, users_folder: Path) -> str:
        """Copy the file that the source `user` refers to, and return the reference with the copy's name in it."""
        is_include = reference["before"].startswith("`")
        target = self._find(reference["path"], users_folder, is_include)
        if target is None:
            return reference[0]
        copy = self.add(target)
        self._references[user].append(copy)
        if not is_include:
            self.tables.add(copy)
        return f'{reference["before"]}"{copy}"'

    def _find(self, spelling: str, users_folder: Path, is_include: bool) -> Path | None:
        """Return the file that a source means by this path, if there is one that the design may read."""
        files = self._files
        wanted = Path(re.sub(r"\\+", "/", spelling))
        folders = [users_folder, Path(), *files.include_folders, *files.folders]
        if is_include:  # simulators look in the include folders first
            folders = [*files.include_folders, *folders]
        candidates = list(filter(os.path.isfile, (folder / wanted for folder in folders)))

        # The path may be one of another machine, so the only file of that name will also do.
        namesakes = [path for path in (*files.found, *files.library_files, *files.headers) if path.name == wanted.name]
        if len(namesakes) == 1:
            candidates += namesakes

        for candidate in candidates:
            if files.may_read(candidate):
                return candidate
        return None


def _defines(files: FileSet) -> Source:
    lines = []
    if files.timescale:
        lines.append(f"`timescale {files.timescale}\n")
    if files.as_synthesised:
        lines += [f"`undef {macro}\n" for macro in SIMULATOR_MACROS]
    lines += [_define_directive(define) for define in files.defines]
    return Source("defines.v", "the defines", "".join(lines))


def _define_directive(define: str) -> str:
    """Return the `define for NAME or NAME=VALUE. The value may not run on into the next line."""
    name, equals, value = define.partition("=")
    runs_on = re.search(r"[\r\n]|\\\s*$|/\*", value)
    if runs_on or not re.fullmatch(IDENTIFIER, name):
        raise BenchError(f"bad define {define!r}: write NAME or NAME=VALUE, on one line")
    if not equals:
        value = "1"
    return f"`define {name} {plain_ascii(value)}\n"
