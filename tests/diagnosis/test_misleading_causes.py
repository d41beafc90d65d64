"""A cause is given in the design's own terms: its sign mode, its kind of cells, and its signals."""

import pytest

from bw_flow.design.sources import Design, Source
from bw_flow.sources.vhdl.unread import unread_nets
from bw_model import Product
from tests.diagnosis.test_causes import faulty_matrix
from tests.support.evidence import findings


@pytest.mark.parametrize(
    ("error", "kind"),
    [
        (lambda a, b: -8 * (a >> 1 & b >> 2 & 1), "terms"),
        (lambda a, b: 8 * (a >> 1 & a >> 2 & b & 1), "unexplained"),
        (lambda a, b: a == 7, "operand_value"),
        (lambda a, b: 4, "offset"),
    ],
)
def test_a_fault_in_an_unsigned_design_is_given_in_that_mode(error, kind):
    nearer, fault = findings(lambda a, b: a % 32 * (b % 32) + error(a % 32, b % 32), Product(5, 5))
    assert (nearer["kind"], nearer["a_signed"], nearer["b_signed"]) == ("nearer_signs", False, False)
    assert "--signs unsigned" in nearer["message"]
    assert fault["kind"] == kind


@pytest.mark.parametrize("rows", [[3], [0, 1, 2], [0, 1, 2, 3]])
def test_an_array_that_lacks_nands_stays_signed(rows):
    lacking = {(i, j): ("inverted", 0) for i in range(4) for j in rows if (i == 3) != (j == 3)}
    assert findings(faulty_matrix(4, 4, lacking), Product(4, 4))[0]["kind"] == "terms"


@pytest.mark.parametrize(
    ("design", "words"),
    [
        (lambda a, b: -a * b, "the product is negated"),
        (lambda a, b: a * b - 4 * a * (b >> 1 & 1), "row 1 are subtracted and should be added"),
        (lambda a, b: a * b + 1, "off by"),
        (lambda a, b: a * b + 16 * (b >> 1 & 1) - 16, "b[1] (weight 2^4) alone"),
    ],
)
def test_a_design_without_gates_hears_of_no_nand_and_no_correction(design, words):
    (only,) = findings(design, Product(4, 4))
    assert words in only["message"]
    assert "NAND" not in only["message"]
    assert "correction" not in only["message"]


ADDERS = """entity ha is port (x, y : in bit; s, c : out bit); end;
entity top is port (a : in bit_vector(1 downto 0); p : out bit); end;
architecture rtl of top is
  signal C, v : bit_vector(1 downto 0);
  signal s, t, idle, lost : bit;
begin
  u0: entity work.ha port map (a(0), a(1), s, C(0));
  u1: entity work.ha port map (c => C(1), s => t, x => s, y => c(0));
  v(0) <= t; v(1) <= t;
  lost <= t;
  p <= '1' when v = "11" else '0';
end;"""


def test_vhdl_signals_that_nothing_reads_are_named():
    design = Design("top", (Source("m.vhd", "m.vhd", ADDERS),), ports=(), vhdl="08")
    assert unread_nets(design) == [("C(1)", "m.vhd:8"), ("lost", "m.vhd:10")]
