"""The timing faults of a design with a start."""

from dataclasses import replace

from bw_bench import StartDone
from bw_bench.protocols.start_done import STALE_DONE
from bw_bench.tally import Mismatch
from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.causes.timing import NeedsRest, Timing, in_bits
from bw_flow.diagnosis.finding import Finding
from bw_flow.diagnosis.timing.base import TimingCauses


class StartDoneCauses(TimingCauses[StartDone]):
    def root_cause(self, protocol: StartDone, case: Case) -> Finding | None:
        """A done that stays from the last operation, or a design that works only once after a reset."""
        first = next(iter(case.run.failures), None)
        if not first or case.contract.stateful:
            return None
        may_reset = protocol.reset and not protocol.reset_each
        works_once = may_reset and not case.sample(replace(protocol, reset_each=True)).failed
        needs_reset = works_once and case.sample(case.held).failed
        advice = " If it is meant to need a reset before each operation, pass --reset-each." if needs_reset else ""
        if first.note == STALE_DONE and not case.alone(first.inputs).failures:
            stale = f"{protocol.done} is still active from the last operation, so it marks an old result."
            return Timing.at(case, first, "stale done", f"{stale} Clear it at start.{advice}")
        once = "it is right only just after a reset. Look for a register that start does not clear."
        return Timing.at(case, first, "needs reset", once + advice) if needs_reset else None

    def why_it_hangs(self, protocol: StartDone, case: Case) -> list[Finding]:
        if protocol.held or not case.sample(protocol).gave_up or case.sample(case.held).failed:
            return []
        advice = "If it needs idle clocks between them, pass --held."
        return [NeedsRest(f"it misses a start that follows a result at once. {advice}")]

    def when_hurried(self, protocol: StartDone, case: Case, first: Mismatch) -> list[Finding] | None:
        if not case.sample(protocol).failures:
            return None
        message = (
            f"the product is wrong, {in_bits(case)}, when start follows the last result at once. "
            "If the design needs idle clocks between operations, pass --held."
        )
        return [] if case.run.violations else [Timing.at(case, first, "back to back", message)]
