"""A Liberty library, and what drives and loads a design in it. Yosys parses the files."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path
from typing import Any

from bw_flow.errors import BenchError
from bw_flow.files.liberty import read_liberty
from bw_flow.files.writing import scratch
from bw_flow.synth.liberty import Liberty, inverters
from bw_flow.tools import process, toolchain

DEFAULT_LIBERTY = Path("/usr/share/qflow/tech/osu018/osu018_stdcells.lib")
DEFAULT_LOAD = 0.02
_PARSE_SECONDS = 300


@dataclass(frozen=True)
class Library:
    """The names of its cells are letters, digits and `_`, so they are safe in a script."""

    name: str
    paths: tuple[Path, ...]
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
        read = {path: read_liberty(path) for path in paths or [DEFAULT_LIBERTY]}
        texts = tuple(file.text for file in read.values())
        name = " + ".join(path.name for path in read).encode(errors="replace").decode()
        cells: dict[str, Any] = {}
        files: dict[str, Path] = {}
        for path, file in read.items():
            for cell, module in _cells(path, file.text).items():
                if files.setdefault(cell, path) != path:
                    raise BenchError(f"{cell} is in both {files[cell]} and {path}. Give the files of one corner.")
                cells[cell] = module

        wide = [cell for file in read.values() for cell in file.wide_cells]
        matched = {cell for pattern in dont_use for cell in _matching(pattern, [*cells, *wide], name)}
        banned = sorted(matched & cells.keys())
        usable = {cell: module for cell, module in cells.items() if cell not in matched}
        if sizeless := [cell for cell, module in usable.items() if "area" not in module["attributes"]]:
            raise BenchError(
                f"{name} gives no area for {', '.join(sizeless[:6])}, which would count as zero. See --dont-use."
            )
        driver = driver or _usual_driver(texts, usable)
        if driver not in usable:
            if driver is None:
                lack = f"{name} has no inverter"
            elif driver in banned:
                lack = f"--dont-use bans {driver!r}, which is"
            else:
                lack = f"{name} has no cell {driver!r}"
            likely = [cell for cell in sorted(usable) if re.search(r"(?i)(^|_)inv", cell)]
            examples = ", ".join((likely or sorted(usable))[:4])
            raise BenchError(f"{lack} to drive the inputs. Name one with --driver: {examples}, ...")
        return cls(name, tuple(read), texts, driver, DEFAULT_LOAD if load is None else load, tuple(banned))

    @property
    def has_wire_load(self) -> bool:
        return any(re.search(rb"\bdefault_wire_load(_selection)?\s*:", text) for text in self.texts)

    @cached_property
    def files(self) -> list[Liberty]:
        return [Liberty(text.decode("latin-1")) for text in self.texts]

    @property
    def staged(self) -> list[str]:
        """What `stage` calls the files."""
        return [f"cells{number}.lib" for number in range(len(self.texts))]

    def stage(self, folder: Path) -> None:
        for name, text in zip(self.staged, self.texts, strict=True):
            (folder / name).write_bytes(text)


def _usual_driver(texts: Sequence[bytes], cells: dict[str, Any]) -> str | None:
    """The strongest of the smallest inverters. The strongest is the one with the largest input."""
    with_two_pins = {cell for cell, module in cells.items() if len(module["ports"]) == 2}
    ranked = []
    for text in texts:
        for cell, (area, capacitance) in inverters(text.decode("latin-1"), with_two_pins).items():
            ranked.append((area, -capacitance, cell))
    return min(ranked)[-1] if ranked else None


def _cells(path: Path, text: bytes) -> dict[str, Any]:
    """Each cell, as a module in Yosys's JSON."""
    with scratch() as folder:
        (folder / "cells.lib").write_bytes(text)
        script = "read_liberty -lib -ignore_miss_dir cells.lib; write_json cells.json"
        done = process.run([toolchain.require("yosys"), "-q", "-p", script], folder, _PARSE_SECONDS)
        modules: dict[str, Any] = {} if done.status else json.loads((folder / "cells.json").read_bytes())["modules"]
    if not modules:
        cause = " ".join(done.output.partition("ERROR:")[2].replace("`cells.lib'", "").split()) or "it has no cells"
        raise BenchError(f"{path} is not a whole Liberty file: {cause}")
    if odd := [name for name in modules if not re.fullmatch(r"\w+", name, re.ASCII)]:
        raise BenchError(f"{path}: the name of cell {odd[0]!r} has more than letters, digits and _")
    return modules


def _matching(pattern: str, cells: list[str], library: str) -> list[str]:
    """A pattern may leave out a prefix such as sky130_fd_sc_hd__."""
    found = [cell for cell in cells if fnmatchcase(cell, pattern) or fnmatchcase(cell.rpartition("__")[2], pattern)]
    if not found:
        raise BenchError(f"--dont-use {pattern!r} matches no cell of {library}. * stands for any text.")
    return found
