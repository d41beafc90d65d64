"""Verilog models of the cells that a gate netlist uses: from a Liberty file, or Yosys's own for an iCE40."""

import re
from collections.abc import Collection, Sequence
from functools import cached_property, lru_cache
from pathlib import Path
from typing import NamedTuple

from bw_flow.design.sources import Port
from bw_flow.errors import BenchError
from bw_flow.files.liberty import read_liberty
from bw_flow.files.writing import scratch
from bw_flow.tools import process, toolchain

Wiring = frozenset[str]
"""The names of the pins that one instance connects."""
BY_POSITION = ""
"""This stands in a `Wiring` for the pins that are connected by their position."""

_SUPPLY_PIN = re.compile(r"vpwr|vpb|vnw|vbp|kapwr|(vdd|vcc)\w*")
_GROUND_PIN = re.compile(r"vgnd|vnb|vpw|vbn|(vss|gnd)\w*")
_ICE40_CELL = re.compile(r"SB_(LUT4|CARRY|DFF\w*|GB)")
_MODULE = re.compile(r"(?ms)^module (?P<name>\w+) ?\(.*?^endmodule")
_YOSYS_SECONDS = 300


def supply_level(pin: str) -> int | None:
    """Return 0 for the name of a ground pin, 1 for that of a supply pin, and None for any other."""
    if _GROUND_PIN.fullmatch(pin.lower()):
        return 0
    if _SUPPLY_PIN.fullmatch(pin.lower()):
        return 1
    return None


def is_power(port: Port) -> bool:
    return port.width == 1 and supply_level(port.name) is not None


class CellModel(NamedTuple):
    origin: str
    """Where the model comes from. Messages give this in place of a file's name."""
    verilog: str


class CellModels:
    """The cells that can be supplied to a netlist, given these Liberty files."""

    def __init__(self, liberty: Sequence[Path]) -> None:
        self._has_liberty = bool(liberty)
        self._liberty_cells: dict[str, CellModel] = {}
        self._cells_with_buses: dict[str, Path] = {}
        for path in liberty:
            self._read(path)

    def _read(self, path: Path) -> None:
        text, cells_with_buses = read_liberty(path)
        self._cells_with_buses |= dict.fromkeys(cells_with_buses, path)
        for name, verilog in _liberty_as_verilog(path, text).items():
            first = self._liberty_cells.setdefault(name, CellModel(str(path), verilog))
            if first.verilog != verilog:
                raise BenchError(f"{name} is not the same in {first.origin} and in {path}")

    def model(self, name: str, wirings: Collection[Wiring]) -> CellModel | None:
        """Return a model of the cell that suits instances with these `wirings`, or None if we know no such cell."""
        pins = sorted(set().union(*wirings))
        if name in self._liberty_cells:
            _require_named_pins(name, pins)
            path, verilog = self._liberty_cells[name]
            power_pins = [pin for pin in pins if supply_level(pin) is not None]
            return CellModel(f"{name} of {path}", _with_unread_inputs(name, verilog, power_pins))
        if name in self._cells_with_buses:
            path_of_cell = self._cells_with_buses[name]
            raise BenchError(f"{name} has bus or bundle pins in {path_of_cell}: give a Verilog model of that cell")
        if _ICE40_CELL.fullmatch(name) and name in self._ice40_cells:
            verilog = self._ice40_cells[name]
            _require_connected_inputs(name, verilog, wirings)
            return CellModel(f"{name} of Yosys", verilog)
        if self._has_liberty and _has_no_logic(name, pins):
            empty = f"module {name}();\nendmodule\n"
            return CellModel(f"{name} of no library", _with_unread_inputs(name, empty, pins))
        return None

    @cached_property
    def _ice40_cells(self) -> dict[str, str]:
        """Yosys's simulation models by name. It prints them after preprocessing, so no macro is left in them."""
        script = "read_verilog -lib -ppdump -DNO_ICE40_DEFAULT_ASSIGNMENTS +/ice40/cells_sim.v"
        with scratch() as folder:
            done = process.run([toolchain.require("yosys"), "-p", script], folder, _YOSYS_SECONDS)
        return _modules(done.output)


def _require_named_pins(name: str, pins: list[str]) -> None:
    if BY_POSITION in pins:
        raise BenchError(f"{name} is connected by position, and a library gives its pins no order: name them")


def _require_connected_inputs(name: str, verilog: str, wirings: Collection[Wiring]) -> None:
    by_name = [wiring for wiring in wirings if BY_POSITION not in wiring]
    for pin in re.findall(r"\binput\s+(\w+)", verilog):
        if any(pin not in wiring for wiring in by_name):
            raise BenchError(f"an instance of {name} leaves {pin} open: connect it to a constant")


def _with_unread_inputs(name: str, verilog: str, pins: list[str]) -> str:
    """Return the module with those of `pins` that it lacks added, as inputs that nothing reads."""
    header, body = verilog.split(");", 1)
    _, _, port_list = header.partition("(")
    own = re.findall(r"\w+", port_list)
    added = [pin for pin in pins if pin not in own]
    declarations = "".join(f" input {pin}; wire {pin};" for pin in added)
    return f"module {name}({', '.join(own + added)});{declarations}{body}"


def _has_no_logic(name: str, pins: list[str]) -> bool:
    """Return whether this is a fill, tap, decap or antenna cell, which a library may leave out.

    Such a cell has only power pins, except that an antenna has one more. Its pins must be connected by name.
    """
    if not all(re.fullmatch(r"[A-Za-z]\w*", word, re.ASCII) for word in (name, *pins)):
        return False
    signals = [pin for pin in pins if supply_level(pin) is None]
    if re.search("antenna|diode", name.lower()):
        return len(signals) <= 1
    if re.search("fill|tap|cap", name.lower()):
        return not signals
    return False


@lru_cache(maxsize=4)  # a netlist and its source share a library
def _liberty_as_verilog(path: Path, text: bytes) -> dict[str, str]:
    """Return a module for each cell. Yosys leaves out one whose function it cannot read, such as a clock gate."""
    script = (
        "read_liberty -ignore_miss_func -ignore_miss_dir -ignore_miss_data_latch cells.lib; "
        "opt_merge; opt_clean -purge; write_verilog -noattr cells.v"
    )
    with scratch() as folder:
        (folder / "cells.lib").write_bytes(text)
        done = process.run([toolchain.require("yosys"), "-q", "-p", script], folder, _YOSYS_SECONDS)
        modules = {} if done.status else _modules((folder / "cells.v").read_text(encoding="latin-1"))
    if not modules:
        _, _, error = done.output.partition("ERROR:")
        cause = " ".join(error.replace("`cells.lib'", "").split())
        raise BenchError(f"{path} is not a whole Liberty file: {cause or 'it has no cells'}")
    return modules


def _modules(verilog: str) -> dict[str, str]:
    """Return the text of each module in Verilog that Yosys wrote, by name."""
    return {module["name"]: f"{module[0]}\n" for module in _MODULE.finditer(verilog)}
