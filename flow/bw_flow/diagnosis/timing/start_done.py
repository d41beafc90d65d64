"""The timing faults of a design with a start."""

from dataclasses import replace

from bw_bench import StartDone
from bw_bench.monitors.start_done import STALE_DONE
from bw_bench.tally import Mismatch
from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.causes.timing import NeedsRest, Timing, in_bits
from bw_flow.diagnosis.finding import Finding
from bw_flow.diagnosis.timing.base import TimingCauses


class StartDoneCauses(TimingCauses[StartDone]):
    def root_cause(self, protocol: StartDone, case: Case) -> Finding | None:
        """Look for a done that stays from the last operation, and for a design that works only once after a reset."""
        if not case.run.failures or case.contract.stateful:
            return None
        first = case.run.failures[0]
        needs_resets = _needs_a_reset_each_time(protocol, case)
        if first.note == STALE_DONE and not case.run_alone(first.inputs).failures:
            fault = "stale done"
            message = (
                f"{protocol.done} is still active from the last operation, so it marks an old result. "
                "Clear it at start."
            )
        elif needs_resets:
            fault = "needs reset"
            message = "it is right only just after a reset. Look for a register that start does not clear."
        else:
            return None
        if needs_resets:
            message += " If it is meant to need a reset before each operation, pass --reset-each."
        return Timing.at(case, first, fault, message)

    def without_root_cause(self, protocol: StartDone) -> StartDone | None:
        return replace(protocol, reset_each=True) if protocol.reset else None

    def why_it_hangs(self, protocol: StartDone, case: Case) -> list[Finding]:
        hangs_back_to_back = not protocol.held and case.sample(protocol).gave_up
        if not hangs_back_to_back or not case.sample(case.unhurried).keeps_the_handshake:
            return []
        message = "it misses a start that follows a result at once. If it needs idle clocks between them, pass --held."
        return [NeedsRest(message)]

    def when_hurried(self, protocol: StartDone, case: Case, first: Mismatch) -> list[Finding] | None:
        if not case.sample(protocol).failures:
            return None
        if case.run.violations:
            return []
        message = (
            f"the product is wrong, {in_bits(case)}, when start follows the last result at once. "
            "If the design needs idle clocks between operations, pass --held."
        )
        return [Timing.at(case, first, "back to back", message)]


def _needs_a_reset_each_time(protocol: StartDone, case: Case) -> bool:
    """Tell whether the design is right with a reset before each operation, and not with mere idle clocks.

    With a second fault it is never quite right. Then the resets must at least double the right results.
    """
    if not protocol.reset or protocol.reset_each:
        return False
    with_resets = case.sample(replace(protocol, reset_each=True))
    if not with_resets.keeps_the_handshake or with_resets.bits("unknown"):
        return False
    without = case.sample(case.unhurried)
    if not with_resets.failed:
        return without.failed
    return with_resets.vectors - with_resets.wrong > 2 * (without.vectors - without.wrong)
