"""Output bits that never change."""

from collections.abc import Iterator

from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.finding import Cause, Finding
from bw_flow.text import wording
from bw_model import Product
from bw_model.words import Block, Words, ones, set_bits


class StuckBits(Finding, frozen=True, tag="stuck_bits"):
    bits: list[int]


def causes(contract: Product, case: Case) -> Iterator[Cause]:
    mask = ones(contract.p_width)
    low, high = (case.bits("wrong") & mask & ~case.bits(seen) for seen in ("high", "low"))
    stuck = " and ".join(f"{wording.are(set_bits(bits))} always {k}" for k, bits in enumerate((low, high)) if bits)
    message = f"output {stuck}, and the others are right. Look at what drives them."
    if not (moves := bool(case.bits("high") & case.bits("low"))):
        message = "the output never changes. Check what drives it, and that each control was found in its role."

    def model(block: Block) -> Words:
        return case.at_output(contract.expected(block)["p"] & (mask ^ low) | high)

    if stuck:
        yield Cause([StuckBits(message, set_bits(low | high))], model, is_symptom=moves)
