"""Output bits that are x or z."""

from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.finding import Finding
from bw_flow.text import wording
from bw_model.words import set_bits


class UnknownBits(Finding, frozen=True, tag="unknown_bits"):
    bits: list[int]

    is_fact = True


def findings(case: Case) -> list[Finding]:
    run = case.run
    bits = set_bits(run.bits("unknown"))
    if not bits:
        return []
    are_others_right = not run.wrong and len(bits) < case.contract.outputs[run.output]
    return [finding(run.output, bits, are_others_right)]


def finding(output: str, bits: list[int], are_others_right: bool = False) -> Finding:
    name = "output" if output == "p" else output
    message = f"{name} {wording.are(bits)} x or z"
    if are_others_right:
        message += ", and the other bits are right"
    message += (
        ". A z is a net that nothing drives. "
        "An x comes from such a net, from two drivers, or from a register that was never set."
    )
    return UnknownBits(message, bits)
