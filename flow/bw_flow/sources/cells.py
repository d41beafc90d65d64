"""Models of the cells that a gate netlist uses: from a Liberty file, or Yosys's own for an iCE40."""

import re
from collections.abc import Collection, Sequence
from functools import cached_property, lru_cache
from pathlib import Path

from bw_flow.errors import BenchError
from bw_flow.files.liberty import read_liberty
from bw_flow.files.writing import scratch
from bw_flow.tools import process, toolchain

Wiring = frozenset[str]
"""The pins that one instance connects. One that is connected by its position is an empty name."""

_HIGH = r"vpwr|vpb|vnw|vbp|kapwr|(vdd|vcc)\w*"
_LOW = r"vgnd|vnb|vpw|vbn|(vss|gnd)\w*"
_ICE40 = re.compile(r"SB_(LUT4|CARRY|DFF\w*|GB)")
_SECONDS = 300


def supply_level(pin: str) -> int | None:
    """Of a power pin, by its name."""
    return next((level for level, names in enumerate((_LOW, _HIGH)) if re.fullmatch(names, pin.lower())), None)


class Cells:
    def __init__(self, liberty: Sequence[Path]) -> None:
        self._models: dict[str, tuple[str, str]] = {}
        self._has_library = bool(liberty)
        self._wide: dict[str, Path] = {}
        for path in liberty:
            text, wide_cells = read_liberty(path)
            self._wide |= dict.fromkeys(wide_cells, path)
            for name, model in _from_liberty(path, text).items():
                if self._models.setdefault(name, (str(path), model))[1] != model:
                    raise BenchError(f"{name} is not the same in {self._models[name][0]} and in {path}")

    def model(self, name: str, wirings: Collection[Wiring]) -> tuple[str, str] | None:
        """Where it is from, and its Verilog. Power pins are inputs that nothing reads."""
        pins = sorted(set().union(*wirings))
        if name in self._models:
            origin, text = self._models[name]
        elif name in self._wide:
            raise BenchError(f"{name} has bus or bundle pins in {self._wide[name]}: give a Verilog model of that cell")
        elif _ICE40.fullmatch(name) and name in self._ice40:
            origin, text = "Yosys", self._ice40[name]
            for pin in re.findall(r"\binput\s+(\w+)", text):
                if any(pin not in wiring and "" not in wiring for wiring in wirings):
                    raise BenchError(f"an instance of {name} leaves {pin} open: connect it to a constant")
            return f"{name} of {origin}", text
        elif self._has_library and _does_nothing(name, pins):
            origin, text = "no library", f"module {name}();\nendmodule\n"
        else:
            return None
        if "" in pins:
            raise BenchError(f"{name} is connected by position, and a library gives its pins no order: name them")
        head, body = text.split(");", 1)
        own = re.findall(r"\w+", head.partition("(")[2])
        more = [pin for pin in pins if pin not in own and (supply_level(pin) is not None or name not in self._models)]
        inputs = "".join(f" input {pin}; wire {pin};" for pin in more)
        return f"{name} of {origin}", f"module {name}({', '.join(own + more)});{inputs}{body}"

    @cached_property
    def _ice40(self) -> dict[str, str]:
        with scratch() as folder:
            script = "read_verilog -lib -ppdump -DNO_ICE40_DEFAULT_ASSIGNMENTS +/ice40/cells_sim.v"
            return _modules(process.run([toolchain.require("yosys"), "-p", script], folder, _SECONDS).output)


def _does_nothing(name: str, pins: list[str]) -> bool:
    """Fill, tap and decap cells have power pins alone, and an antenna one more. A library may leave them out."""
    signals = [pin for pin in pins if supply_level(pin) is None]
    is_plain = all(re.fullmatch(r"[A-Za-z]\w*", word, re.ASCII) for word in (name, *pins))
    is_antenna = bool(re.search("antenna|diode", name.lower()))
    return is_plain and (is_antenna or bool(re.search("fill|tap|cap", name.lower()))) and len(signals) <= is_antenna


@lru_cache(maxsize=4)  # a netlist and its source share a library
def _from_liberty(path: Path, text: bytes) -> dict[str, str]:
    """Yosys leaves out a cell whose function it cannot read, such as a clock gate."""
    with scratch() as folder:
        (folder / "cells.lib").write_bytes(text)
        script = "read_liberty -ignore_miss_func -ignore_miss_dir -ignore_miss_data_latch cells.lib"
        script += "; opt_merge; opt_clean -purge; write_verilog -noattr cells.v"
        done = process.run([toolchain.require("yosys"), "-q", "-p", script], folder, _SECONDS)
        models = {} if done.status else _modules((folder / "cells.v").read_text(encoding="latin-1"))
    if not models:
        cause = " ".join(done.output.partition("ERROR:")[2].replace("`cells.lib'", "").split()) or "it has no cells"
        raise BenchError(f"{path} is not a whole Liberty file: {cause}")
    return models


def _modules(text: str) -> dict[str, str]:
    return {match[1]: f"{match[0]}\n" for match in re.finditer(r"(?ms)^module (\w+) ?\(.*?^endmodule", text)}
