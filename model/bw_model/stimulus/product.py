"""The stimulus of a `Product`."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING

from bw_model import patterns
from bw_model.draw import Draw
from bw_model.words import Block, Words, ones

if TYPE_CHECKING:
    from bw_model.product import Product

_Row = tuple[int, int, bool, bool]
"""A row holds a, b, a_signed and b_signed."""


def corners(contract: Product) -> Block:
    """Return each corner of a against each corner of b, in each sign mode."""
    return _with_addends(contract, _corner_rows(contract))


def directed(contract: Product) -> Block:
    """Return the corners, and then zero and each one-hot value of a against those of b."""
    rows = _corner_rows(contract)
    a_signed, b_signed = contract.sign_modes[0]
    for a, b in patterns.one_hot_pairs(contract.a_width, contract.b_width):
        rows.append((a, b, a_signed, b_signed))
    return _with_addends(contract, patterns.unique(rows))


def random(contract: Product, key: list[int], count: int) -> Block:
    """Return operands that make long carries, with random signs and addends."""
    draw = Draw(key, count, contract.dtype)
    a, b = patterns.random_pairs(draw, contract.a_width, contract.b_width)
    others: dict[str, Words] = {}
    for name in ("a_signed", "b_signed"):
        if name in contract.inputs:
            others[name] = draw.bits(1)
    if contract.addend:
        c_width = contract.inputs["c"]
        products = contract.expected(contract.operations(a, b, **others))["p"]
        # An addend that cancels the product leaves only the runs, so carries travel through all of the sum.
        cancelling = patterns.runs(draw, contract.p_width) - products
        others["c"] = draw.mix(patterns.any_word(draw, c_width), cancelling & ones(c_width))
    return contract.operations(a, b, **others)


def _corner_rows(contract: Product) -> list[_Row]:
    a_corners = patterns.corners(contract.a_width)
    b_corners = patterns.corners(contract.b_width)
    return [(a, b, *mode) for a, b, mode in product(a_corners, b_corners, contract.sign_modes)]


def _with_addends(contract: Product, rows: list[_Row]) -> Block:
    a, b, a_signed, b_signed = zip(*[map(int, row) for row in rows], strict=True)
    c = patterns.addends(contract.c_width or contract.p_width, len(rows))
    return contract.operations(a, b, c=c, a_signed=a_signed, b_signed=b_signed)
