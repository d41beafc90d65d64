"""From a failed run to its findings."""

from contextlib import suppress

from bw_bench import Protocol, Stimulus
from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.causes import operand_value, signedness, unexplained, unknown_bits, unread
from bw_flow.diagnosis.causes.cells import Terms
from bw_flow.diagnosis.causes.timing import Timing, context
from bw_flow.diagnosis.finding import Finding
from bw_flow.diagnosis.table import FAULT_MODELS
from bw_flow.diagnosis.timing import timing_causes
from bw_flow.errors import BenchError
from bw_model import Product, patterns
from bw_model.function import ModelError
from bw_model.words import Block

_MOST_UNDISTURBED_VECTORS = 8192


def observed(case: Case) -> list[Finding]:
    """Return the findings that need no further run: broken rules of the handshake, and bits that are x or z."""
    broken_rules = [Timing.broken(case, rule, violation) for rule, violation in case.run.violations.items()]
    return [*broken_rules, *unknown_bits.findings(case)]


def diagnose(case: Case) -> list[Finding]:
    run = case.run
    timing = timing_causes(case.protocol)
    findings = observed(case)
    # The verdict stands even if the design or the user's model breaks down in one of the further runs.
    with suppress(BenchError, ModelError):
        root_cause = timing.root_cause(case.protocol, case) if run.failed else None
        if root_cause:
            findings = [root_cause]
            return findings + _second_fault(case, timing.without_root_cause(case.protocol))
        restated = timing.restated_rule(case.protocol, case)
        if restated:
            findings = [restated, *unknown_bits.findings(case)]
        if run.gave_up:
            reasons = timing.why_it_hangs(case.protocol, case)
            findings += reasons
            if reasons:
                findings += _second_fault(case, case.unhurried)
        elif run.wrong or run.bits("unknown"):
            findings += _with_state(case) if case.contract.stateful else _without_state(case)
    return findings + unread.findings(case.dut.design, findings)


def _without_state(case: Case) -> list[Finding]:
    """Look first for a fault of arithmetic, then for one of timing, and last for a mere pattern."""
    run = case.run
    probe = case.run_unhurried(_probe_operations(case))
    if probe.gave_up:
        return []
    case.runs = [probe, run]
    if run.wrong and probe.wrong:
        if case.protocol.clock:  # A design that only works once would otherwise pass for one without any cells.
            case.runs.append(case.run_alone(run.first_wrong_inputs))
        arithmetic = _arithmetic_faults(case)
        if arithmetic:
            return arithmetic

    timing = _timing_faults(case)
    if timing is not None:
        return timing
    if not run.wrong:
        return []
    return _in_nearer_mode(case, by_cells=False) or _pattern(case)


def _arithmetic_faults(case: Case) -> list[Finding]:
    """Return the cause that predicts every output. Faulty cells are given in the nearest sign mode."""
    findings = _modelled_faults(case)
    if any(isinstance(finding, Terms) for finding in findings):
        return _in_nearer_mode(case, by_cells=True) or findings
    return findings


def _pattern(case: Case) -> list[Finding]:
    return operand_value.findings(case) or [unexplained.pattern(case)]


def _in_nearer_mode(case: Case, by_cells: bool) -> list[Finding]:
    """If the design is much nearer to another sign mode, return that finding and the faults under that mode."""
    nearer = signedness.nearer_mode(case, by_cells)
    if nearer is None:
        return []
    other = case.again(nearer, case.unhurried)
    other.earlier_runs = case.runs
    is_right_unhurried = not other.run.failed and other.protocol != case.protocol
    findings: list[Finding] = [signedness.nearer_signs(nearer, is_right_unhurried)]
    if _probe_wrong_results(other):
        findings += _modelled_faults(other) or _pattern(other)
    return findings


def _second_fault(case: Case, protocol: Protocol | None) -> list[Finding]:
    """Return the faults of arithmetic that remain under a protocol that avoids the fault of timing."""
    if protocol is None or case.contract.stateful or not case.sample(protocol).wrong:
        return []
    other = case.again(case.contract, protocol)
    if not _probe_wrong_results(other):
        return []
    return _arithmetic_faults(other) or _in_nearer_mode(other, by_cells=False) or _pattern(other)


def _probe_wrong_results(case: Case) -> bool:
    """Give a new case its probe, and tell whether it has wrong results to explain."""
    if case.run.gave_up or not case.run.wrong:
        return False
    case.runs = [case.run_unhurried(_probe_operations(case)), case.run]
    return not case.probe.gave_up


def _probe_operations(case: Case) -> Block:
    """Return operations that tell the causes apart, and that a wrong cause is likely to fail on."""
    contract = case.contract
    blocks = []
    if isinstance(contract, Product):  # Its bit matrix is read from the pairs of one-hot operands.
        a_values, b_values = zip(*patterns.one_hot_pairs(contract.a_width, contract.b_width), strict=True)
        blocks.append(contract.operations(a_values, b_values))
    blocks.append(contract.corners()[:81])
    blocks.append(case.run.kept[:32])
    blocks.append(contract.random([0], 128))
    return Block.join(blocks)


def _timing_faults(case: Case) -> list[Finding] | None:
    """Return None if the results do not depend on the operations around them."""
    wrong_results = [failure for failure in case.run.failures if failure.got != failure.expected]
    if not wrong_results:
        return None
    findings = timing_causes(case.protocol).history(case.protocol, case, wrong_results[0])
    if findings is None:
        return None
    # The arithmetic may be wrong as well. Only the probe can show that, unless stale registers spoil it too.
    case.runs = [case.probe]
    has_leftovers = any(isinstance(finding, Timing) and finding.fault == "leftover" for finding in findings)
    if case.probe.wrong and not has_leftovers:
        return findings + (_arithmetic_faults(case) or _second_fault(case, case.unhurried))
    if case.probe.wrong and not case.protocol.clock:
        return findings + _arithmetic_faults(case)
    return findings


def _with_state(case: Case) -> list[Finding]:
    """Run the same operations again with no stall, bubble or reset between them. A cause must predict all of that."""
    run = case.run
    stimulus = run.stimulus
    if stimulus.total > _MOST_UNDISTURBED_VECTORS:
        stimulus = Stimulus.random(case.contract, _MOST_UNDISTURBED_VECTORS)
    case.runs = [case.rerun(case.protocol, stimulus)]
    if case.probe.failed:
        return _modelled_faults(case) or [unexplained.with_state(case)]
    if run.violations:
        return []
    message = (
        f"it is right until a stall, a bubble or a reset{context(run.failures[0])}. "
        "Check that every register obeys the enable and the reset."
    )
    return [Timing.at(case, run.failures[0], "sum disturbed", message)]


def _modelled_faults(case: Case) -> list[Finding]:
    """Return the findings of the first cause that predicts every output. After a mere symptom, the search goes on."""
    findings: list[Finding] = []
    for fault_model in FAULT_MODELS.get(type(case.contract), []):
        for cause in fault_model(case.contract, case):
            if case.predicts(cause.model):
                findings += cause.findings
                if not cause.is_symptom:
                    return findings
                break
    return findings
