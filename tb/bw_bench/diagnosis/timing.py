"""Faults of timing. These are things that were seen, so they need no model."""

from bw_bench.design.interface import Interface
from bw_bench.diagnosis import wording
from bw_bench.diagnosis.evidence import Evidence
from bw_bench.result import Finding

DEPENDS_ON_HISTORY: Finding = {
    "kind": "timing",
    "message": "an operation that is wrong in the run is right by itself, so something is left over from the ones "
    "before it. Look for a register or counter that is not cleared, a latch, or an incomplete sensitivity list.",
}


def timing_faults(interface: Interface, run: Evidence) -> list[Finding]:
    sentences = [f"{fault} ({count:,} time{'s' * (count > 1)})." for fault, count in sorted(run.faults.items())]
    if unstable := run.bits("unstable_bits"):
        if not interface.clock:
            sentences.append(
                "the same inputs gave different outputs. Look for an input missing from a sensitivity list "
                "(use always @*), or for a latch."
            )
        elif "start" not in interface.controls:
            sentences.append(_streamed(run, unstable))
        elif not sentences:
            sentences.append(
                f"the product differs, in {wording.bits(unstable)}, when start follows the last result at once. "
                + "If the design needs idle clocks between operations, pass --held." * (not run.wrong)
            )
    return [{"kind": "timing", "message": sentence.strip()} for sentence in sentences]


def _streamed(run: Evidence, unstable: int) -> str:
    held = "differs between held and streamed operands" if run.wrong else "is right when held and wrong when streamed"
    seen = f"it {held}, in {wording.bits(unstable)}."
    if not run.skew(0):
        return f"{seen} It takes a stall, a bubble or a reset to show: check that each register obeys the enable."
    for shift, word, fix in ((1, "early", "too few"), (-1, "late", "too many")):
        if not unstable & run.skew(shift):
            return f"{seen} That part comes one clock {word}: its path has one register {fix}."
    return f"{seen} Check that all paths have as many registers. If it is not meant to be streamed, pass --held."
