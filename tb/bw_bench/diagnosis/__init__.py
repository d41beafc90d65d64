"""Say why a design is wrong. A cause is stated only if it predicts every output that was observed."""

from collections.abc import Callable, Iterator
from functools import reduce
from operator import or_

from bw_bench.design.interface import Dut
from bw_bench.diagnosis import arithmetic, wording
from bw_bench.diagnosis.arithmetic import Cause
from bw_bench.diagnosis.evidence import Evidence
from bw_bench.diagnosis.matrix import matrix_faults
from bw_bench.diagnosis.operands import operand_values
from bw_bench.diagnosis.timing import DEPENDS_ON_HISTORY, timing_faults
from bw_bench.result import Finding
from bw_bench.shape import Operations, Shape, ones
from bw_bench.stimulus import patterns
from bw_bench.stimulus.plan import Plan
from bw_bench.words import any_bits, set_bits


def probe_plan(shape: Shape) -> Plan:
    """The one-hot pairs, from which the matrix is read, and enough others that a wrong guess fails."""
    rows = [{"a": a, "b": b} for a, b in patterns.one_hot_pairs(shape)]
    for block in (patterns.directed(shape)[:81], patterns.random_operations(shape, [0], 128)):
        rows += shape.rows(block)
    return Plan.of_list(shape, rows)


def diagnose(dut: Dut, runs: list[Evidence], right_alone: Callable[[Operations], bool]) -> list[Finding]:
    """`runs` is the run itself and then, if any product was wrong, the run of `probe_plan`.

    `right_alone` tries one operation in a new simulation.
    """
    findings = timing_faults(dut.interface, runs[0])
    wrong = any(run.wrong for run in runs)
    if unknown := _union(runs, "unknown_bits"):
        message = (
            f"output {wording.are(unknown)} x or z{'' if wrong else ', and the other bits are right'}. "
            "A z is a net that nothing drives. An x comes from such a net, from two drivers, or from a register "
            "that was never set."
        )
        findings.append({"kind": "unknown_bits", "message": message, "bits": set_bits(unknown)})
    if not wrong:
        return findings
    if causes := _arithmetic(dut, runs):
        return findings + causes
    if right_alone(runs[0].first_wrong):
        return findings or [DEPENDS_ON_HISTORY]
    values = [] if runs[0].bits("unstable_bits") else operand_values(dut, runs)
    return findings + (values or [_unexplained(dut, runs)])


def _union(runs: list[Evidence], field: str) -> int:
    return reduce(or_, (run.bits(field) for run in runs))


def _arithmetic(dut: Dut, runs: list[Evidence]) -> list[Finding]:
    shape = dut.interface.shape

    def first(*causes: Iterator[Cause]) -> list[Finding]:
        fitting = (found for kind in causes for found, model in kind if all(r.predicted_by(model) for r in runs[::-1]))
        return next(fitting, [])

    if any(run.gave_up for run in runs):
        return []
    if whole := first(arithmetic.narrow_output(shape), arithmetic.signedness(shape), arithmetic.sign_magnitude(shape)):
        return whole
    wrong, high, low = (_union(runs, field) for field in ("wrong_bits", "seen_high", "seen_low"))
    stuck = first(arithmetic.stuck_bits(shape, wrong, high, low))
    # Both can be true at once: bit 0 stuck at zero is also the cell a[0] b[0] missing.
    measured = len(runs) > 1 and runs[1].complete and high & low
    return stuck + (first(matrix_faults(shape, runs[1])) if measured else [])


def _unexplained(dut: Dut, runs: list[Evidence]) -> Finding:
    """No cause, only the pattern: which bits are wrong, and what the failing operands have in common."""
    shape = dut.interface.shape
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
    if dut.interface.found and 2 * runs[0].wrong > sum(tally.vectors for tally in runs[0].tallies):
        message += " If a port was misread, --port and --tie correct it: --port 'a=pins[3:0]' takes part of one."
    return {"kind": "unexplained", "message": message, "bits": set_bits(wrong)}
