"""The coverage bins of a `Product`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bw_model.bins import count
from bw_model.contract import Bins
from bw_model.signs import Mode, mode_name
from bw_model.words import Block, Flags, Words, ones

if TYPE_CHECKING:
    from bw_model.product import Product


def hits(contract: Product, block: Block, expected: Block) -> Bins:
    """Count the kinds of product in each sign mode, and the ways in which a full-width addend wraps around."""
    products = {}
    for mode in contract.sign_modes:
        a_signed, b_signed = mode
        in_mode = (contract.signed("a", block) == a_signed) & (contract.signed("b", block) == b_signed)
        for name, flags in _kinds_of_product(contract, block, mode).items():
            if in_mode is not True:  # with fixed signs, every operation is in the mode
                flags = flags & in_mode
            products[f"{name}, {mode_name(*mode)}"] = flags

    groups = {"product": count(products)}
    if contract.addend and not contract.c_width:
        groups["wrap-around"] = count(_wrap_arounds(contract, block["c"], expected["p"]))
    return groups


def _kinds_of_product(contract: Product, block: Block, mode: Mode) -> dict[str, Flags]:
    """Flag the products that are zero, positive, negative or extreme. Bins that no product can hit are left out."""
    a = block["a"]
    b = block["b"]
    a_signed, b_signed = mode
    a_negative = a > ones(contract.a_width - a_signed)
    b_negative = b > ones(contract.b_width - b_signed)
    signs_differ = a_negative ^ b_negative
    nonzero = (a != 0) & (b != 0)
    extremes = contract.extremes(mode)

    flags = {"zero": ~nonzero}
    if "largest" in extremes:
        flags["positive"] = nonzero & ~signs_differ
    if "most negative" in extremes:
        flags["negative"] = nonzero & signs_differ
    a_mask = ones(contract.a_width)
    b_mask = ones(contract.b_width)
    for name, pairs in extremes.items():
        matches = [(a == (x & a_mask)) & (b == (y & b_mask)) for x, y in pairs]
        flags[name] = np.any(matches, axis=0)
    return flags


def _wrap_arounds(contract: Product, c: Words, total: Words) -> dict[str, Flags]:
    """Flag the ways in which the sum of the product and c leaves `p_width` bits."""
    width = contract.p_width
    flags = {"no carry out": total >= c, "carry out": total < c}
    extremes = contract.extremes(contract.sign_modes[0])
    if width > 1 and "largest" in extremes and "most negative" in extremes:
        greatest = ones(width - 1)
        product_negative = ((total - c) & ones(width)) > greatest
        c_negative = c > greatest
        total_negative = total > greatest
        flags["signed overflow"] = ~product_negative & ~c_negative & total_negative
        flags["signed underflow"] = product_negative & c_negative & ~total_negative
    return flags
