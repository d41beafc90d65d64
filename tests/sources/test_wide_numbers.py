"""An unsized number that needs more than 32 bits gets a size, and is a condition."""

import pytest

from bw_flow.design.notes import WideNumber
from bw_flow.sources.read import read_project
from tests.support.reading import all_text


@pytest.mark.parametrize(
    ("macro", "number", "sized", "line"),
    [
        ("", "'h80_0000_0000", "40'h80_0000_0000", 2),
        ("", "549755813888", "41'sd549755813888", 2),
        ("`define TOP_BIT 'o10000000000000", "`TOP_BIT", "40'o10000000000000", 1),
    ],
    ids=["hexadecimal", "decimal", "in a macro"],
)
def test_a_wide_number_gets_a_size_where_it_is_written(write, macro, number, sized, line):
    path = write(f"{macro}\nmodule m (output [39:0] p); assign p = {number}; endmodule")
    project, _ = read_project([path])
    elaborated = project.elaborate({})
    assert sized in all_text(elaborated.design)
    assert elaborated.notes == (WideNumber(f"{path}:{line}", sized),)
