"""A top that nobody named is certain only if the other modules cannot be the design."""

import pytest

from bw_flow.design.notes import Condition
from bw_flow.errors import AmbiguousError, BenchError
from bw_flow.sources.paths import FileSet
from bw_flow.sources.project import VerilogProject

AB = "input signed [2:0] a, b"
MULT = f"module mult ({AB}, output [5:0] p); assign p = a * b; endmodule\n"
BOARD = "(input [5:0] sw, output [5:0] led);"

# Each of these is the text of a file that lies beside `MULT`.
HARMLESS = {
    "a cell": "module blah (input x, y, output s, c); assign {c, s} = x + y; endmodule",
    "a library's cell": "module sky130_fd_sc_hd__macro_sparecell (input A, output LO); endmodule",
    "a multiplier's cell": "module mult_cell (input a, b, c, output s, co); endmodule",
    "a part": f"module ripple_adder4 {BOARD} endmodule",
    "a broken part": f"module counter {BOARD} absent u (); endmodule",
    "a broken bench": "module tb; this is not Verilog; endmodule",
    "a checker": f"module mult_check ({AB}, output ok); wire [5:0] p; mult u (a, b, p); endmodule",
    "a part with one input": "module sign_extend (input [2:0] x, output [5:0] y); endmodule",
}
DOUBTFUL = {
    "a stranger": f"module lab3 {BOARD} endmodule",
    "a broken stranger": f"module lab3 {BOARD} absent u (); endmodule",
    "a serial wrapper": "module lab3 (input clk, d, e, output q); wire [5:0] p; mult u (d, e, p); endmodule",
}
# These come with the words of the refusal.
RIVALS = {
    "a part's name on the same ports": (f"module ripple_adder ({AB}, output [2:0] p); endmodule", "Choose one"),
    "a part's name on a multiplier": (f"module shift_and_add {BOARD} endmodule", "Choose one"),
    "the same ports": (f"module lab3 ({AB}, output [2:0] p); endmodule", "Choose one"),
    "a mistyped name": (f"module lab3 {BOARD} mul u (); endmodule", "unknown module 'mul'"),
    "a broken top": (f"module chip_top {BOARD} assign led = ; endmodule", "expected expression"),
    "a broken multiplier": (f"module booth {BOARD} absent u (); endmodule", "unknown module 'absent'"),
}


@pytest.fixture
def project(write):
    """Gives the project of `MULT` and one other file."""
    return lambda other, top=None: VerilogProject(FileSet(named=[write(MULT), write(other)]), top, "")


def has_condition(project):
    return any(isinstance(note, Condition) for note in project.notes)


@pytest.mark.parametrize("name", HARMLESS)
def test_the_top_is_certain_beside_what_cannot_be_the_design(project, name):
    found = project(HARMLESS[name])
    assert found.top == "mult"
    assert not has_condition(found)
    assert project(HARMLESS[name], top="mult").notes == []


@pytest.mark.parametrize("name", DOUBTFUL)
def test_the_top_is_a_condition_beside_what_might_be_the_design(project, name):
    found = project(DOUBTFUL[name])
    assert found.top == "mult"
    assert has_condition(found)
    assert project(DOUBTFUL[name], top="mult").notes == []


@pytest.mark.parametrize("name", RIVALS)
def test_the_top_must_be_named_beside_what_is_as_likely_the_design(project, name):
    rival, words = RIVALS[name]
    with pytest.raises(BenchError, match=words):
        project(rival)
    assert project(rival, top="mult").notes == []


def test_a_cell_is_not_offered_as_the_top(project):
    with pytest.raises(AmbiguousError) as raised:
        project(f"module booth {BOARD} endmodule " + HARMLESS["a cell"])
    assert raised.value.choices == [["--top", "mult"], ["--top", "booth"]]
