"""A result that is cut short, at the output or inside the design."""

from collections.abc import Iterator

from bw_flow.diagnosis.finding import Cause, Finding
from bw_flow.diagnosis.observations import Observations
from bw_model import Dot, Product
from bw_model.words import Block, Words, ones


class NarrowOutput(Finding, frozen=True, tag="narrow_output"):
    pass


def at_the_port(contract: Product | Dot, case: Observations) -> Iterator[Cause]:
    if contract.p_width < contract.result_width:
        message = (
            f"the output has {contract.p_width} bits, and every result that fits is right. The full result needs "
            f"{contract.result_width}. Widen it, or pass --modulo if the low bits are all that you want."
        )
        yield Cause([NarrowOutput(message)], case.as_if(contract))


def inside(contract: Product, case: Observations) -> Iterator[Cause]:
    for width in range(1, min(contract.p_width, contract.a_width + contract.b_width)):

        def model(block: Block, width: int = width) -> Words:
            low = contract.expected(block)["p"] & ones(width)
            sign = low >> (width - 1)
            upper_bits = ones(contract.p_width) ^ ones(width)
            return case.at_output(low | (sign * upper_bits))

        message = f"the product is cut to {width} bits inside the design, and then sign-extended. Keep all of its bits."
        yield Cause([NarrowOutput(message)], model)
