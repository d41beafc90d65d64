"""The flow for standard cells: what the library and the constraints do to the figures, and what our cores achieve."""

import dataclasses
import re

import pytest

from bw_bench import Combinational, Pipeline
from bw_flow.errors import BenchError
from bw_flow.kinds.cores import Core
from bw_flow.synth import designs, logic
from bw_flow.synth.checks import with_simulation
from bw_flow.synth.designs import Specification
from bw_flow.synth.library import DEFAULT_LIBERTY, CellLibrary
from bw_flow.synth.result import Point
from bw_flow.synth.standard_cells import StandardCellFlow
from bw_model import Product
from tests.support.synthesis import SECONDS, edited, measure, needs_standard_cells

pytestmark = needs_standard_cells


@pytest.fixture
def osu018():
    return DEFAULT_LIBERTY.read_text()


def plain(width):
    return designs.peer(Specification(Product(width, width), Combinational()))


def figures(design, folder, script="area", **library):
    return measure(StandardCellFlow(CellLibrary.read(**library)), design, script, folder)


def test_the_users_library_driver_and_load_count(write, tmp_path, osu018):
    doubled = write(osu018.replace("area : 32", "area : 64"), "my [cells]; $x.lib")
    usual = figures(plain(1), tmp_path)
    assert figures(plain(1), tmp_path, paths=[doubled]).area > usual.area
    assert figures(plain(1), tmp_path, load=0.2).delay > usual.delay
    assert figures(plain(1), tmp_path, driver="INVX1").delay > usual.delay


@pytest.mark.parametrize("script", StandardCellFlow.scripts)
def test_a_library_in_two_files_is_the_same_library(write, tmp_path, osu018, script):
    first_cell = re.search(r"cell *\(AND2X1", osu018).start()
    middle = re.search(r"cell *\(INVX1", osu018).start()
    halves = [write(osu018[:middle] + "}", "a.lib"), write(osu018[:first_cell] + osu018[middle:], "b.lib")]
    core = designs.ours(Core("bw_mult_pipe", 2, 2, adder="PREFIX", stages=1))
    assert figures(core, tmp_path, script, paths=halves) == figures(core, tmp_path, script)


def test_a_banned_cell_is_not_used(tmp_path):
    def netlist(*banned):
        flow = StandardCellFlow(CellLibrary.read(dont_use=banned))
        core = designs.ours(Core("bw_mult", 4, 4))
        flow.synthesize(core, flow.wrap(core, beside_users_design=False), "area", folder=tmp_path, seconds=SECONDS)
        return (tmp_path / "netlist.v").read_text()

    assert "OAI21X1" in netlist()
    assert "OAI" not in netlist("OAI*")


def test_a_harmless_warning_is_passed_over_and_a_wire_load_is_named(write, tmp_path, osu018):
    """OpenSTA warns of the default operating conditions, which here come before their definition."""
    default = "default_operating_conditions : typical;"
    wires = 'wire_load (w) { capacitance : 0.01; slope : 1; fanout_length (1, 1); } default_wire_load : "w";'
    text = osu018.replace(default, "").replace("nom_process", f"{default}\n{wires}\nnom_process")
    usual = StandardCellFlow(CellLibrary.read())
    wired = StandardCellFlow(CellLibrary.read([write(text, "wired.lib")]))
    assert measure(wired, plain(2), "area", tmp_path).delay > measure(usual, plain(2), "area", tmp_path).delay
    assert "no wire load" in usual.method
    assert "default wire load" in wired.method


def test_an_asynchronous_reset_does_not_hide_the_longest_path(tmp_path):
    without_reset = designs.peer(Specification(Product(4, 4), Pipeline(1, reset="rst")))
    with_reset = edited(
        without_reset, "@(posedge clk)", "@(posedge clk or posedge rst) if (rst) result_line <= 0; else"
    )
    point = figures(with_reset, tmp_path)
    assert not point.wrong
    assert point.delay == pytest.approx(figures(without_reset, tmp_path).delay, rel=0.3)


def test_a_library_without_gates_is_named(write, tmp_path):
    empty = write("library (empty) { cell (INVX2) { area : 1; } }", "empty.lib")
    with pytest.raises(BenchError, match=r"ABC cannot map to empty\.lib"):
        figures(plain(2), tmp_path, paths=[empty], driver="INVX2")


def test_stages_shorten_the_clock_period(tmp_path):
    def period(stages):
        core = designs.ours(Core("bw_mult_pipe", 6, 6, adder="PREFIX", stages=stages))
        points = [figures(core, tmp_path, script) for script in StandardCellFlow.scripts]
        assert not any(point.wrong for point in points)
        return min(point.delay for point in points)

    assert period(3) < 0.65 * period(1)


def test_abc_finishes_on_a_signed_dot_product(tmp_path):
    """It would search for the one input that tells the top two bits of the sum apart."""
    core = Core("bw_dot", adder="PREFIX", terms=8)
    without_addend = dataclasses.replace(core.contract, addend=False, modulo=True)
    design = designs.ours(core, Specification(without_addend, core.protocol))
    flow = StandardCellFlow(CellLibrary.read())
    wrapper = flow.wrap(design, beside_users_design=False)
    flow.synthesize(design, wrapper, "area", folder=tmp_path, seconds=120)
    point = with_simulation(Point("area", area=0, delay=0, wrong=0), design, wrapper, logic.read_modules(tmp_path))
    assert not point.unchecked
    assert point.wrong == 0
