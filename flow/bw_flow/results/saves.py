"""Turns what users' own tests saved into results: one for each design and contract."""

import json
from dataclasses import asdict
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from bw_bench.recording import MOST_MAPPED_BITS
from bw_bench.save_format import Save, unpacked
from bw_bench.tally import FAILURES_KEPT
from bw_flow import kinds
from bw_flow.design.notes import FlagsInCauses, GaveUp, LeftOpen, NeverModelled, Note, StoppedTest
from bw_flow.diagnosis.finding import Finding
from bw_flow.diagnosis.from_saves import diagnose
from bw_flow.diagnosis.table import FAULT_MODELS
from bw_flow.results.run import Errors, Failure, Part, Result, Setup
from bw_flow.sim.workers import CaseResult
from bw_model import Contract

_DIGITS_OF_A_DIGEST = 8


def results_of(all_saves: list[Save]) -> list[Result]:
    """Of several saves of one scoreboard only the last counts, because it includes the others."""
    latest: dict[str, Save] = {}
    for save in sorted(all_saves, key=lambda save: save.number):
        latest[save.scoreboard] = save
    groups: dict[str, list[Save]] = {}
    for save in sorted(latest.values(), key=lambda save: (save.design.name, save.test.name, save.test.seed or 0)):
        configuration = json.dumps([asdict(save.design), save.contract, save.max_error], sort_keys=True)
        groups.setdefault(configuration, []).append(save)
    firsts = [saves[0] for saves in groups.values()]
    return [_result(saves, _label(saves[0], firsts)) for saves in groups.values()]


def _label(save: Save, of_all_groups: list[Save]) -> str:
    """Return the design's name and widths, and then whatever tells it from the others that have the same."""
    namesakes = [_settings(other) for other in of_all_groups if _short_label(other) == _short_label(save)]
    words = [_short_label(save)]
    for name, value in _settings(save).items():
        if any(other.get(name) != value for other in namesakes):
            words.append(f"{name}={value}")
    return " ".join(words)


def _short_label(save: Save) -> str:
    facts = save.contract
    if "a_width" not in facts:
        return f"{save.design.name} against {facts.get('model', facts['kind'])}"
    label = f"{save.design.name} {facts['a_width']}x{facts['b_width']}"
    return label if facts["kind"] == "Product" else f"{label} {facts['kind']}"


def _settings(save: Save) -> dict[str, Any]:
    design = save.design
    source = design.source[:_DIGITS_OF_A_DIGEST] or "unknown"
    return design.parameters | design.ports | save.contract | {"max_error": save.max_error, "source": source}


def _result(saves: list[Save], label: str) -> Result:
    failed = [save for save in saves if save.test.failure]
    first = (failed or saves)[0]
    contract = _contract(first.contract)
    failures = []
    for save in failed:
        failures += [Failure.of(mismatch, contract) for mismatch in save.failures]
    vectors = sum(save.vectors for save in saves)
    mismatches = sum(save.mismatches for save in saves)
    diagnosis = diagnose(saves, contract)
    return Result(
        verdict="fail" if failed else "pass",
        label=label,
        vectors=vectors,
        mismatches=mismatches,
        exhaustive=_cover_all_inputs(saves),
        seed=first.test.seed or 0,
        latency=0,
        failures=failures[:FAILURES_KEPT],
        diagnosis=diagnosis,
        remarks=_remarks(saves, diagnosis),
        errors=Errors.of(reduce(add, [save.errors for save in saves]), mismatches, vectors),
        max_error=first.max_error,
        waves=None,
        rtl=first.design.source,
        parameters=first.design.parameters,
        setup=Setup(arguments=[], contract=first.contract, protocol={"kind": first.protocol}, wiring={}, found=None),
        parts=[_part(save) for save in saves],
        coverage=reduce(add, [save.coverage for save in saves]),
        tests=[_case(save) for save in saves],
        merged=True,
    )


def _contract(facts: dict[str, Any]) -> Contract | None:
    """Return the contract with these facts, or None if it needs a user's code."""
    fields = dict(facts)
    kind = kinds.CONTRACTS.get(fields.pop("kind"))
    if kind is None or kind.contract not in FAULT_MODELS:
        return None
    if "subtract" in fields:
        fields["subtract"] = int(fields["subtract"])
    return kind.contract(**fields)


def _cover_all_inputs(saves: list[Save]) -> bool:
    bits = saves[0].input_bits
    if bits > MOST_MAPPED_BITS:
        return False
    compared = np.zeros(1 << bits, bool)
    for save in saves:
        if save.compared_inputs:
            compared |= unpacked(save.compared_inputs, len(compared))
    return bool(compared.all())


def _remarks(saves: list[Save], diagnosis: list[Finding]) -> list[Note]:
    remarks: list[Note] = []
    for save in saves:
        if save.test.stopped_by and not save.test.failure:
            remarks.append(StoppedTest(save.test.name, save.test.stopped_by))
    if any(save.gave_up for save in saves):
        remarks.append(GaveUp())
    left_open = sum(save.left_open for save in saves)
    if left_open:
        remarks.append(LeftOpen(left_open))
    never_modelled = set.intersection(*(set(save.never_modelled) for save in saves))
    if never_modelled and any(save.vectors for save in saves):
        remarks.append(NeverModelled(sorted(never_modelled)))
    if any(" --" in finding.message for finding in diagnosis):
        remarks.append(FlagsInCauses())
    return remarks


def _part(save: Save) -> Part:
    return Part(
        kind="saved",
        total=save.vectors,
        seed=save.test.seed or 0,
        shard=1,
        shards=1,
        planned=save.vectors,
        vectors=save.vectors,
        seconds=save.test.seconds,
        simulator=save.test.simulator,
    )


def _case(save: Save) -> CaseResult:
    test = save.test
    name = test.name if test.seed is None else f"{test.name} (seed {test.seed})"
    if test.failure:
        return CaseResult(name, "fail", test.failure)
    if test.stopped_by:
        return CaseResult(name, "skip", f"It was stopped by {test.stopped_by}.")
    return CaseResult(name, "pass")
