"""The questions that the diagnosis asks of a handshake. Each is answered by running the design in another way."""

from typing import Generic, TypeVar

from bw_bench import Protocol
from bw_bench.tally import Mismatch
from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.causes.timing import Timing, context
from bw_flow.diagnosis.finding import Finding

P = TypeVar("P", bound=Protocol)


class TimingCauses(Generic[P]):
    def root_cause(self, protocol: P, case: Case) -> Finding | None:
        """A fault from which all that went wrong follows."""
        return None

    def restated_rule(self, protocol: P, case: Case) -> Finding | None:
        """One rule that takes the place of those that were broken."""
        return None

    def why_it_hangs(self, protocol: P, case: Case) -> list[Finding]:
        return []

    def when_hurried(self, protocol: P, case: Case, first: Mismatch) -> list[Finding] | None:
        """For a design that is right when it has all the time that it could want."""
        return None

    def history(self, protocol: P, case: Case, first: Mismatch) -> list[Finding] | None:
        """How results depend on the operations around them, or None if they do not."""
        run, probe = case.run, case.runs[0]
        if (
            not probe.failed
            and protocol != case.held
            and (found := self.when_hurried(protocol, case, first)) is not None
        ):
            return found
        # Beside bits that are always x or z, only the known ones can tell.
        wrong = {name: int(run.kept[name][0]) for name in case.contract.inputs} if run.wrong else None
        if case.alone(first.inputs).failures and not (run.bits("unknown") and wrong and not case.alone(wrong).wrong):
            return None
        combinational = "an input missing from a sensitivity list (use always @*), or a latch"
        message = (
            f"an operation that is wrong in the run{context(first)} is right by itself, so it depends on earlier "
            f"operations. Look for {'a register or counter that is not cleared' if protocol.clock else combinational}."
        )
        return [] if run.violations else [Timing.at(case, first, "leftover", message)]
