"""From the saved tests of one design to their findings.

The user chose the vectors, and no more can be run. So a cause is named only if it predicts every stored output, if
those are not just a few, and if no cause that differs from it predicts them too.
"""

from collections import Counter

from msgspec.structs import replace

from bw_bench.save_format import Save
from bw_flow.diagnosis.causes import unknown_bits
from bw_flow.diagnosis.causes.saved import BrokenRule, Pending
from bw_flow.diagnosis.causes.unexplained import Unexplained
from bw_flow.diagnosis.finding import Cause, Finding
from bw_flow.diagnosis.saved_outputs import SavedOutputs
from bw_flow.diagnosis.table import FAULT_MODELS
from bw_flow.text import wording
from bw_model import Contract
from bw_model.words import Block

_LEAST_RESULTS = 32
_TELLING_OPERATIONS = 2048
_ADVICE = "Save a test with more random operations."


def diagnose(saves: list[Save], contract: Contract | None) -> list[Finding]:
    """`contract` is None if it is the user's own, for which no causes are known."""
    findings = _broken_handshake(saves)
    # A hang counts as one rejected result, but what was then on the outputs says nothing of the arithmetic.
    saves_with_wrong_results = [save for save in saves if save.rejected > int(save.gave_up)]
    if not saves_with_wrong_results:
        return findings
    unknown = _joined([save.unknown_bits for save in saves_with_wrong_results])
    for output, bits in unknown.items():
        findings.append(unknown_bits.finding(output, bits))
    for output, bits in _joined([save.wrong_bits for save in saves_with_wrong_results]).items():
        if contract and output == "p" and not unknown:
            findings += _of_wrong_products(saves, contract, bits)
        else:
            findings.append(Unexplained(f"errors show in {wording.bits(bits)} of {output}.", bits))
    return findings


def _broken_handshake(saves: list[Save]) -> list[Finding]:
    counts: Counter[str] = Counter()
    for save in saves:
        counts.update(save.broken_rules)
    findings: list[Finding] = []
    for rule, count in counts.items():
        findings.append(BrokenRule(f"{rule} ({wording.count(count, 'time')}).", rule))
    pending = sum(save.pending for save in saves)
    if pending:
        findings.append(Pending(f"at the save, {wording.count(pending, 'operation')} still had no result.", pending))
    return findings


def _joined(bits_of_each_save: list[dict[str, list[int]]]) -> dict[str, list[int]]:
    """Return the bits of each output that any save lists. An output with none is left out."""
    joined: dict[str, set[int]] = {}
    for bits_by_output in bits_of_each_save:
        for output, bits in bits_by_output.items():
            joined.setdefault(output, set()).update(bits)
    return {output: sorted(bits) for output, bits in joined.items() if bits}


def _of_wrong_products(saves: list[Save], contract: Contract, wrong_bits: list[int]) -> list[Finding]:
    def no_cause(reason: str) -> list[Finding]:
        return [Unexplained(f"{reason} Errors show in {wording.bits(wrong_bits)}.", wrong_bits)]

    sequences = []
    for save in saves:
        sequences += save.sequences
    outputs = SavedOutputs(contract, sequences)
    stored = wording.count(len(outputs.results), "stored result" if contract.stateful else "distinct stored result")
    if not len(outputs.wrong_results):
        return no_cause("the saves hold no wrong result from which to tell a cause.")
    if len(outputs.results) < _LEAST_RESULTS and not outputs.has_all_inputs:
        return no_cause(f"no cause can be told from only {stored}. {_ADVICE}")

    causes = _predicting_causes(outputs)
    if not causes:
        return no_cause(f"no known cause predicts the {stored}, or they are too few to show it.")
    if not _are_one_fault(causes, contract):
        return no_cause(f"different causes predict the {stored}. {_ADVICE}")
    findings = []
    for cause in causes:
        findings += cause.findings
        if not cause.is_symptom:
            break
    if outputs.has_all_inputs and all(save.is_complete for save in saves):
        return findings
    return [replace(finding, message=f"going by the {stored}, {finding.message}") for finding in findings]


def _predicting_causes(outputs: SavedOutputs) -> list[Cause]:
    causes = []
    for fault_model in FAULT_MODELS[type(outputs.contract)]:
        causes += [cause for cause in fault_model(outputs.contract, outputs) if outputs.predicts(cause.model)]
    return causes


def _are_one_fault(causes: list[Cause], contract: Contract) -> bool:
    """Tell whether the causes also agree on operations that the tests may not have tried."""
    operations = Block.join([contract.corners(), contract.random([0], _TELLING_OPERATIONS)])
    first = causes[0].model(operations)
    return all((cause.model(operations) == first).all() for cause in causes[1:])
