"""Helpers for the tests that synthesize designs."""

import dataclasses
import io
import json
import re
from collections import Counter
from contextlib import redirect_stderr, redirect_stdout

import pytest
from msgspec.structs import replace

from bw_flow.cli import main
from bw_flow.design.sources import Design, Source
from bw_flow.errors import INTERNAL_FAULT
from bw_flow.synth.wrapper import Wrapper
from bw_flow.tools import yosys
from bw_flow.tools.process import Finished

SECONDS = 300

needs_standard_cells = pytest.mark.needs("opensta", "qflow-tech-osu018")

TINY_LIBERTY = 'library (tiny) {\n  cell ("inv_1") { area : 1; }\n  cell (nand_1) { area : 2; }\n}\n'


def with_sources(design, sources):
    """Return a compared design with other sources."""
    dut = replace(design.dut, design=replace(design.dut.design, sources=tuple(sources)))
    return dataclasses.replace(design, dut=dut)


def edited(design, old, new):
    """Return a compared design with a piece of its Verilog replaced."""
    sources = design.dut.design.sources
    assert any(old in source.text for source in sources), f"{design.name} no longer holds {old!r}"
    return with_sources(design, [replace(source, text=source.text.replace(old, new)) for source in sources])


def measure(flow, design, script, folder):
    wrapper = flow.wrap(design, beside_users_design=False)
    return flow.measure(design, wrapper, script, folder=folder, seconds=SECONDS)


def try_commands_in_this_process(monkeypatch):
    """Make synthesis try its commands on a kept netlist without starting a new Python, which saves a second each.

    Return a list that gets the outcome of each command.
    """
    outcomes = []

    def run(arguments, _seconds):
        output = io.StringIO()
        with redirect_stdout(output), redirect_stderr(output):
            status = main([*arguments, "--jobs=1"])
        assert INTERNAL_FAULT not in output.getvalue()
        outcomes.append(Finished(status, output.getvalue()))
        return outcomes[-1]

    monkeypatch.setattr("bw_flow.synth.netlist_commands._run_bwmult", run)
    return outcomes


def run_side_by_side(designs, commands, folder):
    """Run Yosys once on several compared designs, because a vendor's flow takes seconds just to load its cells.

    Each key of `designs` is a plain name, and becomes the module that holds that design. Those modules are never
    flattened, so each is synthesized as if it were the top. The names of a design's other modules start with its key.
    """
    sources = []
    for name, design in designs.items():
        wrapper = Wrapper(design.dut).verilog.replace(f"module {yosys.TOP}", f"(* keep_hierarchy *) module {name}")
        text = "\n".join([*(source.text for source in design.dut.design.sources), wrapper])
        sources.append(Source(f"{name}.v", f"{name}.v", re.sub(r"\bbw_", f"{name}_bw_", text)))
    instances = " ".join(f"(* keep *) {name} u_{name} ();" for name in designs)
    holder = f"module {yosys.TOP}; {instances} endmodule"
    together = Design(yosys.TOP, tuple(sources), ports=())
    return yosys.run(together, commands, folder, SECONDS, top=holder, readers=[yosys.OWN_READER])


WRITE_COUNTS = "tee -o stat.json stat -json"
"""A Yosys command that writes what `read_counts` reads."""


def read_counts(folder, module):
    """Return how many cells of each type a module has, with those of the modules inside it."""
    stats = json.loads((folder / "stat.json").read_text())["modules"]
    cells_of = {name.removeprefix("\\"): stat["num_cells_by_type"] for name, stat in stats.items()}

    def count(name):
        total = Counter()
        for cell, number in cells_of[name].items():
            inside = count(cell) if cell in cells_of else {cell: 1}
            for leaf, leaves in inside.items():
                total[leaf] += number * leaves
        return total

    return count(module)
