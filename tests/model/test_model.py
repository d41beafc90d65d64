"""The golden product and the bit matrix, against Python's integers."""

from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bw_model import Product
from bw_model.matrix import Matrix

WIDTHS = st.sampled_from([1, 2, 31, 32, 33, 63, 64, 65, 128])


def test_known_products():
    assert Product(8, 8)(a=-3, b=5) == Product(4, 4)(a=0b1101, b=0b0101) == -15
    assert Product(8, 8, b_signed=False)(a=-128, b=255) == -32640
    assert Product(1, 1)(a=-1, b=-1) == 1
    assert Product(128, 128)(a=1 << 127, b=1 << 127) == 1 << 254


@given(data=st.data(), m=WIDTHS, n=WIDTHS, p_width=WIDTHS, a_signed=st.booleans(), b_signed=st.booleans())
def test_the_product_is_exact_on_both_sides_of_64_bits(data, m, n, p_width, a_signed, b_signed):
    def number(bits, signed):
        low = -(1 << bits - 1) if signed else 0
        high = low + (1 << bits) - 1
        return data.draw(st.sampled_from([low, high]) | st.integers(low, high))

    a = number(m, a_signed)
    b = number(n, b_signed)
    c = number(p_width, signed=False)
    assert Product(m, n, a_signed=a_signed, b_signed=b_signed)(a=a, b=b) == a * b
    adding = Product(m, n, a_signed=None, b_signed=None, p_width=p_width, addend=True)
    assert (adding(a=a, b=b, c=c, a_signed=a_signed, b_signed=b_signed) - a * b - c) % (1 << p_width) == 0


def values(width, signed):
    low = -(1 << width - 1) if signed else 0
    return range(low, low + (1 << width))


@pytest.mark.parametrize("a_signed", [True, False])
@pytest.mark.parametrize("b_signed", [True, False])
def test_the_matrix_and_the_model_give_every_small_product(a_signed, b_signed):
    for m, n in product(range(1, 6), repeat=2):
        pairs = list(product(values(m, a_signed), values(n, b_signed)))
        products = [a * b for a, b in pairs]

        matrix = Matrix(m, n, a_signed, b_signed)
        assert [matrix.total(a % (1 << m), b % (1 << n)) for a, b in pairs] == products

        model = Product(m, n, a_signed=a_signed, b_signed=b_signed)
        block = model.block([{"a": a, "b": b} for a, b in pairs])
        assert model.numbers(model.expected(block), block)["p"].tolist() == products
