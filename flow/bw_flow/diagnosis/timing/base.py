"""The questions that the diagnosis asks of a handshake. Each is answered by running the design in another way."""

from typing import Generic, TypeVar

from msgspec.structs import replace

from bw_bench import Protocol
from bw_bench.tally import Mismatch
from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.causes.timing import Timing, context
from bw_flow.diagnosis.finding import Finding

P = TypeVar("P", bound=Protocol)


class TimingCauses(Generic[P]):
    def root_cause(self, protocol: P, case: Case) -> Finding | None:
        """Return a fault from which all that went wrong follows, so that no broken rule need be named."""
        return None

    def without_root_cause(self, protocol: P) -> P | None:
        """Return a protocol under which that fault does not show, so that a second one can be seen."""
        return None

    def restated_rule(self, protocol: P, case: Case) -> Finding | None:
        """Return one finding that takes the place of all the rules that were broken."""
        return None

    def why_it_hangs(self, protocol: P, case: Case) -> list[Finding]:
        return []

    def when_hurried(self, protocol: P, case: Case, first: Mismatch) -> list[Finding] | None:
        """Explain a design that is right with one operation at a time. Return None if this handshake cannot."""
        return None

    def history(self, protocol: P, case: Case, first: Mismatch) -> list[Finding] | None:
        """Say how results depend on the operations around them, or return None if they do not.

        `first` is the first wrong result. An empty list means that the broken rules already say it all.
        """
        if not case.probe.failed and protocol != case.unhurried:
            findings = self.when_hurried(protocol, case, first)
            if findings is not None:
                return findings
        elif protocol != case.unhurried and case.sample(protocol).wrong > 2 * case.sample(case.unhurried).wrong:
            findings = self.when_hurried(protocol, case, first)
            if findings:
                return [replace(each, message=f"apart from a second fault, {each.message}") for each in findings]
        if not _is_right_by_itself(case, first):
            return None
        if case.run.violations:
            return []
        if protocol.clock:
            suspect = "a register or counter that is not cleared"
        else:
            suspect = "an input missing from a sensitivity list (use always @*), or a latch"
        message = (
            f"an operation that is wrong in the run{context(first)} is right by itself, so it depends on earlier "
            f"operations. Look for {suspect}."
        )
        return [Timing.at(case, first, "leftover", message)]


def _is_right_by_itself(case: Case, first: Mismatch) -> bool:
    if not case.run_alone(first.inputs).failures:
        return True
    # If some bits are always x or z, every operation fails. Then only the other bits can tell.
    if case.run.bits("unknown") and case.run.wrong:
        return not case.run_alone(case.run.first_wrong_inputs).wrong
    return False
