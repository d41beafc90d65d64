"""Operands that are read as sign and magnitude."""

from collections.abc import Iterator
from itertools import product

from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.finding import Cause, Finding
from bw_model import Product
from bw_model.words import Block, Words, ones


class SignMagnitude(Finding, frozen=True, tag="sign_magnitude"):
    pass


def causes(contract: Product, case: Case) -> Iterator[Cause]:
    m, n, width = contract.a_width, contract.b_width, contract.p_width
    for sign_at, signed_zero in [(0, False), *product({width, min(m + n - 1, width)}, (True, False))]:

        def model(block: Block, sign_at: int = sign_at, signed_zero: bool = signed_zero) -> Words:
            size = (block["a"] & ones(m - 1)) * (block["b"] & ones(n - 1))
            negative = block["a"] >> (m - 1) ^ block["b"] >> (n - 1)
            if not sign_at:
                return case.at_output(size - 2 * negative * size)
            return case.at_output(size | (negative if signed_zero else negative * (size != 0)) << (sign_at - 1))

        form = "sign and magnitude" if sign_at else "two's complement"
        message = (
            f"it reads its operands as sign and magnitude, and gives the product as {form}. "
            "In two's complement the top bit weighs negative: the other bits of a negative number are not its size."
        )
        yield Cause([SignMagnitude(message)], model)
