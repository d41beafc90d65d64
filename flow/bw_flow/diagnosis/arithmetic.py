"""Causes that concern the product as a whole. Each yields its findings with a model that must then predict the run."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from bw_flow.diagnosis.evidence import Cause
from bw_model import Product
from bw_model.product import Mode
from bw_model.words import Block, Words, ones, set_bits


def at_output(contract: Product, values: Words) -> Words:
    """`values` after passing through an output of `p_width` bits."""
    return contract.extend("p", values & ones(contract.p_width))


def narrow_output(contract: Product) -> Iterator[Cause]:
    if contract.p_width < contract.result_width:
        yield [{"kind": "narrow_output"}], lambda block: at_output(contract, contract.expected(block)["p"])
    for width in range(1, min(contract.p_width, contract.a_width + contract.b_width)):

        def model(block: Block, width: int = width) -> Words:
            low = contract.expected(block)["p"] & ones(width)
            return at_output(contract, low | (low >> (width - 1)) * (ones(contract.p_width) ^ ones(width)))

        yield [{"kind": "narrow_output", "inner_width": width}], model


def signedness(contract: Product) -> Iterator[Cause]:
    for a_signed, b_signed in product((False, True), repeat=2):
        if contract.sign_modes != [(a_signed, b_signed)]:
            other = replace(contract, a_signed=a_signed, b_signed=b_signed, same_signs=False)

            def model(block: Block, other: Product = other) -> Words:
                return at_output(contract, other.expected(block)["p"])

            yield [{"kind": "signedness", "a_signed": a_signed, "b_signed": b_signed}], model


def one_sign_mode(contract: Product) -> Iterator[Cause]:
    """With run-time signs: one mode gives the products of another."""
    for asked, (a_signed, b_signed) in product(contract.sign_modes, product((False, True), repeat=2)):
        other = replace(contract, a_signed=a_signed, b_signed=b_signed, same_signs=False)

        def model(block: Block, asked: Mode = asked, other: Product = other) -> Words:
            chosen = (contract.signed("a", block) == asked[0]) & (contract.signed("b", block) == asked[1])
            return np.where(chosen, other.expected(block)["p"], contract.expected(block)["p"])

        if len(contract.sign_modes) > 1 and asked != (a_signed, b_signed):
            yield [{"kind": "signedness", "a_signed": a_signed, "b_signed": b_signed, "asked": list(asked)}], model


def sign_magnitude(contract: Product) -> Iterator[Cause]:
    m, n, width = contract.a_width, contract.b_width, contract.p_width
    forms = [(0, False), *product({width, min(m + n - 1, width)}, (True, False))]
    for sign_at, signed_zero in forms:

        def model(block: Block, sign_at: int = sign_at, signed_zero: bool = signed_zero) -> Words:
            size = (block["a"] & ones(m - 1)) * (block["b"] & ones(n - 1))
            negative = block["a"] >> (m - 1) ^ block["b"] >> (n - 1)
            if not sign_at:
                return at_output(contract, size - 2 * negative * size)
            return at_output(contract, size | (negative if signed_zero else negative * (size != 0)) << (sign_at - 1))

        yield [{"kind": "sign_magnitude", "product_too": bool(sign_at)}], model


WHOLE_PRODUCT = (narrow_output, signedness, one_sign_mode, sign_magnitude)


def stuck_bits(contract: Product, wrong: int, seen_high: int, seen_low: int) -> Iterator[Cause]:
    mask = ones(contract.p_width)
    low, high = (wrong & mask & ~seen for seen in (seen_high, seen_low))
    if low | high:
        finding = {
            "kind": "stuck_bits",
            "bits": set_bits(low | high),
            "high": set_bits(high),
            "all": not seen_high & seen_low,
        }
        yield [finding], lambda block: at_output(contract, contract.expected(block)["p"] & (mask ^ low) | high)
