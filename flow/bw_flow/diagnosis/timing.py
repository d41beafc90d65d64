"""Faults of timing. Each is found by running the design again in another way, so they need no model."""

from dataclasses import replace

from bw_bench import Combinational, Pipeline, Protocol, ReadyValid, StartDone, Stimulus
from bw_bench.protocols.start_done import STALE_DONE
from bw_bench.tally import Mismatch, Violation
from bw_flow.design.interface import Dut
from bw_flow.diagnosis.evidence import Evidence, Rerun
from bw_flow.results.run import Finding
from bw_model.words import any_bits, ones, set_bits


def held(protocol: Protocol) -> Protocol:
    """The same handshake, with all the time that a design could want."""
    return replace(protocol, held=True) if isinstance(protocol, Pipeline | StartDone | ReadyValid) else protocol


def finding(run: Evidence, where: Mismatch | Violation, **facts: object) -> Finding:
    shard = [where.block + 1, len(run.stimulus.numbers)]
    place = {"output": run.output, "seed": run.stimulus.seed, "shard": shard, "time_ns": where.time_ns}
    return {"kind": "timing", **facts, **place}


def violations(run: Evidence) -> list[Finding]:
    return [finding(run, seen, fault="rule", rule=rule, count=seen.count) for rule, seen in run.violations.items()]


def _sample(dut: Dut) -> Stimulus:
    contract = dut.interface.contract
    return Stimulus(contract, "random", 192, fixed=contract.corners())


def _shifted(protocol: Pipeline) -> dict[str, Pipeline]:
    """The protocols that fit what comes one clock early, or late."""
    latencies = {"early": protocol.latency - 1, "late": protocol.latency + 1}
    return {shift: replace(protocol, latency=latency) for shift, latency in latencies.items() if latency >= 0}


def misplaced_valid(dut: Dut, run: Evidence, rerun: Rerun, findings: list[Finding]) -> list[Finding]:
    """If out_valid breaks no rule at a latency one less or one more, that takes the place of the rules it broke."""
    protocol = dut.interface.protocol
    if isinstance(protocol, Pipeline) and protocol.in_valid and len(run.violations) > 1:
        for shift, other in _shifted(protocol).items():
            if not rerun(other, _sample(dut)).violations:
                first = min(run.violations.values(), key=lambda seen: (seen.block, seen.time_ns))
                rule, count = f"{protocol.out_valid} comes one clock {shift}", sum(f.get("count", 0) for f in findings)
                others = [each for each in findings if each["kind"] != "timing"]
                return [finding(run, first, fault="rule", rule=rule, count=count), *others]
    return findings


def right_when_unhurried(dut: Dut, rerun: Rerun) -> bool:
    """Whether a design that stopped answering does answer one operation at a time, with idle clocks after each."""
    protocol = dut.interface.protocol
    if isinstance(protocol, ReadyValid):
        return not protocol.held and not rerun(held(protocol), _sample(dut)).failed
    if not isinstance(protocol, StartDone) or protocol.held:
        return False
    return rerun(protocol, _sample(dut)).gave_up and not rerun(held(protocol), _sample(dut)).failed


def history(dut: Dut, run: Evidence, probe: Evidence, rerun: Rerun) -> Finding | None:
    """How results depend on the operations around them, if they do. `probe` held its operands."""
    contract, protocol = dut.interface.contract, dut.interface.protocol
    if not (failures := [failure for failure in run.failures if failure.got != failure.expected]):
        return None
    first = failures[0]
    if (
        isinstance(protocol, StartDone)
        and first.note == STALE_DONE
        and not _alone(protocol, first.inputs, dut, rerun).failures
    ):
        return finding(run, first, fault="stale done", port=protocol.done)
    if not isinstance(protocol, Combinational) and not probe.failed and protocol != held(protocol):
        bits = (run.bits("wrong") | run.bits("unknown")) & ones(contract.outputs[run.output])
        streams = not rerun(protocol, _sample(dut)).failures
        if isinstance(protocol, ReadyValid):
            return finding(run, first, fault="back-pressure" if streams else "overlap", bits=set_bits(bits))
        if streams:
            if isinstance(protocol, Pipeline) and (protocol.enable or protocol.in_valid):
                return finding(run, first, fault="disturbance", bits=set_bits(bits))
        elif isinstance(protocol, Pipeline):
            runs = ((shift, rerun(other, _sample(dut))) for shift, other in _shifted(protocol).items())
            shift = next(
                (
                    shift
                    for shift, other in runs
                    if not bits & (other.bits("wrong", run.output) | other.bits("unknown", run.output))
                ),
                None,
            )
            return finding(run, first, fault="streamed", bits=set_bits(bits), shift=shift)
        else:
            return finding(run, first, fault="back to back", bits=set_bits(bits))
    # Beside bits that are always x or z, only the known ones can tell.
    wrong = {name: int(run.kept[name][0]) for name in contract.inputs} if run.wrong else None
    if not _alone(protocol, first.inputs, dut, rerun).failures or (
        run.bits("unknown") and wrong and not _alone(protocol, wrong, dut, rerun).wrong
    ):
        return finding(run, first, fault="leftover", context=first.note, clocked=bool(protocol.clock))
    if isinstance(protocol, Pipeline) and (moved := _moved_bits(run, probe)):
        return finding(run, first, fault="skew", bits=set_bits(moved & ones(contract.outputs[run.output])))
    return None


def _alone(protocol: Protocol, operation: dict[str, int], dut: Dut, rerun: Rerun) -> Evidence:
    return rerun(held(protocol), Stimulus.listed(dut.interface.contract, [operation]))


def _moved_bits(run: Evidence, probe: Evidence) -> int:
    """The bits in which the first wrong results differ from those of the same operations when held."""
    contract, sample = run.stimulus.contract, run.kept[:32]
    inputs = len(contract.inputs)
    when_held = {tuple(row.values())[:inputs]: row[run.output] for row in probe.kept.rows()}
    right = contract.expected(sample)[run.output].tolist()
    again = [when_held.get(tuple(row.values())[:inputs], p) for row, p in zip(sample.rows(), right, strict=True)]
    return any_bits(sample[run.output].astype(object) ^ again) if probe.vectors == probe.stimulus.total and again else 0
