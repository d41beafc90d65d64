"""The models of an FPGA's cells that Yosys ships: as logic for our own simulation, and as a file beside a netlist."""

import re
from collections import deque
from pathlib import Path

from bw_flow.errors import BenchError
from bw_flow.files.writing import scratch, write_atomically
from bw_flow.synth.families import FAMILIES
from bw_flow.synth.logic import FREE_THE_UNKNOWNS
from bw_flow.tools import process, toolchain
from bw_flow.tools.yosys import TOP

_SECONDS = 300
_TYPE_OF_INSTANCE = re.compile(r"^\s*(\w+)\s+[#\\\w]", re.MULTILINE)
"""It finds the first word of many other statements too, which does no harm where that word is no cell."""
_MODULE = re.compile(r"^module (?P<name>\w+)\s*[(#].*?\bendmodule\b", re.MULTILINE | re.DOTALL)


def replace_cells_by_logic(target: str) -> list[str]:
    """Return Yosys commands that replace each cell of a mapped netlist with its model. A cell without one stays."""
    cells_with_models = "t:*" + "".join(f" t:{cell} %d" for cell in FAMILIES[target].empty_models)
    return [
        f"techmap -wb -D EQUIV -autoproc -map +/{target}/cells_sim.v {cells_with_models}",
        "delete t:$specify* t:$specrule",
        f"hierarchy -purge_lib -top {TOP}",
        # A ROM loses its write port before the memories become flip-flops.
        "opt_expr -keepdc",
        "opt_mem",
        "memory_collect",
        "memory_map",
        FREE_THE_UNKNOWNS,
        # What is left is simplified, and mapped to gates.
        "opt_expr -mux_bool",
        "opt_dff",
        "opt_clean",
        "techmap",
        "opt_expr -keepdc",
        "opt_clean -purge",
    ]


def write_those_in_use(target: str, netlists: list[str], path: Path) -> None:
    """Write the models of the cells in these Verilog netlists to `path`, with all that those models instantiate."""
    models = _models_for_a_simulator(target)
    in_use: dict[str, str] = {}
    to_search = deque(netlists)
    while to_search:
        for cell in _TYPE_OF_INSTANCE.findall(to_search.popleft()):
            if cell in models and cell not in in_use:
                in_use[cell] = models[cell]
                to_search.append(models[cell])
    heading = "// The models that Yosys ships, without timing."
    write_atomically(path, "\n\n".join([heading, *in_use.values()]) + "\n")


def _models_for_a_simulator(target: str) -> dict[str, str]:
    """Return the Verilog of each cell of the family, in a form that both Icarus and the prover take."""
    text = _preprocessed_models(target)
    text = re.sub(r"\bspecify\b.*?\bendspecify\b", "", text, flags=re.DOTALL)
    # A block with @* waits for a change, so its output would stay x if its inputs are constant.
    text = re.sub(r"\balways\s*@\s*(\*|\(\*\))", "always_comb", text)
    models = {module["name"]: module[0] for module in _MODULE.finditer(text)}
    for edit in FAMILIES[target].model_edits:
        if edit.cell in models:
            models[edit.cell] = re.sub(edit.pattern, edit.replacement, models[edit.cell], flags=re.DOTALL)
    return models


def _preprocessed_models(target: str) -> str:
    """Return a log of Yosys that holds the family's cells_sim.v, with its macros expanded as for any other tool."""
    yosys = toolchain.require("yosys")
    with scratch() as folder:
        # Only Yosys knows where its files lie, and it names the path when it reads one.
        log = process.run([yosys, "-p", f"read_verilog -defer +/{target}/cells_sim.v"], folder, _SECONDS).output
        path = re.search(r"frontend: (.*cells_sim[.]v)", log)
        if not path:
            raise BenchError(f"this Yosys has no {target}/cells_sim.v")
        (folder / "cells.v").write_text(f'`undef YOSYS\n`include "{path[1]}"\n')
        script = "read_verilog -defer -ppdump -DNO_ICE40_DEFAULT_ASSIGNMENTS cells.v"
        return process.run([yosys, "-p", script], folder, _SECONDS).output
