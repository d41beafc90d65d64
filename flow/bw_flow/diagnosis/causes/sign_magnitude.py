"""Operands that are read as sign and magnitude."""

from collections.abc import Iterator
from functools import partial
from itertools import product

from bw_flow.diagnosis.finding import Cause, Finding
from bw_flow.diagnosis.observations import Observations
from bw_model import Product
from bw_model.words import Block, Words, ones


class SignMagnitude(Finding, frozen=True, tag="sign_magnitude"):
    pass


def causes(contract: Product, case: Observations) -> Iterator[Cause]:
    yield Cause([_finding("two's complement")], partial(_as_twos_complement, contract, case))
    # The sign may be the output's top bit, or lie just above the magnitude. A zero may keep its sign, or lose it.
    top_bit = contract.p_width - 1
    above_the_magnitude = min(contract.a_width + contract.b_width - 2, top_bit)
    for sign_bit, zero_has_a_sign in product({top_bit, above_the_magnitude}, (True, False)):
        model = partial(_as_sign_and_magnitude, contract, case, sign_bit, zero_has_a_sign)
        yield Cause([_finding("sign and magnitude")], model)


def _finding(form: str) -> SignMagnitude:
    return SignMagnitude(
        f"it reads its operands as sign and magnitude, and gives the product as {form}. "
        "In two's complement the top bit weighs negative: the other bits of a negative number are not its size."
    )


def _sign_and_magnitude(contract: Product, block: Block) -> tuple[Words, Words]:
    a_top = contract.a_width - 1
    b_top = contract.b_width - 1
    sign = (block["a"] >> a_top) ^ (block["b"] >> b_top)
    magnitude = (block["a"] & ones(a_top)) * (block["b"] & ones(b_top))
    return sign, magnitude


def _as_twos_complement(contract: Product, case: Observations, block: Block) -> Words:
    sign, magnitude = _sign_and_magnitude(contract, block)
    return case.at_output(magnitude - 2 * sign * magnitude)


def _as_sign_and_magnitude(
    contract: Product, case: Observations, sign_bit: int, zero_has_a_sign: bool, block: Block
) -> Words:
    sign, magnitude = _sign_and_magnitude(contract, block)
    if not zero_has_a_sign:
        sign = sign * (magnitude != 0)
    return case.at_output(magnitude | (sign << sign_bit))
