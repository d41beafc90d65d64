"""The models of an FPGA's cells that Yosys ships: as logic for our own simulation, and as a file beside a netlist."""

import re
from pathlib import Path

from bw_flow.errors import BenchError
from bw_flow.files.writing import scratch, write_atomically
from bw_flow.synth.comparison import Target
from bw_flow.synth.families import FAMILIES
from bw_flow.synth.logic import FREE_THE_UNKNOWNS
from bw_flow.tools import process, toolchain
from bw_flow.tools.yosys import TOP

_SECONDS = 300
_INSTANCE = re.compile(r"^\s*(\w+)\s+[#\\\w]", re.MULTILINE)
_REWORDED = (
    # The prover takes only a constant as an initial value.
    ("TRELLIS_FF", r"initial Q = srval;", 'initial Q = REGSET == "SET";'),
    # Icarus can fail to wake this block in a chain of such cells, so it becomes a function.
    (
        "ALU",
        r"reg S, C;(.*)always_comb begin(.*endcase)\s*end",
        r"wire S, C;\1function [1:0] of_mode(input I0, I1, I3);\n\treg S, C;\nbegin\n\t{S, C} = 0;\2"
        r"\n\tof_mode = {S, C};\nend\nendfunction\nassign {S, C} = of_mode(I0, I1, I3);",
    ),
)
"""For a cell, a pattern in its model and the text that replaces it. The logic stays the same."""


def as_logic(target: Target) -> list[str]:
    """Yosys commands that replace each cell of a mapped netlist with its model. A cell without one stays as it is."""
    modelled = " ".join(["t:*", *(f"t:{cell} %d" for cell in FAMILIES[target].empty_models)])
    return [
        f"techmap -wb -D EQUIV -autoproc -map +/{target}/cells_sim.v {modelled}",
        "delete t:$specify* t:$specrule",
        f"hierarchy -purge_lib -top {TOP}",
        *("opt_expr -keepdc", "opt_mem", "memory_collect", "memory_map"),  # a ROM loses its write port first
        FREE_THE_UNKNOWNS,
        *("opt_expr -mux_bool", "opt_dff", "opt_clean", "techmap", "opt_expr -keepdc", "opt_clean -purge"),
    ]


def write_beside(netlists: Path, target: Target) -> Path:
    """Write the models of all the cells that the netlists in that folder use, and give the path of the file."""
    models = for_a_simulator(target)
    texts = [netlist.read_text() for netlist in sorted(netlists.glob(f"*-synth_{target}*.v"))]
    used: dict[str, str] = {}
    for text in texts:  # it grows, as a model may use others
        for cell in _INSTANCE.findall(text):
            if cell in models and cell not in used:
                used[cell] = models[cell]
                texts.append(models[cell])
    path = netlists / f"{target}_cells.v"
    write_atomically(path, "\n\n".join(["// The models that Yosys ships, without timing.", *used.values()]) + "\n")
    return path


def for_a_simulator(target: Target) -> dict[str, str]:
    """The Verilog of each cell of the family."""
    yosys = toolchain.require("yosys")
    with scratch() as folder:
        log = process.run([yosys, "-p", f"read_verilog -defer +/{target}/cells_sim.v"], folder, _SECONDS).output
        shipped = re.search(r"frontend: (.*cells_sim[.]v)", log)
        if not shipped:
            raise BenchError(f"this Yosys has no {target}/cells_sim.v")
        (folder / "cells.v").write_text(f'`undef YOSYS\n`include "{shipped[1]}"\n')
        script = "read_verilog -defer -ppdump -DNO_ICE40_DEFAULT_ASSIGNMENTS cells.v"
        text = process.run([yosys, "-p", script], folder, _SECONDS).output
    text = re.sub(r"(?s)\bspecify\b.*?\bendspecify\b", "", text)
    # A block with @* waits for a change, so its output stays x if its inputs are constant.
    text = re.sub(r"\balways\s*@\s*(\*|\(\*\))", "always_comb", text)
    models = {match[1]: match[0] for match in re.finditer(r"(?ms)^module (\w+)\s*[(#].*?\bendmodule\b", text)}
    for cell, old, new in _REWORDED:
        if cell in models:
            models[cell] = re.sub(old, new, models[cell], flags=re.DOTALL)
    return models
