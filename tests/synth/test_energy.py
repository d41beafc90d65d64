"""The energy of `bwmult synth`. It needs Debian's opensta and qflow-tech-osu018."""

import re
from collections import Counter

import pytest

from bw_flow.kinds.cores import Core
from bw_flow.synth import contenders, trace
from bw_flow.synth.cells import Cells
from bw_flow.synth.liberty import Liberty
from bw_flow.synth.library import DEFAULT_LIBERTY, Library
from bw_flow.tools import process, toolchain

pytestmark = pytest.mark.needs("opensta", "qflow-tech-osu018")

TEXT = DEFAULT_LIBERTY.read_text()


def measure(contender, folder):
    flow = Cells(Library.read())
    return flow.measure(contender, flow.frame(contender, False), "area", folder, 120)


def by_icarus(contender, folder):
    """With the library's own timed models. A change costs its load and the internal energy of its cell at that load."""
    cells, loads, drivers = Liberty(TEXT), Counter(), {}
    for sort, wiring in re.findall(r"(\w+) _\d+_ \((.*?)\);", (folder / "netlist.v").read_text(), re.S):
        for name, net in re.findall(r"\.(\w+)\((.*?)\)", wiring):
            pin = cells.pins(sort)[name]
            loads[net] += pin.capacitance
            drivers |= {net: pin} if pin.delays else {}
    cost = {net: load * 1.8**2 / 2 + (net in drivers and drivers[net].energy(load, 0.1)) for net, load in loads.items()}
    rows = trace.uniform(contender.dut.interface.contract, 200).rows()
    (folder / "bench.v").write_text(f"""`timescale 1ns/1ps
        module bench; reg [31:0] a = 0, b = 0; real total = 0; bw_wrapper_7c1e u (.a(a), .b(b));
          {"".join(f"always @(u.{net}) total = total + {each};" for net, each in cost.items())}
          initial begin #20 total = 0; {"".join(f"a = {row['a']}; b = {row['b']}; #20;" for row in rows)}
            $display("%f", total / 200); end
        endmodule""")
    icarus, models = toolchain.require("iverilog"), DEFAULT_LIBERTY.with_suffix(".v")
    assert (
        process.run([icarus, "-gspecify", "-Ttyp", "-sbench", "bench.v", "netlist.v", models], folder, 60).status == 0
    )
    return float(process.run([icarus.with_name("vvp"), "a.out"], folder, 120).output.split()[-1])


def test_the_ratio_of_two_designs_is_that_of_icarus_with_the_librarys_models(tmp_path):
    ours, theirs = [], []
    for contender in (contenders.ours(Core(adder="PREFIX")), contenders.peer(Core())):
        ours.append(measure(contender, tmp_path).energy)
        theirs.append(by_icarus(contender, tmp_path))
    assert ours[0] / ours[1] == pytest.approx(theirs[0] / theirs[1], rel=0.1)
    assert ours == pytest.approx(theirs, rel=0.25)


def test_glitches_count(tmp_path, monkeypatch):
    array = contenders.ours(Core(arch="ARRAY"))
    timed = measure(array, tmp_path).energy
    monkeypatch.setattr("bw_flow.synth.energy._in_steps", lambda *_: 0)
    monkeypatch.setattr("bw_flow.synth.energy._output", without_delay)
    assert measure(array, tmp_path).energy < 0.8 * timed


def without_delay(driver, waves, _step, every):
    given = {driver.logic.nets[name][0]: waves[net] for name, net in driver.inputs.items()}
    return driver.logic.evaluate(given, every)[driver.logic.nets[driver.name][0]]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [("internal_power", "other_power", "no internal_power for"), ("nom_voltage", "other_voltage", "no nom_voltage")],
)
def test_a_library_that_lacks_the_figures_gives_none(bwmult, write, tmp_path, old, new, words):
    flags = "--width=2", "--peers=plain", "--adder=PREFIX", "--no-netlists", "--json", "--out", tmp_path
    done = bwmult("synth", *flags, "--liberty", write(TEXT.replace(old, new), "cells.lib"))
    assert (done.status, {point["energy"] for row in done.json["rows"] for point in row["points"]}) == (0, {None})
    assert f"no figure for energy, as the library gives {words}" in done.err


def test_units_and_axes_are_read_as_the_library_states_them():
    library = Liberty("""library (x) { time_unit : "1ps"; capacitive_load_unit (1, ff); nom_voltage : 0.9;
        /* cell (INV) { */
        lu_table_template (t) { variable_1 : input_net_transition; variable_2 : total_output_net_capacitance;
          index_1 ("10, 30"); index_2 ("1, 3"); }
        cell ("INV") { pin (A) { direction : input; capacitance : 2 ; }
          pin (Y) { timing () { related_pin : "A"; cell_rise (t) { values ("10, 20", \\
                                                                          "30, 40"); } }
                    internal_power () { rise_power (scalar) { values ("4"); } fall_power (scalar) { values ("2"); } }
        } } }""")
    a, y = library.pins("INV").values()
    assert (library.volts, a.capacitance, y.energy(0, 0)) == pytest.approx((0.9, 0.002, 0.003))
    assert [y.delays["A"][0](*at) for at in [(0.002, 0.01), (0.001, 0.02), (0.005, 0.03)]] == pytest.approx(
        [0.015, 0.02, 0.05]
    )
