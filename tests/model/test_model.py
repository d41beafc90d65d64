"""The golden product, the bit matrix and the MyHDL multiplier, against Python's integers."""

from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from myhdl import Signal, intbv

from bw_model import Product
from bw_model.matrix import Matrix
from bw_model.myhdl import multiplier

MODES = list(product((True, False), repeat=2))


def test_known_products():
    assert Product(8, 8)(a=-3, b=5) == Product(4, 4)(a=0b1101, b=0b0101) == -15
    assert Product(8, 8, b_signed=False)(a=-128, b=255) == -32640
    assert Product(1, 1)(a=-1, b=-1) == 1
    assert Product(128, 128)(a=1 << 127, b=1 << 127) == 1 << 254


@given(st.data(), *[st.sampled_from([1, 2, 31, 32, 33, 63, 64, 65, 128])] * 3, st.booleans(), st.booleans())
def test_the_product_is_exact_on_both_sides_of_64_bits(data, m, n, width, a_signed, b_signed):
    def number(bits, signed):
        low = -(1 << bits - 1) if signed else 0
        high = low + (1 << bits) - 1
        return data.draw(st.sampled_from([low, high]) | st.integers(low, high))

    a, b, c = number(m, a_signed), number(n, b_signed), number(width, False)
    assert Product(m, n, a_signed=a_signed, b_signed=b_signed)(a=a, b=b) == a * b
    adding = Product(m, n, a_signed=None, b_signed=None, p_width=width, addend=True)
    assert (adding(a=a, b=b, c=c, a_signed=a_signed, b_signed=b_signed) - a * b - c) % (1 << width) == 0


@pytest.mark.parametrize(("a_signed", "b_signed"), MODES)
def test_the_matrix_sums_to_the_product(a_signed, b_signed):
    for m, n in product(range(1, 6), repeat=2):
        matrix, model = Matrix(m, n, a_signed, b_signed), Product(m, n, a_signed=a_signed, b_signed=b_signed)
        assert all(matrix.total(a, b) == model(a=a, b=b) for a, b in product(range(1 << m), range(1 << n)))


def signal(width, signed):
    return Signal(intbv(0, min=-(1 << width - 1), max=1 << width - 1) if signed else intbv(0)[width:])


@pytest.mark.parametrize(("m", "n", "extra"), [(1, 1, 0), (5, 3, 4), (37, 40, 0)])
@pytest.mark.parametrize("signs", ["signed", "unsigned", "signed-unsigned", "unsigned-signed"])
def test_myhdl_converts_to_verilog_that_the_bench_passes(sim, tmp_path, m, n, extra, signs):
    a_signed, b_signed = (word == "signed" for word in (signs.split("-") * 2)[:2])
    a, b, p = signal(m, a_signed), signal(n, b_signed), signal(m + n + extra, a_signed or b_signed)
    multiplier(a, b, p).convert(path=str(tmp_path), testbench=False)
    run = sim(tmp_path / "multiplier.v", "--signs", signs, "--vectors=1000")
    assert (run.status, run.json["vectors"]) == (0, min(1000, 1 << m + n)), run.err


def test_myhdl_refuses_a_product_that_cannot_fit():
    with pytest.raises(ValueError, match="reach from -56 to 64, and p from -64 to 63"):
        multiplier(signal(4, True), signal(4, True), signal(7, True))


def test_explain_draws_the_matrix(bwmult):
    lines = [line.split() for line in bwmult("explain", "-3", "5", "--width", "4").out.splitlines()]
    assert ["b[0]", "=", "1", "~0", "1", "0", "1"] in lines
    assert ["b[3]", "=", "0", "0", "~1", "~1", "~1"] in lines
    assert ["sum", "1", "1", "1", "1", "0", "0", "0", "1"] in lines
    assert lines[-1] == ["terms", "97", "+", "constant", "-112", "=", "-15"]


@pytest.mark.parametrize(
    ("signs", "constant", "product"),
    [("unsigned", 0, 13 * 6), ("signed-unsigned", -56, -3 * 6), ("unsigned-signed", -60, 13 * -2)],
)
def test_explain_takes_each_sign_mode(bwmult, signs, constant, product):
    out = bwmult("explain", "0xd", "6", "--a-width=4", "--b-width=3", "--signs", signs).out
    assert out.endswith(f"constant {constant} = {product}\n")
    assert ("~" in out) == bool(constant)


def test_explain_refuses_a_negative_unsigned_operand(bwmult):
    assert "-3 is negative" in bwmult("explain", "-3", "5", "--signs=unsigned").err
