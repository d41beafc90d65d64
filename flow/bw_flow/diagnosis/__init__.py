"""Find why a design is wrong. A cause is stated only if it predicts every output that was observed."""

from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from operator import or_

from bw_bench import ReadyValid, Stimulus
from bw_flow.design.interface import Dut
from bw_flow.diagnosis import arithmetic, other_contracts, timing
from bw_flow.diagnosis.cells import matrix_faults
from bw_flow.diagnosis.evidence import Cause, Evidence, Rerun
from bw_flow.diagnosis.operands import operand_values
from bw_flow.errors import BenchError
from bw_flow.results.run import Finding
from bw_model import Contract, Product, patterns
from bw_model.function import ModelError
from bw_model.words import Block, any_bits, ones, set_bits


def observed(run: Evidence) -> list[Finding]:
    """The findings that take no further run."""
    unknown = {
        "kind": "unknown_bits",
        "bits": set_bits(run.bits("unknown")),
        "output": run.output,
        "others_right": not run.wrong and run.bits("unknown") != ones(run.stimulus.contract.outputs[run.output]),
    }
    return timing.violations(run) + ([unknown] if unknown["bits"] else [])


def diagnose(dut: Dut, run: Evidence, rerun: Rerun) -> list[Finding]:
    findings, unknown = observed(run), run.bits("unknown")
    with suppress(BenchError, ModelError):  # the verdict stands even if the design or the model fails in these runs
        findings = timing.misplaced_valid(dut, run, rerun, findings)
        if (run.wrong or unknown) and not run.gave_up:
            findings += _causes(dut, run, rerun)
        if run.gave_up and timing.right_when_unhurried(dut, rerun):
            findings.append({"kind": "lost" if isinstance(dut.interface.protocol, ReadyValid) else "needs_rest"})
    if stale := [finding for finding in findings if finding.get("fault") == "stale done"]:
        return stale  # the rules that it broke follow from that
    return findings


def _causes(dut: Dut, run: Evidence, rerun: Rerun) -> list[Finding]:
    """A wrong design gets a second, short run with held operands that tell causes apart."""
    contract, protocol = dut.interface.contract, dut.interface.protocol
    if contract.stateful:
        return _causes_with_state(dut, run, rerun)
    probe = rerun(timing.held(protocol), _probes(contract, run))
    if probe.gave_up:
        return []
    if run.wrong and probe.wrong:
        causes = other_contracts.variant(contract, [probe, run]) or _arithmetic(contract, [probe, run])
        # A product that is shifted is also a matrix in which every cell has the wrong weight.
        if not causes or (causes[0]["kind"] in ("terms", "stuck_bits", "offset") and not causes[0].get("all")):
            causes = other_contracts.scaling(contract, [probe, run], rerun, timing.held(protocol)) or causes
        if causes:
            return causes
    if history := timing.history(dut, run, probe, rerun):
        restated = run.violations and history["fault"] in ("back to back", "leftover", "back-pressure")
        return ([] if restated else [history]) + (_arithmetic(contract, [probe]) if history["fault"] == "skew" else [])
    if not run.wrong:
        return []
    return operand_values(dut, [run, probe], rerun) or [_unexplained(dut, [run, probe])]


def _causes_with_state(dut: Dut, run: Evidence, rerun: Rerun) -> list[Finding]:
    """The same operations are run again with nothing between them, and a cause must predict all of that."""
    protocol = dut.interface.protocol
    calm = rerun(protocol, run.stimulus if run.stimulus.total <= 8192 else Stimulus.random(run.stimulus.contract, 8192))
    if not calm.failed:
        return (
            []
            if run.violations
            else [timing.finding(run, run.failures[0], fault="sum disturbed", context=run.failures[0].note)]
        )
    if causes := other_contracts.variant(dut.interface.contract, [calm]):
        return causes
    first = calm.failures[0] if calm.failures else run.failures[0]
    return [
        {
            "kind": "unexplained",
            "first": {name: str(value) for name, value in first.inputs.items()},
            "bits": set_bits(run.bits("wrong")),
        }
    ]


def _probes(contract: Contract, run: Evidence) -> Stimulus:
    """The one-hot pairs, from which the matrix is read; the first wrong operations; and others, to fail a guess."""
    blocks = [contract.corners()[:81], run.kept[:32], contract.random([0], 128)]
    if isinstance(contract, Product):
        blocks.insert(
            0, contract.operations(*zip(*patterns.one_hot_pairs(contract.a_width, contract.b_width), strict=True))
        )
    block = Block.join(blocks)
    return Stimulus(contract, "listed", len(block), fixed=block)


def _union(runs: list[Evidence], kind: str) -> int:
    return reduce(or_, (run.bits(kind) for run in runs))


def _arithmetic(contract: Contract, runs: list[Evidence]) -> list[Finding]:
    """The first of `runs` is that of the probes."""

    def first(*causes: Iterator[Cause]) -> list[Finding]:
        return next((found for kind in causes for found, model in kind if all(r.predicted_by(model) for r in runs)), [])

    if not (isinstance(contract, Product) and any(run.wrong for run in runs)):
        return []
    if whole := first(*(cause(contract) for cause in arithmetic.WHOLE_PRODUCT)):
        return whole
    wrong, high, low = (_union(runs, kind) for kind in ("wrong", "high", "low"))
    stuck = first(arithmetic.stuck_bits(contract, wrong, high, low))
    # Both can be true at once: bit 0 stuck at zero is also the cell a[0] b[0] missing.
    measured = runs[0].vectors == runs[0].stimulus.total and high & low
    return stuck + (first(matrix_faults(contract, runs[0])) if measured else [])


def _unexplained(dut: Dut, runs: list[Evidence]) -> Finding:
    """No cause, only the pattern: which bits are wrong, and what the failing operands have in common."""
    contract = dut.interface.contract
    width = contract.outputs[output := runs[0].output]
    wrong = reduce(or_, (run.bits("wrong", output) for run in runs)) & ones(width) or 1 << (width - 1)
    block, common = Block.join(run.kept for run in runs), []
    if len(block) == sum(run.wrong for run in runs) and runs[0].wrong >= 16:
        common = [
            f"{name}[{k}] = {level}"
            for name, width in contract.inputs.items()
            for level, mask in ((0, 0), (1, ones(width)))
            for k in set_bits(ones(width) & ~any_bits(block[name] ^ mask))
        ]
    misread = dut.interface.found and isinstance(contract, Product) and 2 * runs[0].wrong > runs[0].vectors
    return {"kind": "unexplained", "bits": set_bits(wrong), "output": output, "common": common, "misread": misread}
