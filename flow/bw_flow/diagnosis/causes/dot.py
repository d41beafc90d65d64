"""A dot product where none was stated, or one that lacks a term or has it with the wrong sign."""

from collections.abc import Iterator
from dataclasses import replace

from bw_flow.design.signs import sign_flags
from bw_flow.diagnosis.finding import Cause, Finding
from bw_flow.diagnosis.observations import Observations
from bw_model import Dot, Product
from bw_model.words import Block, Words, ones


class DotProduct(Finding, frozen=True, tag="dot"):
    terms: int
    a_signed: bool
    b_signed: bool


class MissingTerm(Finding, frozen=True, tag="missing_term"):
    term: int


class WrongSign(Finding, frozen=True, tag="wrong_sign"):
    term: int


def in_place_of_a_product(contract: Product, case: Observations) -> Iterator[Cause]:
    if set(contract.inputs) != {"a", "b"}:
        return
    for dot in Dot.in_place_of(contract):
        flags = " ".join([f"--terms {dot.terms}", *sign_flags(dot.a_signed, dot.b_signed)])
        message = f"it sums {dot.terms} products of the parts of its operands. If that is meant, the flags are: {flags}"
        yield Cause([DotProduct(message, dot.terms, dot.a_signed, dot.b_signed)], case.as_if(dot))


def missing_term(contract: Dot, case: Observations) -> Iterator[Cause]:
    for term in range(contract.terms):

        def model(block: Block, term: int = term) -> Words:
            bits_of_the_term = ones(contract.a_width) << (term * contract.a_width)
            other_bits = ones(contract.inputs["a"]) ^ bits_of_the_term
            return case.as_if(contract)(block | Block({"a": block["a"] & other_bits}))

        message = f"term {term} is missing from the sum. Term 0 lies in the low bits of a and b."
        yield Cause([MissingTerm(message, term)], model)


def wrong_sign(contract: Dot, case: Observations) -> Iterator[Cause]:
    for term in range(contract.terms):
        other = replace(contract, subtract=contract.subtract ^ (1 << term))
        does = "subtracted, and not added" if other.subtract > contract.subtract else "added, and not subtracted"
        message = f"term {term} is {does}. If that is meant, pass --subtract {other.subtract:#b}"
        yield Cause([WrongSign(message, term)], case.as_if(other))
