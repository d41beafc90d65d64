"""Say why a design is wrong. A cause is stated only if it predicts every output that was observed."""

from collections.abc import Iterator
from functools import reduce
from operator import or_

from bw_bench.design.interface import Dut, Interface
from bw_bench.diagnosis import arithmetic, wording
from bw_bench.diagnosis.arithmetic import Cause
from bw_bench.diagnosis.evidence import Evidence
from bw_bench.diagnosis.matrix import matrix_faults
from bw_bench.diagnosis.operands import operand_values
from bw_bench.result import Finding
from bw_bench.shape import Operations, Shape, ones
from bw_bench.stimulus import patterns
from bw_bench.stimulus.plan import Plan
from bw_bench.words import any_bits, set_bits


def probe_plan(shape: Shape) -> Plan:
    """The one-hot pairs, from which the matrix is read, and enough others that a wrong guess fails."""
    rows = [{"a": a, "b": b} for a, b in patterns.one_hot_pairs(shape)]
    for block in (patterns.directed(shape)[:81], patterns.random_operations(shape, [0], 128)):
        rows += [{name: int(getattr(block, name)[k]) for name in shape.inputs} for k in range(len(block))]
    return Plan.of_list(shape, rows)


def diagnose(dut: Dut, runs: list[Evidence]) -> list[Finding]:
    """`runs` is the run itself and then, if any product was wrong, the run of `probe_plan`."""
    findings = _timing(dut.interface, runs[0])
    wrong = any(run.wrong for run in runs)
    if unknown := _union(runs, "unknown_bits"):
        message = (
            f"output {wording.are(unknown)} x or z{'' if wrong else ', and the other bits are right'}. "
            "A z is a net that nothing drives. An x comes from such a net, from two drivers, or from a register "
            "that was never set."
        )
        findings.append({"kind": "unknown_bits", "message": message, "bits": set_bits(unknown)})
    if wrong:
        findings += _arithmetic(dut, runs) or operand_values(dut, runs) or [_unexplained(dut.interface.shape, runs)]
    return findings


def _union(runs: list[Evidence], field: str) -> int:
    return reduce(or_, (run.bits(field) for run in runs))


def _arithmetic(dut: Dut, runs: list[Evidence]) -> list[Finding]:
    shape = dut.interface.shape

    def first(*causes: Iterator[Cause]) -> list[Finding]:
        fitting = (found for kind in causes for found, model in kind if all(r.predicted_by(model) for r in runs[::-1]))
        return next(fitting, [])

    if any(run.gave_up for run in runs):
        return []
    if whole := first(arithmetic.signedness(shape), arithmetic.narrow_output(shape), arithmetic.sign_magnitude(shape)):
        return whole
    # Both can be true at once: bit 0 stuck at zero is also the cell a[0] b[0] missing.
    masks = (_union(runs, field) for field in ("wrong_bits", "seen_high", "seen_low"))
    cells = first(matrix_faults(shape, runs[1])) if len(runs) > 1 and runs[1].complete else []
    return first(arithmetic.stuck_bits(shape, *masks)) + cells


def _timing(interface: Interface, run: Evidence) -> list[Finding]:
    sentences = [f"{fault} ({count:,} time{'s' * (count > 1)})." for fault, count in sorted(run.faults.items())]
    unstable = run.bits("unstable_bits")
    if unstable and not interface.clock:
        sentences.append(
            "the same inputs gave different outputs. Look for an input missing from a sensitivity list "
            "(use always @*), or for a latch."
        )
    elif unstable:
        held = (
            "differs between held and streamed operands" if run.wrong else "is right when held and wrong when streamed"
        )
        sentence = f"it {held}, in {wording.bits(unstable)}."
        for shift, word, fix in ((1, "early", "too few"), (-1, "late", "too many")):
            if "start" not in interface.controls and not unstable & run.skew(shift):
                sentence += f" That part comes one clock {word}: its path has one register {fix}."
                break
        else:
            sentence += " If it is not meant to take operations back to back, pass --held."
        sentences.append(sentence)
    return [{"kind": "timing", "message": sentence} for sentence in sentences]


def _unexplained(shape: Shape, runs: list[Evidence]) -> Finding:
    """No cause, only the pattern: which bits are wrong, and what the failing operands have in common."""
    wrong = _union(runs, "wrong_bits") & ones(shape.p_width) or 1 << (shape.p_width - 1)
    message = f"no known cause predicts all outputs. Errors show in {wording.bits(wrong)}."
    block = Operations.join([run.kept[0] for run in runs])
    if len(block) == sum(run.wrong for run in runs) >= 16:
        common = [
            f"{name}[{k}] = {level}"
            for name, width in shape.inputs.items()
            for level, mask in ((0, 0), (1, ones(width)))
            for k in set_bits(ones(width) & ~any_bits(getattr(block, name) ^ mask))
        ]
        message += f" Every failure has {wording.listing(common)}." if common else ""
    return {"kind": "unexplained", "message": message, "bits": set_bits(wrong)}
