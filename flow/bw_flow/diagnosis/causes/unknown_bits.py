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
    name = "output" if run.output == "p" else run.output
    message = f"{name} {wording.are(bits)} x or z"
    if not run.wrong and len(bits) < case.contract.outputs[run.output]:
        message += ", and the other bits are right"
    message += (
        ". A z is a net that nothing drives. "
        "An x comes from such a net, from two drivers, or from a register that was never set."
    )
    return [UnknownBits(message, bits)]
