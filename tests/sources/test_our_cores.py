"""Our cores are recognised by their code, and not by their names."""

from bw_flow.design.bundle import needed_files
from bw_flow.sources.our_cores import uses_our_core
from tests.support.reading import read_design

WRAPPER = """module m (input signed [3:0] a, b, output [7:0] p);
  bw_mult #(.A_WIDTH(4), .B_WIDTH(4)) u (.a(a), .b(b), .p(p));
endmodule
"""


def test_a_core_that_we_supply_counts(write):
    assert uses_our_core(read_design(write(WRAPPER)))


def test_a_pasted_core_counts_under_any_name(write):
    pasted = WRAPPER + "".join(file.read_text() for file in needed_files("bw_mult"))
    assert uses_our_core(read_design(write(pasted.replace("bw_", "my_"))))


def test_a_namesake_does_not_count(write):
    namesake = "module bw_mult (input signed [3:0] a, b, output [7:0] p); assign p = a * b; endmodule"
    assert not uses_our_core(read_design(write(namesake)))
