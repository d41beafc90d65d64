"""Output bits that are x or z."""

from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.finding import Finding
from bw_flow.text import wording
from bw_model.words import set_bits


class UnknownBits(Finding, frozen=True, tag="unknown_bits"):
    bits: list[int]

    is_fact = True


def findings(case: Case) -> list[Finding]:
    run, output = case.run, case.run.output
    if not (bits := set_bits(run.bits("unknown"))):
        return []
    rest = ", and the other bits are right" if not run.wrong and len(bits) < case.contract.outputs[output] else ""
    message = (
        f"{'output' if output == 'p' else output} {wording.are(bits)} x or z{rest}. A z is a net that nothing drives. "
        "An x comes from such a net, from two drivers, or from a register that was never set."
    )
    return [UnknownBits(message, bits)]
