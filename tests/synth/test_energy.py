"""The energy of an operation on standard cells."""

import re
from collections import Counter

import pytest

from bw_flow.kinds.cores import Core
from bw_flow.synth import designs, table, trace
from bw_flow.synth.designs import Specification
from bw_flow.synth.liberty import LibertyFile
from bw_flow.synth.library import DEFAULT_LIBERTY, CellLibrary
from bw_flow.synth.result import Row, SynthesisResult
from bw_flow.synth.standard_cells import StandardCellFlow
from bw_flow.tools import process, toolchain, yosys
from tests.support.synthesis import SECONDS, measure, needs_standard_cells

pytestmark = needs_standard_cells

VOLTS = 1.8
TYPICAL_SLEW = 0.1
OPERATIONS = 200


def our_energy(design, folder):
    return measure(StandardCellFlow(CellLibrary.read()), design, "area", folder).energy


def energy_per_change(netlist):
    """Return what a change of each net costs: its load, and the internal energy of its driver at that load."""
    library = LibertyFile(DEFAULT_LIBERTY.read_text())
    loads = Counter()
    drivers = {}
    for cell, connections in re.findall(r"(\w+) _\d+_ \((.*?)\);", netlist, re.DOTALL):
        for name, net in re.findall(r"\.(\w+)\((.*?)\)", connections):
            pin = library.pins(cell)[name]
            loads[net] += pin.capacitance
            if pin.delays:
                drivers[net] = pin
    energies = {net: load * VOLTS**2 / 2 for net, load in loads.items()}
    for net, pin in drivers.items():
        energies[net] += pin.energy_at(loads[net], TYPICAL_SLEW)
    return energies


def energy_by_icarus(design, folder):
    """Return the energy of the netlist in `folder`, from a simulation with the library's own timed Verilog models."""
    energies = energy_per_change((folder / "netlist.v").read_text())
    meters = "".join(f"always @(u.{net}) total = total + {energy};" for net, energy in energies.items())
    rows = trace.uniform(design.spec.contract, OPERATIONS).rows()
    operations = "".join(f"a = {row['a']}; b = {row['b']}; #20;" for row in rows)
    (folder / "bench.v").write_text(f"""`timescale 1ns/1ps
        module bench;
          reg [31:0] a = 0, b = 0;
          real total = 0;
          {yosys.TOP} u (.a(a), .b(b));
          {meters}
          initial begin #20 total = 0; {operations} $display("%f", total / {OPERATIONS}); end
        endmodule""")
    icarus = toolchain.require("iverilog")
    models = DEFAULT_LIBERTY.with_suffix(".v")
    compiled = process.run([icarus, "-gspecify", "-Ttyp", "-sbench", "bench.v", "netlist.v", models], folder, SECONDS)
    assert compiled.status == 0
    return float(process.run([icarus.with_name("vvp"), "a.out"], folder, SECONDS).output.split()[-1])


def test_the_ratio_of_two_designs_is_that_of_icarus_with_the_librarys_models(tmp_path):
    ours = []
    theirs = []
    for design in (designs.ours(Core(adder="PREFIX")), designs.peer(Specification.of_core(Core()))):
        ours.append(our_energy(design, tmp_path))
        theirs.append(energy_by_icarus(design, tmp_path))
    assert ours[0] / ours[1] == pytest.approx(theirs[0] / theirs[1], rel=0.1)
    assert ours == pytest.approx(theirs, rel=0.25)


def output_without_delay(driver, waves, _step, always):
    nets = driver.logic.nets
    inputs = {nets[name][0]: waves[net] for name, net in driver.inputs.items()}
    return driver.logic.evaluate(inputs, always)[nets[driver.pin_name][0]]


def test_glitches_count(tmp_path, monkeypatch):
    array = designs.ours(Core(arch="ARRAY"))
    with_glitches = our_energy(array, tmp_path)
    monkeypatch.setattr("bw_flow.synth.energy._in_steps", lambda *_: 0)
    monkeypatch.setattr("bw_flow.synth.energy._gate_output", output_without_delay)
    assert our_energy(array, tmp_path) < 0.8 * with_glitches


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [("internal_power", "other_power", "no internal_power for"), ("nom_voltage", "other_voltage", "no nom_voltage")],
)
def test_a_library_that_lacks_the_figures_gives_no_energy_and_the_table_says_why(write, tmp_path, old, new, words):
    library = CellLibrary.read([write(DEFAULT_LIBERTY.read_text().replace(old, new), "cells.lib")])
    peer = designs.peer(Specification.of_core(Core("bw_mult", 2, 2)))
    point = measure(StandardCellFlow(library), peer, "area", tmp_path)
    assert point.energy is None
    assert not point.wrong
    assert not point.unchecked

    rows = [Row("a * b", "plain", [point], unfinished=[])]
    result = SynthesisResult(verdict="pass", title="", target="cells", method="", vectors=16, rows=rows)
    assert f"no figure for energy, as the library gives {words}" in table.render(result)
