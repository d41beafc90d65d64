"""The timing faults of a pipeline."""

from dataclasses import replace

from bw_bench import Pipeline
from bw_bench.tally import Mismatch
from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.causes import clear
from bw_flow.diagnosis.causes.timing import Timing, in_bits
from bw_flow.diagnosis.finding import Finding
from bw_flow.diagnosis.timing.base import TimingCauses


class PipelineCauses(TimingCauses[Pipeline]):
    def root_cause(self, protocol: Pipeline, case: Case) -> Finding | None:
        has_a_clear = bool(case.contract.quiet)
        if has_a_clear and case.run.wrong:
            return clear.acts_late(protocol, case)
        return None

    def restated_rule(self, protocol: Pipeline, case: Case) -> Finding | None:
        """An out_valid that is one clock off breaks several rules, and none at the neighbouring latency."""
        violations = list(case.run.violations.values())
        if not protocol.in_valid or len(violations) < 2:
            return None
        for early_or_late, other in _one_clock_off(protocol).items():
            if not case.sample(other).violations:
                joined = replace(violations[0], count=sum(violation.count for violation in violations))
                return Timing.broken(case, f"{protocol.out_valid} comes one clock {early_or_late}", joined)
        return None

    def when_hurried(self, protocol: Pipeline, case: Case, first: Mismatch) -> list[Finding] | None:
        symptom = f"it is right when held and wrong when streamed, {in_bits(case)}."
        if case.sample(protocol).failures:
            return [Timing.at(case, first, "streamed", f"{symptom} {_advice_on_registers(protocol, case)}")]
        if protocol.enable or protocol.in_valid:
            advice = "It takes a stall, a bubble or a reset to show: check that each register obeys the enable."
            return [Timing.at(case, first, "disturbance", f"{symptom} {advice}")]
        return None


def _one_clock_off(protocol: Pipeline) -> dict[str, Pipeline]:
    """Return the protocols under which an output that comes one clock "early" or "late" would be on time."""
    others = {}
    if protocol.latency > 0:
        others["early"] = replace(protocol, latency=protocol.latency - 1)
    others["late"] = replace(protocol, latency=protocol.latency + 1)
    return others


def _advice_on_registers(protocol: Pipeline, case: Case) -> str:
    """If the wrong bits are right at a neighbouring latency, their path has one register too few or too many."""
    output = case.run.output
    for early_or_late, other in _one_clock_off(protocol).items():
        run = case.sample(other)
        still_wrong = run.bits("wrong", output) | run.bits("unknown", output)
        if not case.wrong_bits & still_wrong:
            few_or_many = "few" if early_or_late == "early" else "many"
            return f"That part comes one clock {early_or_late}: its path has one register too {few_or_many}."
    return "Check that all paths have as many registers. If it is not meant to be streamed, pass --held."
