"""Output bits that never change."""

from collections.abc import Iterator

from bw_flow.diagnosis.finding import Cause, Finding
from bw_flow.diagnosis.observations import Observations
from bw_flow.text import wording
from bw_model import Product
from bw_model.words import Block, Words, ones, set_bits


class StuckBits(Finding, frozen=True, tag="stuck_bits"):
    bits: list[int]


def causes(contract: Product, case: Observations) -> Iterator[Cause]:
    mask = ones(contract.p_width)
    wrong = case.bits("wrong") & mask
    stuck_low = wrong & ~case.bits("high")
    stuck_high = wrong & ~case.bits("low")
    if not stuck_low and not stuck_high:
        return

    def model(block: Block) -> Words:
        right = contract.expected(block)["p"]
        return case.at_output((right & (mask ^ stuck_low)) | stuck_high)

    if case.output_changes:
        message = _message(stuck_low, stuck_high)
    else:
        message = "the output never changes. Check what drives it, and that each control was found in its role."
    yield Cause([StuckBits(message, set_bits(stuck_low | stuck_high))], model, is_symptom=case.output_changes)


def _message(stuck_low: int, stuck_high: int) -> str:
    parts = []
    if stuck_low:
        parts.append(f"{wording.are(set_bits(stuck_low))} always 0")
    if stuck_high:
        parts.append(f"{wording.are(set_bits(stuck_high))} always 1")
    return f"output {' and '.join(parts)}, and the others are right. Look at what drives them."
