"""Have Yosys flatten a design into gates. The script runs no optimising pass, so nothing unknown gets a value."""

import re
from array import array
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from bw_flow.design.sources import Design
from bw_flow.files import writing
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.gates import FLIP_FLOPS, GATES, Netlist
from bw_flow.netlist.rtlil import Cell, FlatModule
from bw_flow.tools import yosys

OWN = yosys.OWN_READER
"""The command of Yosys's own Verilog reader."""
SLANG = f"{yosys.SLANG_READER} --no-proc --no-implicit-memories --compat vcs"
"""The command of slang's reader. With `--no-proc`, it runs no optimising pass either."""

_UNMAPPED = [*GATES, *FLIP_FLOPS, "pos", "buf", "dlatch", "div", "mod", "divfloor", "modfloor", "pow"]
"""Cells that techmap must leave: bitwise words are quicker to split here, and division has results that are x."""

_SPOILING_PINS = {
    **dict.fromkeys(("add", "sub", "neg", "mul", "lt", "le", "gt", "ge"), "AB"),
    **dict.fromkeys(("shl", "shr", "sshl", "sshr", "shift", "shiftx"), "B"),
}
"""For each arithmetic cell, the pins at which one x makes every bit of the result x.

The gates that techmap makes of the cell would not do that, so `_spread_x` adds it.
"""

_COMMANDS = [
    "setattr -unset keep_hierarchy",
    "setattr -mod -unset keep_hierarchy",
    "proc -noopt -norom",
    "flatten -noscopeinfo",
    "memory_collect",
    "memory_map",
    "dffunmap",
    "setundef -anyseq",  # each x becomes a cell, which techmap cannot optimise away
    "tee -q -o arithmetic.il dump " + " ".join(f"{yosys.TOP}/t:${kind}" for kind in _SPOILING_PINS),
    "techmap -map +/techmap.v -map bw_cells.v " + " ".join(f"-dont_map ${kind}" for kind in _UNMAPPED),
    f"select {yosys.TOP}",
    "write_rtlil -selected netlist.il",
]

_PRAGMA = re.compile(r"\b(synopsys|synthesis|pragma)[ \t]*translate_(off|on)\b")
"""Yosys would skip what lies between these comments, and simulators do not."""


def flatten(
    design: Design,
    budget: Budget,
    *,
    readers: Sequence[str] = (OWN, SLANG),
    prepare: Sequence[str] = (),
    keep_sources: bool = False,
) -> Netlist:
    """Return the netlist that the first of `readers` makes that can read the design.

    The commands in `prepare` run first. They may optimise, so no proof may rest on such a netlist.
    With `keep_sources`, the netlist knows where each gate comes from.
    """
    if keep_sources:  # flattening would mix a gate's own line with those of the instances above it
        prepare = [*prepare, "setattr -unset src * %C"]
    with writing.scratch() as folder:
        (folder / "bw_cells.v").write_text(Path(__file__).with_name("cells.v").read_text())
        yosys.run(
            _without_pragmas(design),
            [*prepare, *_COMMANDS],
            folder,
            budget.left,
            megabytes=budget.megabytes,
            readers=readers,
        )
        with (folder / "netlist.il").open(encoding="latin-1") as lines:
            module = FlatModule(lines, budget, keep_sources)
        with (folder / "arithmetic.il").open(encoding="latin-1") as lines:
            _spread_x(module, module.cells_in(lines))
    return Netlist(module)


def _without_pragmas(design: Design) -> Design:
    sources = tuple(replace(source, text=_PRAGMA.sub("", source.text)) for source in design.sources)
    return replace(design, sources=sources)


def _spread_x(module: FlatModule, arithmetic: Iterable[Cell]) -> None:
    """Make the whole result of each arithmetic cell x if a bit that can spoil it is.

    The gates that techmap made of the cell drive new nets. The result is those, XORed with a net that is 0 or x.
    """
    moved: dict[int, int] = {}
    added = []
    for cell in arithmetic:
        computed = list(module.new_nets(len(cell.outputs)))
        moved.update(zip(cell.outputs, computed, strict=True))
        spoilers = []
        for pin in _SPOILING_PINS[cell.kind.removeprefix("$")]:
            spoilers += cell.pins.get(pin, [])
        any_x = list(module.new_nets(1))
        added.append(Cell("$any_x", {"A": spoilers, "Y": any_x}))
        added.append(Cell("$xor", {"A": computed, "B": any_x * len(computed), "Y": cell.outputs}))
    _move_drivers(module, moved)
    module.cells += added


def _move_drivers(module: FlatModule, moved: dict[int, int]) -> None:
    """Make each cell or assignment that drives a key of `moved` drive that key's new net instead."""
    for cell in module.cells:
        if "Y" in cell.pins and not moved.keys().isdisjoint(cell.outputs):
            cell.pins["Y"] = [moved.get(net, net) for net in cell.outputs]
    renamed = np.arange(module.size, dtype=np.intc)
    renamed[list(moved)] = list(moved.values())
    module.targets = array("i", renamed[np.array(module.targets)].tobytes())
