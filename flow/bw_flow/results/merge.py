"""Join the results of shards and seeds."""

import json
from fractions import Fraction
from functools import reduce
from itertools import combinations
from math import gcd
from operator import add
from typing import Any

from msgspec.structs import replace

from bw_bench.scoreboard import FAILURES_KEPT
from bw_flow.diagnosis.causes.unexplained import Unexplained
from bw_flow.diagnosis.finding import Finding
from bw_flow.errors import BenchError
from bw_flow.results.run import Errors, Result, Setup


def merge(named: list[tuple[str, Result]]) -> Result:
    """Each result comes with the name to call it by in an error."""
    _check_compatible(named)
    results = sorted((result for _, result in named), key=lambda result: (result.seed, result.parts[0].shard))
    parts = [part for result in results for part in result.parts]
    failed = [result for result in results if result.verdict == "fail"]
    vectors, mismatches = sum(r.vectors for r in results), sum(r.mismatches for r in results)

    share = sum(
        Fraction(1, part.shards) for part in parts if part.kind == "exhaustive" and part.vectors == part.planned
    )
    remarks = {repr(note): note for result in results for note in result.remarks}
    return replace(
        (failed or results)[0],
        verdict="fail" if failed else "pass",
        vectors=vectors,
        mismatches=mismatches,
        exhaustive=share == 1,
        failures=[failure for result in failed for failure in result.failures][:FAILURES_KEPT],
        diagnosis=_common_diagnosis(results),
        remarks=list(remarks.values()),
        merged=True,
        tests=list(dict.fromkeys(test for result in results for test in result.tests)),
        errors=Errors.of(reduce(add, (result.errors.sums for result in results)), mismatches, vectors),
        waves=None,
        parts=parts,
        coverage=reduce(add, (result.coverage for result in results)),
    )


def _handshake(setup: Setup) -> list[Any]:
    """Return the facts of a protocol that the parts of one run must share."""
    facts = setup.protocol
    shared: list[Any] = [facts.get("held") or None]
    for role in setup.protocol_kind.roles:
        if role != "busy":  # a busy only changes when operations are given
            port = facts.get(role)
            shared.append((port, port in facts["active_low"]))
    if facts["kind"] == "Pipeline":
        shared += [facts["latency"], facts.get("clear_delay", 0)]
    if facts["kind"] == "StartDone":
        shared += [bool(facts.get("hold_start")), bool(facts.get("reset_each")), facts.get("done") or facts["latency"]]
    return shared


def _check_compatible(named: list[tuple[str, Result]]) -> None:
    first_name, first = named[0]

    def configuration(result: Result) -> tuple[object, ...]:
        setup = result.setup
        handshake = setup.protocol["kind"], _handshake(setup)
        facts = result.label, result.parameters, setup.contract, setup.wiring, handshake, result.max_error
        return (json.dumps(facts, sort_keys=True),)

    for name, result in named[1:]:
        if configuration(result) != configuration(first):
            raise BenchError(f"{name} ({result.label}) is of another configuration than {first_name} ({first.label})")
        if result.rtl != first.rtl:
            raise BenchError(f"{name} is of other RTL than {first_name}")
    for (name, part), (other_name, other) in combinations([(n, p) for n, r in named for p in r.parts], 2):
        # Shard k of n takes every nth block from the kth. Runs of one seed and different lengths begin alike.
        shared = part.plan == other.plan and (part.shard - other.shard) % gcd(part.shards, other.shards) == 0
        resized = part.kind == other.kind == "random" and part.seed == other.seed and part.total != other.total
        if shared or resized:
            raise BenchError(f"{other_name} repeats vectors of {name}: they would be counted twice")


def _common_diagnosis(results: list[Result]) -> list[Finding]:
    """An arithmetic cause was tested on its own part only, so it stands only if every part found it."""

    def agrees(result: Result, finding: Finding) -> bool:
        untouched = finding.is_rare and not result.mismatches
        return untouched or finding.identity in (other.identity for other in result.diagnosis)

    findings: dict[str, Finding] = {}
    for finding in (finding for result in results for finding in result.diagnosis):
        findings.setdefault(finding.identity, finding)
    kept = [each for each in findings.values() if each.is_fact or all(agrees(result, each) for result in results)]
    if len(kept) < len(findings) and all(finding.is_fact for finding in kept):
        kept.append(Unexplained("no one cause was found in all of the parts."))
    return kept
