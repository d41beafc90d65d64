"""From a failed run to its findings. The kind of contract gives the near misses, and that of protocol the timing."""

from contextlib import suppress

from bw_bench import Stimulus
from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.causes import operand_value, unexplained, unknown_bits
from bw_flow.diagnosis.causes.timing import Timing, context
from bw_flow.diagnosis.finding import Finding
from bw_flow.diagnosis.table import FAULT_MODELS
from bw_flow.diagnosis.timing import timing_causes
from bw_flow.errors import BenchError
from bw_model import Contract, Product, patterns
from bw_model.function import ModelError
from bw_model.words import Block

_CALM_VECTORS = 8192


def observed(case: Case) -> list[Finding]:
    """The findings that take no further run."""
    return [*(Timing.broken(case, *each) for each in case.run.violations.items()), *unknown_bits.findings(case)]


def diagnose(case: Case) -> list[Finding]:
    run, protocol, findings = case.run, case.dut.interface.protocol, observed(case)
    kind = timing_causes(protocol)
    with suppress(BenchError, ModelError):  # the verdict stands even if the design or the model fails in these runs
        if run.failed and (root := kind.root_cause(protocol, case)):
            return [root]
        if restated := kind.restated_rule(protocol, case):
            findings = [restated, *unknown_bits.findings(case)]
        if run.gave_up:
            findings += kind.why_it_hangs(protocol, case)
        elif run.wrong or run.bits("unknown"):
            findings += _with_state(case) if case.contract.stateful else _without_state(case)
    return findings


def _without_state(case: Case) -> list[Finding]:
    """A second, short run has held operands that tell causes apart: the first wrong ones, and some to fail a guess."""
    contract, protocol, run = case.contract, case.dut.interface.protocol, case.run
    blocks = [*_one_hot_probes(contract), contract.corners()[:81], run.kept[:32]]
    probe = case.held_run(Block.join([*blocks, contract.random([0], 128)]))
    if probe.gave_up:
        return []
    case.runs = [probe, run]
    if run.wrong and probe.wrong:
        if protocol.clock:  # a design that only works once would pass for one without any cells
            case.runs.append(case.alone({name: int(run.kept[name][0]) for name in contract.inputs}))
        if found := _modelled_faults(case):
            return found
    first = next((failure for failure in run.failures if failure.got != failure.expected), None)
    if first and (history := timing_causes(protocol).history(protocol, case, first)) is not None:
        case.runs = [probe]
        has_leftovers = any(isinstance(each, Timing) and each.fault == "leftover" for each in history)
        return history + (_modelled_faults(case) if probe.wrong and not (has_leftovers and protocol.clock) else [])
    return (operand_value.findings(case) or [unexplained.pattern(case)]) if run.wrong else []


def _one_hot_probes(contract: Contract) -> list[Block]:
    """The bit matrix of a product is read from the pairs in which each operand has one bit set."""
    if not isinstance(contract, Product):
        return []
    a_values, b_values = zip(*patterns.one_hot_pairs(contract.a_width, contract.b_width), strict=True)
    return [contract.operations(a_values, b_values)]


def _with_state(case: Case) -> list[Finding]:
    """The same operations are run again with nothing between them, and a cause must predict all of that."""
    run = case.run
    stimulus = run.stimulus if run.stimulus.total <= _CALM_VECTORS else Stimulus.random(case.contract, _CALM_VECTORS)
    case.runs = [case.rerun(case.dut.interface.protocol, stimulus)]
    if case.runs[0].failed:
        return _modelled_faults(case) or [unexplained.with_state(case)]
    if run.violations:
        return []
    message = (
        f"it is right until a stall, a bubble or a reset{context(run.failures[0])}. "
        "Check that every register obeys the enable and the reset."
    )
    return [Timing.at(case, run.failures[0], "sum disturbed", message)]


def _modelled_faults(case: Case) -> list[Finding]:
    found: list[Finding] = []
    for causes in FAULT_MODELS.get(type(case.contract), []):
        if cause := next((cause for cause in causes(case.contract, case) if case.predicts(cause.model)), None):
            found += cause.findings
            if not cause.is_symptom:
                break
    return found
