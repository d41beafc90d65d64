"""The options of .f file lists: each is obeyed, passed over with a note, or refused."""

import pytest

from bw_flow.design.notes import ListedTop
from bw_flow.errors import BenchError
from bw_flow.sources.read import read_project
from tests.support.reading import all_text, read_design

DESIGN = """
module mult #(parameter N = 2, NAME = "x") (input signed [N-1:0] a, b, output [2*N-1:0] p);
  assign #3 p = a * b;
endmodule
module other_mult #(parameter N = 2) (input signed [N-1:0] a, b, output [2*N-1:0] p);
  assign p = a * b + 1;
endmodule
module bench; parameter N = 2; endmodule
"""


@pytest.fixture
def listing(write):
    """Saves a file list with these options and the design, and gives its path."""
    write(DESIGN, "m.v")
    return lambda options: write(f"{options}\nm.v\n", "files.f")


@pytest.mark.parametrize(
    "option", ["--top-module mult", "--top-module=mult", "--top mult", "-top work.mult", "-s mult"]
)
def test_the_top_is_obeyed(listing, option):
    assert read_design(listing(option)).top == "mult"


@pytest.mark.parametrize(
    "option",
    [
        "-GN=5",
        "-G N=5",
        "-gN=5",
        "-Pmult.N=5",
        "-pvalue+N=5",
        "+parameter+mult.N=5",
        "-g/mult/N=5",
        "-j -GN=5",
        "-j 4 --trace-depth 2 -W all -2008 -GN=5",
    ],
)
def test_a_parameter_is_obeyed_and_the_flag_wins(listing, option):
    assert read_design(listing(f"-s mult {option}")).port("p").width == 10
    assert read_design(listing(f"-s mult {option}"), parameters=["N=3"]).port("p").width == 6


@pytest.mark.parametrize("option", ['-GNAME="a b"', r"-GNAME=\"a\"", "-GNAME=a", "-GNAME='\"a\"'"])
def test_a_string_parameter(listing, option):
    assert read_design(listing(f"-s mult {option}")).parameters["NAME"] in ('"a b"', '"a"')


@pytest.mark.parametrize("option", ["-timescale=1us/1ns", "-timescale 1us/1ns", "+timescale+1us/1ns"])
def test_the_time_scale_is_obeyed(listing, option):
    assert read_design(listing(f"-s mult {option}")).delay_unit == "1us"


def test_what_is_set_for_another_top_is_passed_over_with_a_note(listing):
    project, parameters = read_project([listing("--top-module bench -GN=5")], top="mult")
    assert parameters == {}
    assert project.notes == [ListedTop("mult", ["bench", "its N=5"])]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("+delay_mode_zero", "unknown option [+]delay_mode_zero"),
        ("-s mult -timescale=fast", "bad time scale"),
        ("-s mutl", "no module mutl"),
        ("-s mult -s other_mult", "more than one top"),
        ("-s mult -GM=1", "mult has no parameter M"),
        ("-s mult -o +define+FAST", "-o needs a value"),
        ("-s mult -GN", "write NAME=VALUE"),
    ],
)
def test_what_cannot_be_obeyed_is_refused(listing, options, words):
    with pytest.raises(BenchError, match=words):
        read_design(listing(options))


@pytest.mark.parametrize("option", ["-v a/cells.v", "-l a/cells.v", "-y a"])
def test_a_library_only_supplies_what_is_missing(write, option):
    write("module top (input a, output p); core c (a, p); leaf l (); endmodule", "a/top.v")
    write("module core (input a, output p); assign p = ~a; endmodule", "b/core.v")
    spare = "module core (input a, output p); assign p = a; endmodule\nmodule leaf; endmodule\n"
    write(spare + DESIGN, "a/cells.v")
    design = read_design(write(f"a/top.v b/core.v {option}", "files.f"))
    assert design.top == "top"
    assert "p = ~a;" in all_text(design)
    assert "p = a;" not in all_text(design)
    assert "module leaf" in all_text(design)
