"""The timing faults of a ready/valid stream."""

from bw_bench import ReadyValid
from bw_bench.tally import Mismatch
from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.causes.timing import Lost, Timing, in_bits
from bw_flow.diagnosis.finding import Finding
from bw_flow.diagnosis.timing.base import TimingCauses


class ReadyValidCauses(TimingCauses[ReadyValid]):
    def why_it_hangs(self, protocol: ReadyValid, case: Case) -> list[Finding]:
        if protocol.held:
            return []
        one_at_a_time = case.sample(case.unhurried)
        if not one_at_a_time.keeps_the_handshake:
            return []
        works = "answers" if one_at_a_time.failed else "is right for"
        message = f"it {works} one operation at a time. Look for one that is lost, or stuck, under back-pressure."
        return [Lost(message)]

    def when_hurried(self, protocol: ReadyValid, case: Case, first: Mismatch) -> list[Finding]:
        if case.sample(protocol).failures:
            message = (
                f"it is right for one operation at a time, and wrong {in_bits(case)} when the next one follows. "
                "It may read its inputs after it has taken them. If it is meant to, pass --held."
            )
            return [Timing.at(case, first, "overlap", message)]
        if case.run.violations:
            return []
        message = (
            "it is right until a gap, a reset or back-pressure. "
            "Look for a result that is lost or repeated, or a register that moves in a stall."
        )
        return [Timing.at(case, first, "back-pressure", message)]
