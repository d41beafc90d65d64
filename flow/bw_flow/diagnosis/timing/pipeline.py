"""The timing faults of a pipeline."""

from dataclasses import replace

from bw_bench import Pipeline
from bw_bench.tally import Mismatch
from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.causes import clear
from bw_flow.diagnosis.causes.timing import Timing, in_bits
from bw_flow.diagnosis.finding import Finding
from bw_flow.diagnosis.timing.base import TimingCauses
from bw_model.words import any_bits, ones


class PipelineCauses(TimingCauses[Pipeline]):
    def root_cause(self, protocol: Pipeline, case: Case) -> Finding | None:
        return clear.acts_late(protocol, case) if case.contract.quiet and case.run.wrong else None

    def restated_rule(self, protocol: Pipeline, case: Case) -> Finding | None:
        """An out_valid that breaks no rule at a latency one less, or one more."""
        violations = list(case.run.violations.values())
        for shift, other in _shifted(protocol).items() if protocol.in_valid and len(violations) > 1 else ():
            if not case.sample(other).violations:
                seen = replace(violations[0], count=sum(each.count for each in violations))
                return Timing.broken(case, f"{protocol.out_valid} comes one clock {shift}", seen)
        return None

    def when_hurried(self, protocol: Pipeline, case: Case, first: Mismatch) -> list[Finding] | None:
        streamed, output = f"it is right when held and wrong when streamed, {in_bits(case)}.", case.run.output
        if not case.sample(protocol).failures:
            advice = "It takes a stall, a bubble or a reset to show: check that each register obeys the enable."
            found = Timing.at(case, first, "disturbance", f"{streamed} {advice}")
            return [found] if protocol.enable or protocol.in_valid else None
        advice = "Check that all paths have as many registers. If it is not meant to be streamed, pass --held."
        for shift, other in _shifted(protocol).items():
            run = case.sample(other)
            if not case.wrong_bits & (run.bits("wrong", output) | run.bits("unknown", output)):
                registers = "few" if shift == "early" else "many"
                advice = f"That part comes one clock {shift}: its path has one register too {registers}."
                break
        return [Timing.at(case, first, "streamed", f"{streamed} {advice}")]

    def history(self, protocol: Pipeline, case: Case, first: Mismatch) -> list[Finding] | None:
        if (found := super().history(protocol, case, first)) is not None or not (moved := _moved_bits(case)):
            return found
        differs = f"it differs between held and streamed operands, {in_bits(case, moved)}."
        return [Timing.at(case, first, "skew", f"{differs} Check that all paths have as many registers.")]


def _shifted(protocol: Pipeline) -> dict[str, Pipeline]:
    """The protocols that fit what comes one clock early, or late."""
    latencies = {"early": protocol.latency - 1, "late": protocol.latency + 1}
    return {shift: replace(protocol, latency=latency) for shift, latency in latencies.items() if latency >= 0}


def _moved_bits(case: Case) -> int:
    """The bits in which the first wrong results differ from those of the same operations when held."""
    contract, probe, output, sample = case.contract, case.runs[0], case.run.output, case.run.kept[:32]
    inputs = len(contract.inputs)
    when_held = {tuple(row.values())[:inputs]: row[output] for row in probe.kept.rows()}
    right = contract.expected(sample)[output].tolist()
    again = [when_held.get(tuple(row.values())[:inputs], p) for row, p in zip(sample.rows(), right, strict=True)]
    is_whole = probe.vectors == probe.stimulus.total and again
    return any_bits(sample[output].astype(object) ^ again) & ones(contract.outputs[output]) if is_whole else 0
