"""Reading a library of cells from Liberty files."""

import gzip

import pytest

from bw_flow.errors import BenchError
from bw_flow.synth.liberty import LibertyFile
from bw_flow.synth.library import CellLibrary
from tests.support.synthesis import TINY_LIBERTY


@pytest.mark.parametrize(
    "content",
    [
        TINY_LIBERTY,
        b"\xef\xbb\xbf" + TINY_LIBERTY.replace("\n", "\r\n").encode(),
        gzip.compress(TINY_LIBERTY.encode(), mtime=0),
    ],
    ids=["plain", "windows", "gzip"],
)
def test_a_library_is_read_as_it_was_saved(write, content):
    assert CellLibrary.read([write(content, "cells.lib")], "inv_1").texts == (TINY_LIBERTY.encode(),)


def test_a_comment_or_a_string_holds_no_cell(write):
    text = TINY_LIBERTY.replace("{", '{ /* cell (AND2_X1) { */ comment : "cell (OR2_X1) {";', 1)
    assert CellLibrary.read([write(text, "cells.lib")], "inv_1", dont_use=["[!i]*"]).banned == ("nand_1",)


@pytest.mark.parametrize("pattern", ["lpflow_*", "*lpflow*", "hd__lpflow_?"])
def test_a_pattern_bans_cells_of_any_file(write, pattern):
    more = "library (more) { cell (hd__lpflow_a) { } cell (hd__or2) { area : 1; } }"
    library = CellLibrary.read([write(TINY_LIBERTY, "a.lib"), write(more, "b.lib")], "inv_1", dont_use=[pattern])
    assert library.name == "a.lib + b.lib"
    assert library.banned == ("hd__lpflow_a",)


def cell(name, *, area, capacitance, function="!A", more=""):
    pins = f"pin (A) {{ direction : input; capacitance : {capacitance}; }}"
    pins += f' pin (Y) {{ direction : output; function : "{function}"; }}'
    return f"cell ({name}) {{ area : {area}; {more} {pins} }}\n"


def test_the_driver_is_the_strongest_of_the_smallest_inverters(write):
    cells = [
        cell("weak", area=2, capacitance=1),
        cell("strong", area=2, capacitance=2, function="(A')"),
        cell("large", area=3, capacitance=4),
        cell("buffer", area=1, capacitance=9, function="A"),
        cell("banned", area=1, capacitance=9, more="dont_use : true;"),
    ]
    path = write(f"library (x) {{ {''.join(cells)} }}", "cells.lib")
    assert CellLibrary.read([path]).driver == "strong"
    assert CellLibrary.read([path], dont_use=["strong"]).driver == "weak"


@pytest.mark.parametrize("pins", ["bus (D) { bus_type : two; }", 'bundle ("D") { members (D0, D1); pin (D0) { } }'])
def test_a_cell_with_wide_pins_is_left_out_and_the_others_stay(write, pins):
    wide = f'cell ("dff_2") {{ /* }} */ note : "}}";\n {pins} }}'
    text = TINY_LIBERTY.replace("area : 1;", "area : 1; /* bus (A) { */")
    path = write(text.replace("cell (nand", f"{wide}cell (nand"), "cells.lib")
    library = CellLibrary.read([path], "inv_1", dont_use=["dff*"])
    assert library.texts == (text.replace("cell (nand", "\ncell (nand").encode(),)
    assert library.banned == ()


def test_two_corners_are_refused(write):
    with pytest.raises(BenchError, match=r"inv_1 is in both .*fast\.lib and .*slow\.lib"):
        CellLibrary.read([write(TINY_LIBERTY, "fast.lib"), write(TINY_LIBERTY, "slow.lib")], "inv_1")


def test_units_and_axes_are_read_as_the_library_states_them():
    file = LibertyFile("""library (x) { time_unit : "1ps"; capacitive_load_unit (1, ff); nom_voltage : 0.9;
        /* cell (INV) { */
        lu_table_template (t) { variable_1 : input_net_transition; variable_2 : total_output_net_capacitance;
          index_1 ("10, 30"); index_2 ("1, 3"); }
        cell ("INV") { pin (A) { direction : input; capacitance : 2 ; }
          pin (Y) { timing () { related_pin : "A"; cell_rise (t) { values ("10, 20", \\
                                                                          "30, 40"); } }
                    internal_power () { rise_power (scalar) { values ("4"); } fall_power (scalar) { values ("2"); } }
        } } }""")
    pins = file.pins("INV")
    assert file.volts == pytest.approx(0.9)
    assert pins["A"].capacitance == pytest.approx(0.002)
    assert pins["Y"].energy_at(load=0, slew=0) == pytest.approx(0.003)
    (delay,) = pins["Y"].delays["A"]
    assert delay.at(load=0.002, slew=0.01) == pytest.approx(0.015)
    assert delay.at(load=0.001, slew=0.02) == pytest.approx(0.02)
    assert delay.at(load=0.005, slew=0.03) == pytest.approx(0.05)
