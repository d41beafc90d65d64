"""A library of standard cells in Liberty files, and what drives and loads a design in it."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path

from bw_flow.errors import BenchError
from bw_flow.files.liberty import read_liberty
from bw_flow.files.writing import scratch
from bw_flow.synth.liberty import LibertyFile, inverters
from bw_flow.synth.logic import YosysModule
from bw_flow.tools import process, toolchain

DEFAULT_LIBERTY = Path("/usr/share/qflow/tech/osu018/osu018_stdcells.lib")
DEFAULT_LOAD = 0.02
_PARSE_SECONDS = 300


@dataclass(frozen=True, kw_only=True)
class CellLibrary:
    """A library that Yosys can read. The names of its cells are letters, digits and `_`, so are safe in a script."""

    name: str
    paths: tuple[Path, ...]
    texts: tuple[bytes, ...]
    driver: str
    """The cell that drives each input."""
    load: float
    """The capacitance on each output, in pF."""
    banned: tuple[str, ...]
    """The cells that --dont-use forbids."""

    @classmethod
    def read(
        cls,
        paths: Sequence[Path] = (),
        driver: str | None = None,
        load: float | None = None,
        dont_use: Sequence[str] = (),
    ) -> "CellLibrary":
        """Read and check a library. Whatever is not given takes its default."""
        texts = {}
        wide_cells = []
        for path in paths or [_default_liberty()]:
            file = read_liberty(path)
            texts[path] = file.text
            wide_cells += file.wide_cells
        name = " + ".join(path.name for path in texts).encode(errors="replace").decode()
        cells = _cells_of_all_files(texts)

        # The cells with wide pins are gone from the text, but a pattern that matches only those is no mistake.
        matched = _matching(dont_use, [*cells, *wide_cells], name)
        banned = tuple(sorted(matched & cells.keys()))
        usable = {cell: module for cell, module in cells.items() if cell not in matched}
        _require_areas(usable, name)

        driver = driver or _default_driver(list(texts.values()), usable)
        if driver not in usable:
            raise _no_driver_error(driver, library=name, usable=sorted(usable), banned=banned)
        return cls(
            name=name,
            paths=tuple(texts),
            texts=tuple(texts.values()),
            driver=driver,
            load=DEFAULT_LOAD if load is None else load,
            banned=banned,
        )

    @property
    def has_wire_load(self) -> bool:
        return any(re.search(rb"\bdefault_wire_load(_selection)?\s*:", text) for text in self.texts)

    @cached_property
    def files(self) -> list[LibertyFile]:
        return [LibertyFile(text.decode("latin-1")) for text in self.texts]

    @property
    def staged_names(self) -> list[str]:
        """What `stage` calls the files."""
        return [f"cells{number}.lib" for number in range(len(self.texts))]

    def stage(self, folder: Path) -> None:
        """Write the files into the folder in which a tool runs, under names that are safe in a script."""
        for name, text in zip(self.staged_names, self.texts, strict=True):
            (folder / name).write_bytes(text)


def _default_liberty() -> Path:
    if not DEFAULT_LIBERTY.is_file():
        raise BenchError(
            f"the default cell library, {DEFAULT_LIBERTY}, is missing. Give your own with --liberty, or on Debian"
            " or Ubuntu install it with: sudo apt install qflow-tech-osu018"
        )
    return DEFAULT_LIBERTY


def _cells_of_all_files(texts: dict[Path, bytes]) -> dict[str, YosysModule]:
    cells = {}
    file_of_cell: dict[str, Path] = {}
    for path, text in texts.items():
        for cell, module in _cells_of_file(path, text).items():
            if cell in file_of_cell:
                raise BenchError(f"{cell} is in both {file_of_cell[cell]} and {path}. Give the files of one corner.")
            file_of_cell[cell] = path
            cells[cell] = module
    return cells


def _cells_of_file(path: Path, text: bytes) -> dict[str, YosysModule]:
    """Return each cell as Yosys reads it, so that a file which Yosys would refuse later is refused now."""
    cells: dict[str, YosysModule] = {}
    with scratch() as folder:
        (folder / "cells.lib").write_bytes(text)
        script = "read_liberty -lib -ignore_miss_dir cells.lib; write_json cells.json"
        done = process.run([toolchain.require("yosys"), "-q", "-p", script], folder, _PARSE_SECONDS)
        if done.status == 0:
            cells = json.loads((folder / "cells.json").read_bytes())["modules"]
    if not cells:
        error = done.output.partition("ERROR:")[2].replace("`cells.lib'", "")
        cause = " ".join(error.split()) or "it has no cells"
        raise BenchError(f"{path} is not a whole Liberty file: {cause}")
    unsafe = [name for name in cells if not re.fullmatch(r"\w+", name, re.ASCII)]
    if unsafe:
        raise BenchError(f"{path}: the name of cell {unsafe[0]!r} has more than letters, digits and _")
    return cells


def _matching(patterns: Sequence[str], cells: list[str], library: str) -> set[str]:
    """Return the cells that match any pattern. A pattern may leave out a prefix such as sky130_fd_sc_hd__."""
    matched = set()
    for pattern in patterns:
        found = {cell for cell in cells if fnmatchcase(cell, pattern) or fnmatchcase(_without_prefix(cell), pattern)}
        if not found:
            raise BenchError(f"--dont-use {pattern!r} matches no cell of {library}. * stands for any text.")
        matched |= found
    return matched


def _without_prefix(cell: str) -> str:
    return cell.rpartition("__")[2]


def _require_areas(cells: dict[str, YosysModule], library: str) -> None:
    without_area = [cell for cell, module in cells.items() if "area" not in module["attributes"]]
    if without_area:
        examples = ", ".join(without_area[:6])
        raise BenchError(f"{library} gives no area for {examples}, which would count as zero. See --dont-use.")


def _default_driver(texts: list[bytes], cells: dict[str, YosysModule]) -> str | None:
    """Return the strongest of the smallest inverters. The strongest is the one with the largest input."""
    with_two_pins = {cell for cell, module in cells.items() if len(module["ports"]) == 2}
    candidates = []
    for text in texts:
        candidates += inverters(text.decode("latin-1"), among=with_two_pins)
    if not candidates:
        return None
    best = min(candidates, key=lambda inverter: (inverter.area, -inverter.input_capacitance, inverter.name))
    return best.name


def _no_driver_error(driver: str | None, *, library: str, usable: list[str], banned: tuple[str, ...]) -> BenchError:
    if driver is None:
        problem = f"{library} has no inverter"
    elif driver in banned:
        problem = f"--dont-use bans {driver!r}, which is"
    else:
        problem = f"{library} has no cell {driver!r}"
    likely_inverters = [cell for cell in usable if re.search(r"(^|_)inv", cell, re.IGNORECASE)]
    examples = ", ".join((likely_inverters or usable)[:4])
    return BenchError(f"{problem} to drive the inputs. Name one with --driver: {examples}, ...")
