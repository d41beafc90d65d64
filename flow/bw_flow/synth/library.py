"""A Liberty library, and what drives and loads a design in it. Yosys parses the files."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path

from bw_flow import process, tools
from bw_flow.errors import BenchError
from bw_flow.files import scratch
from bw_flow.synth.liberty import Liberty
from bw_flow.text import read_liberty

DEFAULT_LIBERTY = Path("/usr/share/qflow/tech/osu018/osu018_stdcells.lib")
DEFAULT_DRIVER = "INVX2"
DEFAULT_LOAD = 0.02
_PARSE_SECONDS = 300


@dataclass(frozen=True)
class Library:
    """The names of its cells are letters, digits and `_`, so they are safe in a script."""

    name: str
    texts: tuple[bytes, ...]
    driver: str
    """The cell that drives each input."""
    load: float
    """On each output, in pF."""
    banned: tuple[str, ...]

    @classmethod
    def read(
        cls,
        paths: Sequence[Path] = (),
        driver: str | None = None,
        load: float | None = None,
        dont_use: Sequence[str] = (),
    ) -> "Library":
        if not paths and not DEFAULT_LIBERTY.is_file():
            raise BenchError(
                f"the default cell library, {DEFAULT_LIBERTY}, is missing. Give your own with --liberty, or on Debian"
                " or Ubuntu install it with: sudo apt install qflow-tech-osu018"
            )
        texts = {path: read_liberty(path) for path in paths or [DEFAULT_LIBERTY]}
        name = " + ".join(path.name for path in texts).encode(errors="replace").decode()
        files: dict[str, Path] = {}
        sizeless = []
        for path, text in texts.items():
            for cell, has_area in _cells(path, text).items():
                if files.setdefault(cell, path) != path:
                    raise BenchError(f"{cell} is in both {files[cell]} and {path}. Give the files of one corner.")
                sizeless += [] if has_area else [cell]

        banned = sorted({cell for pattern in dont_use for cell in _matching(pattern, list(files), name)})
        if sizeless := [cell for cell in sizeless if cell not in banned]:
            raise BenchError(
                f"{name} gives no area for {', '.join(sizeless[:6])}, which would count as zero. See --dont-use."
            )
        driver, usable = driver or DEFAULT_DRIVER, sorted(files.keys() - set(banned))
        if driver not in usable:
            lack = f"--dont-use bans {driver!r}, which is" if driver in banned else f"{name} has no cell {driver!r}"
            inverters = [cell for cell in usable if re.search(r"(?i)(^|_)inv", cell)]
            examples = ", ".join((inverters or usable)[:4])
            raise BenchError(f"{lack} to drive the inputs. Name one with --driver: {examples}, ...")
        return cls(name, tuple(texts.values()), driver, DEFAULT_LOAD if load is None else load, tuple(banned))

    @property
    def has_wire_load(self) -> bool:
        return any(re.search(rb"\bdefault_wire_load(_selection)?\s*:", text) for text in self.texts)

    @cached_property
    def files(self) -> list[Liberty]:
        return [Liberty(text.decode("latin-1")) for text in self.texts]

    def stage(self, folder: Path) -> list[str]:
        """Write the files into `folder`, and give their names."""
        names = [f"cells{number}.lib" for number in range(len(self.texts))]
        for name, text in zip(names, self.texts, strict=True):
            (folder / name).write_bytes(text)
        return names


def _cells(path: Path, text: bytes) -> dict[str, bool]:
    """Each cell, and whether it has an area."""
    with scratch() as folder:
        (folder / "cells.lib").write_bytes(text)
        script = "read_liberty -lib -ignore_miss_dir cells.lib; write_json cells.json"
        done = process.run([tools.require("yosys"), "-q", "-p", script], folder, _PARSE_SECONDS)
        modules = {} if done.status else json.loads((folder / "cells.json").read_bytes())["modules"]
    if not modules:
        cause = " ".join(done.output.partition("ERROR:")[2].replace("`cells.lib'", "").split()) or "it has no cells"
        raise BenchError(f"{path} is not a whole Liberty file: {cause}")
    if odd := [name for name in modules if not re.fullmatch(r"\w+", name, re.ASCII)]:
        raise BenchError(f"{path}: the name of cell {odd[0]!r} has more than letters, digits and _")
    return {name: "area" in module["attributes"] for name, module in modules.items()}


def _matching(pattern: str, cells: list[str], library: str) -> list[str]:
    """A pattern may leave out a prefix such as sky130_fd_sc_hd__."""
    found = [cell for cell in cells if fnmatchcase(cell, pattern) or fnmatchcase(cell.rpartition("__")[2], pattern)]
    if not found:
        raise BenchError(f"--dont-use {pattern!r} matches no cell of {library}. * stands for any text.")
    return found
