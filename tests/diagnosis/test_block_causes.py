"""The causes of a wrong fixed-point stage or dot product. A Python function stands for the design."""

import math
from fractions import Fraction

import pytest

from bw_model import Dot, Fixed, Product
from bw_model.words import to_int
from tests.support.evidence import findings

HALF = Fraction(1, 2)
ROUND = {
    "floor": math.floor,
    "to-zero": math.trunc,
    "half-up": lambda x: math.floor(x + HALF),
    "half-away": lambda x: math.floor(x + HALF) if x >= 0 else math.ceil(x - HALF),
    "half-even": round,
}


def gain(width, rounding, saturate=True):
    """Return the product of two Q1.x numbers of `width` bits."""
    one = 1 << (width - 1)

    def design(a, b):
        rounded = ROUND[rounding](Fraction(a * b, one))
        return min(rounded, one - 1) if saturate else rounded  # only -1 x -1 is out of range

    return design


def only_cause(design, contract):
    (finding,) = findings(design, contract, 1024)
    return finding


@pytest.mark.parametrize(
    ("rounding", "flags"),
    [
        ("floor", "--shift 15 --saturate"),
        ("to-zero", "--shift 15 --round to-zero --saturate"),
        ("half-up", "--shift 15 --round half-up --saturate"),
        ("half-away", "--shift 15 --round half-away --saturate"),
        ("half-even", "--shift 15 --round half-even --saturate"),
    ],
)
def test_the_cause_gives_the_flags_of_a_fixed_point_stage(rounding, flags):
    cause = only_cause(gain(16, rounding), Product(16, 16, p_width=16))
    assert cause["message"].endswith(f"the flags are: {flags}")


@pytest.mark.parametrize(
    ("design", "words"),
    [
        (gain(32, "half-up"), "it rounds half up, not half even"),
        (gain(32, "half-even", saturate=False), "it wraps, where it should saturate"),
    ],
    ids=["rounding", "overflow"],
)
def test_a_mode_other_than_the_stated_one_is_named(design, words):
    stated = Fixed(32, 32, p_width=32, shift=31, round="half-even", saturate=True)
    assert words in only_cause(design, stated)["message"]


def products(a, b, contract, signed):
    """Return the product of each term of the packed operands, from term 0 up."""

    def part(word, width, term):
        bits = (word >> (term * width)) % (1 << width)
        return to_int(bits, width, signed)

    return [part(a, contract.a_width, term) * part(b, contract.b_width, term) for term in range(contract.terms)]


FOUR_TERMS = Dot(6, 4, terms=4, p_width=12)


def test_a_missing_term_is_named():
    def design(a, b):
        return sum(products(a, b, FOUR_TERMS, signed=True)[:3])

    assert "term 3 is missing" in only_cause(design, FOUR_TERMS)["message"]


def test_terms_that_lost_their_signs_are_named():
    def design(a, b):
        return sum(products(a, b, FOUR_TERMS, signed=False))

    assert "as unsigned x unsigned" in only_cause(design, FOUR_TERMS)["message"]


@pytest.mark.parametrize("signed", [True, False])
def test_a_term_with_the_wrong_sign_is_named(signed):
    both_subtracted = Dot(3, 3, terms=2, p_width=8, subtract=0b11, a_signed=signed, b_signed=signed)

    def design(a, b):
        first, second = products(a, b, both_subtracted, signed)
        return first - second

    cause = only_cause(design, both_subtracted)
    assert cause["kind"] == "wrong_sign"
    assert cause["term"] == 0
    assert cause["message"].endswith("--subtract 0b10")
