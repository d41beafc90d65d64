"""The options of .f file lists: each is obeyed, passed over with a note, or refused."""

import pytest

from bw_flow.commands.user_design import UserDesign
from bw_flow.design.notes import ListedTop
from bw_flow.errors import BenchError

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
def read(write):
    """The design that a list of these options gives, without the search for its roles."""

    def design(options, top=None, parameters=()):
        write(DESIGN, "m.v")
        user = UserDesign([write(f"{options}\nm.v\n", "files.f")], top, parameters=parameters)
        return user._project.elaborate(user._parameters).design, user._project.notes

    return design


@pytest.mark.parametrize(
    "option", ["--top-module mult", "--top-module=mult", "--top mult", "-top work.mult", "-s mult"]
)
def test_the_top_is_obeyed(read, option):
    assert read(option)[0].top == "mult"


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
def test_a_parameter_is_obeyed_and_the_flag_wins(read, option):
    assert read(f"-s mult {option}")[0].port("p").width == 10
    assert read(f"-s mult {option}", parameters=["N=3"])[0].port("p").width == 6


@pytest.mark.parametrize("option", ['-GNAME="a b"', r"-GNAME=\"a\"", "-GNAME=a", "-GNAME='\"a\"'"])
def test_a_string_parameter(read, option):
    assert read(f"-s mult {option}")[0].parameters["NAME"] in ('"a b"', '"a"')


@pytest.mark.parametrize("option", ["-timescale=1us/1ns", "-timescale 1us/1ns", "+timescale+1us/1ns"])
def test_the_time_scale_is_obeyed(read, option):
    assert read(f"-s mult {option}")[0].delay_unit == "1us"


def test_what_is_set_for_another_top_is_passed_over_with_a_note(read):
    design, notes = read("--top-module bench -GN=5", top="mult")
    assert design.parameters == {}
    assert notes == [ListedTop("mult", ["bench", "its N=5"])]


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
def test_what_cannot_be_obeyed_is_refused(read, options, words):
    with pytest.raises(BenchError, match=words):
        read(options)


@pytest.mark.parametrize("option", ["-v a/cells.v", "-l a/cells.v", "-y a"])
def test_a_library_only_supplies_what_is_missing(write, option):
    write("module top (input a, output p); core c (a, p); leaf l (); endmodule", "a/top.v")
    write("module core (input a, output p); assign p = ~a; endmodule", "b/core.v")
    spare = "module core (input a, output p); assign p = a; endmodule\nmodule leaf; endmodule\n"
    write(spare + DESIGN, "a/cells.v")
    design = UserDesign([write(f"a/top.v b/core.v {option}", "files.f")])._project.elaborate({}).design
    text = "".join(source.text for source in design.sources)
    assert (design.top, "p = ~a" in text, "p = a;" in text, "module leaf" in text) == ("top", True, False, True)


def test_a_list_for_another_simulator_runs(sim, write):
    write('`include "k.vh"\n' + DESIGN.replace("a * b;", "a * b + `K;"), "m.v")
    write("`define K 0\n", "my headers/k.vh")
    options = '-full64 +notimingchecks -access +rwc \\\n-timescale=1us/1ns -incdir "my headers" --top-module mult -GN=3'
    run = sim(write(f"{options}\nm.v", "files.f"))
    assert (run.status, run.json["label"], run.json["caveats"]) == (0, "mult 3x3 N=3", [])
    assert run.json["notes"][0].endswith("cannot change the design: -full64, +notimingchecks, -access +rwc.")
