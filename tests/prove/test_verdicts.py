"""The three verdicts of `prove`, on our cores and on other people's designs."""

from itertools import cycle

import pytest

from bw_flow.kinds.cores import ADDERS, STRUCTURES, Core
from bw_flow.netlist.budget import Budget
from bw_flow.prove import prove
from bw_flow.prove.two_readers import judge_source
from bw_model import Product
from tests.support.proving import (
    ALGEBRA,
    dut_with_roles,
    edited,
    limit_polynomials,
    plain_dut,
    styled,
    use_no_references,
)

SIZES = [
    {"top": "bw_mult", "a_width": 1, "b_width": 1},
    {"top": "bw_mult", "a_width": 12, "b_width": 12},
    {"top": "bw_mult", "a_width": 5, "b_width": 19},
    {"top": "bw_mult_add", "a_width": 7, "b_width": 8, "p_width": 70},
    {"top": "bw_mult_add", "a_width": 17, "b_width": 12, "p_width": 9},
    {"top": "bw_mult_pipe", "a_width": 1, "b_width": 1, "p_width": 163, "stages": 15},
    {"top": "bw_mult_pipe", "a_width": 8, "b_width": 8, "stages": 1},
    {"top": "bw_mult_pipe", "a_width": 20, "b_width": 2, "stages": 5},
]


def each_size_in_two_structures():
    structures = cycle(STRUCTURES)
    for size in SIZES:
        for _ in range(2):
            arch, adder = next(structures)
            yield Core(**size, arch=arch, adder=adder)


@pytest.mark.parametrize(
    "core",
    [
        *each_size_in_two_structures(),
        Core("bw_dot", 4, 6, "TREE", "PREFIX", stages=2, terms=5, signs="unsigned"),
        Core("bw_dot", 7, 5, "DSP", stages=3, terms=3),
        Core("bw_textbook", 7, 10),
    ],
    ids=lambda core: core.label,
)
def test_our_cores_are_proven_by_algebra(core, monkeypatch):
    limit_polynomials(monkeypatch)
    proof = prove(core.dut())
    assert proof.verdict == "proven"
    assert proof.method == ALGEBRA


OPEN_LOOKING_CASE = """module m (input signed [3:0] a, b, output signed [7:0] p); reg signed [7:0] top;
    always @* begin case (1'b1) b[3]: top = a; ~b[3]: top = 0; endcase top = top << 3; end
    assign p = a * $signed({1'b0, b[2:0]}) - top; endmodule"""
CELL_WITH_NO_OUTPUT = """module probe (input x); endmodule
    module m (input signed [3:0] a, b, output [7:0] p); probe u (a[0]); assign p = a * b; endmodule"""
SIGN_EXTENDED = """module m (input signed [7:0] a, b, input signed [39:0] c, output signed [39:0] p);
    wire signed [15:0] m = a * b; assign p = m + c; endmodule"""


@pytest.mark.parametrize(
    ("text", "contract", "old", "new"),
    [
        pytest.param(OPEN_LOOKING_CASE, Product(4, 4), "~b[3]:", "~b[3] & a != 5:", id="a case that looks open"),
        pytest.param(CELL_WITH_NO_OUTPUT, Product(4, 4), "(input x)", "(output x)", id="a cell with no output"),
        pytest.param(
            SIGN_EXTENDED,
            Product(8, 8, p_width=40, addend=True),
            "m + c",
            "m + c + $signed({1'b0, c == 40'h123456789})",
            id="a product that is sign-extended",
        ),
    ],
)
def test_an_everyday_design_is_proven_and_a_broken_copy_is_not(text, contract, old, new, monkeypatch):
    limit_polynomials(monkeypatch)
    use_no_references(monkeypatch)
    dut = dut_with_roles(text, contract)
    proof = prove(dut)
    assert proof.verdict == "proven"
    assert proof.notes == []
    assert judge_source(edited(dut, "design.v", old, new), Budget(60)).verdict in ("suspect", "unsupported")


def planted_in_the_tree(adder):
    """Return our core with a fault at one pair of operands, in a row that the tree hands to the last adder."""
    flipped = "z = x ^ {a == 16'h3a71 && b == 16'hc49d, 9'd0}"
    dut = Core("bw_mult", 16, 16, "TREE", adder).dut()
    dut = edited(dut, "bw_datapath.v", "wire [W-1:0] x, y;", f"wire [W-1:0] x, y; wire [W-1:0] {flipped};")
    return edited(dut, "bw_datapath.v", ".x(x[DROP+:SUM_WIDTH])", ".x(z)")


@pytest.mark.parametrize("adder", ADDERS)
def test_one_wrong_pair_in_our_tree_is_found_and_replayed(adder, monkeypatch):
    limit_polynomials(monkeypatch)
    proof = prove(planted_in_the_tree(adder))
    assert proof.verdict == "fail"
    (failure,) = proof.failures
    assert int(failure.a) == 0x3A71
    assert int(failure.b) == 0xC49D - 0x10000
    assert abs(int(failure.got) - int(failure.expected)) == 512


def test_a_source_that_simulates_unlike_its_netlist_fails():
    text = """module mult(input signed [3:0] a, b, output reg [7:0] p);
        reg [7:0] late; always @(a or b) begin p = late; late = a * b; end endmodule"""
    assert prove(plain_dut(text)).verdict == "fail"


@pytest.mark.parametrize(("limits", "named"), [({"seconds": 0.5}, "0.5 s"), ({"megabytes": 1}, "1 MB")])
def test_a_limit_gives_unknown(limits, named):
    proof = prove(styled("quarters", 24), **limits)
    assert proof.verdict == "unknown"
    assert f"the limit of {named} ran out" in proof.reason
