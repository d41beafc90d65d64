"""The NumPy form of each contract, against its reference on plain integers."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from bw_model import Accumulator, Dot, Fixed, Product
from bw_model.fixed import ROUNDINGS, rounded_product
from bw_model.words import Block

# The products have 63, 64 and 65 bits among others, and so have the operands.
WIDTHS = [(1, 1), (1, 5), (4, 3), (31, 31), (31, 32), (32, 32), (32, 33), (63, 2), (3, 64), (65, 70)]
P_WIDTHS = [None, 1, 6, 62, 63, 64, 65, 140]
BOTH = [False, True]
FIXED_SIGNS = [{"a_signed": a, "b_signed": b} for a, b in product(BOTH, BOTH)]
RUN_TIME_SIGNS = [
    {"a_signed": None, "b_signed": None},
    {"a_signed": None, "b_signed": None, "same_signs": True},
    *({"a_signed": None, "b_signed": signed} for signed in BOTH),
    *({"a_signed": signed, "b_signed": None} for signed in BOTH),
]
RANDOM_OPERATIONS = 24
MOST_CORNERS = 60


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def products(rng, m, n):
    for signs, kind in product(FIXED_SIGNS + RUN_TIME_SIGNS, ["plain", "modulo", "addend", "narrow addend"]):
        contract = Product(m, n, p_width=pick(rng, P_WIDTHS), modulo=kind == "modulo", **signs)
        if kind == "addend":
            contract = replace(contract, addend=True)
        elif kind == "narrow addend":
            contract = replace(contract, addend=True, c_width=pick(rng, range(1, contract.p_width + 1)))
        yield contract


def fixed_points(rng, m, n):
    for signs, rounding, saturate in product(FIXED_SIGNS, ROUNDINGS, BOTH):
        shift = pick(rng, range(m + n))
        yield Fixed(
            m,
            n,
            shift=shift,
            round=rounding,
            saturate=saturate,
            overflow=pick(rng, BOTH),
            p_width=pick(rng, P_WIDTHS),
            **signs,
        )


def dots(rng, m, n):
    for signs, addend, modulo, subtracts in product(FIXED_SIGNS, BOTH, BOTH, BOTH):
        terms = pick(rng, [1, 2, 3, 4])
        subtract = pick(rng, range(1, 2**terms)) if subtracts else 0
        yield Dot(
            m, n, terms=terms, addend=addend, modulo=modulo, subtract=subtract, p_width=pick(rng, P_WIDTHS), **signs
        )


def accumulators(rng, m, n):
    for signs, clear, saturate in product(FIXED_SIGNS, [None, "zero", "product"], BOTH):
        yield Accumulator(m, n, clear=clear, saturate=saturate, p_width=pick(rng, P_WIDTHS), **signs)


def by_reference(contract, block):
    if not contract.stateful:
        return [contract.reference(operation) for operation in block.rows()]
    results = []
    total = 0
    for operation in block.rows():
        results.append(contract.reference(operation, total))
        total = results[-1]["p"]
    return results


def check_against_reference(contract, rng):
    corners = contract.corners()
    some_corners = corners[rng.permutation(len(corners))[:MOST_CORNERS]]
    block = Block.join([some_corners, contract.random([int(rng.integers(1000))], RANDOM_OPERATIONS)])

    # The model gets two blocks, so that a sum must carry over from one to the next.
    model = contract.model()
    middle = len(block) // 2
    expected = Block.join([model(block[:middle]).expected, model(block[middle:]).expected])
    assert contract.numbers(expected, block).rows() == by_reference(contract, block), contract
    assert contract.expected(block).rows() == expected.rows(), contract


def check_all(contracts, m, n):
    rng = np.random.default_rng([m, n])
    for contract in contracts(rng, m, n):
        check_against_reference(contract, rng)


@pytest.mark.parametrize(("m", "n"), WIDTHS)
@pytest.mark.parametrize("contracts", [products, fixed_points, dots, accumulators])
def test_the_numpy_form_agrees_with_the_reference(contracts, m, n):
    check_all(contracts, m, n)


def rounds_ties_up(contract, exact):
    return (exact + (1 << contract.shift) // 2) >> contract.shift


def drops_the_last_term(contract, block, right=Dot.products):
    return right(contract, block)[:-1]


def forgets_the_sum_between_blocks(contract, right=Accumulator.model):
    return lambda block: right(contract)(block)


def reads_c_as_unsigned(contract, name, block, right=Product.signed):
    return name != "c" and right(contract, name, block)


def keeps_only_64_bits(contract, block, right=Product.expected):
    return Block({"p": right(contract, block)["p"] & (2**64 - 1)})


@pytest.mark.parametrize(
    ("contracts", "owner", "method", "broken"),
    [
        (products, Product, "signed", reads_c_as_unsigned),
        (products, Product, "expected", keeps_only_64_bits),
        (fixed_points, Fixed, "rounded", rounds_ties_up),
        (dots, Dot, "products", drops_the_last_term),
        (accumulators, Accumulator, "model", forgets_the_sum_between_blocks),
    ],
)
def test_a_broken_numpy_form_is_caught(monkeypatch, contracts, owner, method, broken):
    monkeypatch.setattr(owner, method, broken)
    with pytest.raises(AssertionError):
        check_all(contracts, 32, 33)


@pytest.mark.parametrize(
    ("rounding", "results"),
    [
        ("floor", [-3, -2, -2, -1, 1, 1, 1, 2]),
        ("to-zero", [-2, -1, -1, -1, 1, 1, 1, 2]),
        ("half-up", [-2, -1, -1, -1, 1, 2, 2, 3]),
        ("half-away", [-3, -2, -1, -1, 1, 2, 2, 3]),
        ("half-even", [-2, -2, -1, -1, 1, 2, 2, 2]),
    ],
)
def test_the_reference_rounds_as_its_mode_says(rounding, results):
    values = [-2.5, -1.5, -1.25, -1, 1.25, 1.5, 1.75, 2.5]
    assert [rounded_product(int(4 * value), 1, 2, rounding) for value in values] == results


def test_a_call_does_not_use_the_numpy_form(monkeypatch):
    monkeypatch.delattr(Product, "expected")
    monkeypatch.delattr(Block, "of")
    assert Product(8, 8)(a=-3, b=5) == -15
    assert Fixed(4, 4, shift=1, p_width=4, saturate=True, overflow=True)(a=7, b=7) == {"p": 7, "overflow": 1}
    assert Dot(4, 4, terms=2, subtract=0b10)(a=0x23, b=0x45) == 3 * 5 - 2 * 4
    assert Accumulator(4, 4, clear="product")(a=-2, b=3, clear=1) == -6


@pytest.mark.parametrize(
    ("inputs", "error", "words"),
    [
        ({"a": 1}, ValueError, "an operation gives a, b"),
        ({"a": 16, "b": 0}, ValueError, "a = 16 does not fit in 4 bit"),
        ({"a": 0, "b": -9}, ValueError, "b = -9 does not fit in 4 bit"),
        ({"a": 1.5, "b": 0}, TypeError, "float"),
    ],
)
def test_a_call_refuses_a_bad_operation(inputs, error, words):
    with pytest.raises(error, match=words):
        Product(4, 4)(**inputs)
