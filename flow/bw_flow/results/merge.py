"""Join the results of shards and seeds into one.

The results must be of one configuration and one RTL, and no vector may be in two of them. Their counts and their
coverage are then added up. The whole is exhaustive only if complete shards of an exhaustive run add up to all of it.
"""

import json
from fractions import Fraction
from functools import reduce
from itertools import combinations
from math import gcd
from operator import add
from typing import Any

from msgspec.structs import replace

from bw_bench.tally import FAILURES_KEPT
from bw_flow.design.notes import Note
from bw_flow.diagnosis.causes.unexplained import Unexplained
from bw_flow.diagnosis.finding import Finding
from bw_flow.errors import BenchError
from bw_flow.results.run import Errors, Part, Result, Setup

_IN_SOME_PARTS = " This was found in only some of the parts, and may not explain the others."


def merge(named: list[tuple[str, Result]]) -> Result:
    """Return the results as one. Each comes with the name to call it by in an error, such as its file's."""
    _require_one_configuration(named)
    _require_distinct_vectors(named)
    results = [result for _, result in named]
    results.sort(key=lambda result: (result.seed, result.parts[0].shard))
    failed = [result for result in results if result.verdict == "fail"]

    parts = []
    remarks: dict[str, Note] = {}
    tests = []
    for result in results:
        parts += result.parts
        remarks |= {repr(note): note for note in result.remarks}  # a note may hold a list, and so cannot be a key
        tests += result.tests
    failures = []
    for result in failed:
        failures += result.failures
    vectors = sum(result.vectors for result in results)
    mismatches = sum(result.mismatches for result in results)
    error_sums = reduce(add, (result.errors.sums for result in results))

    # The seed and the other fields that are not added up come from the result that a replay would start from.
    first = failed[0] if failed else results[0]
    with_a_fix = next((result for result in failed if result.fix), first)
    return replace(
        first,
        fix=with_a_fix.fix,
        repair=with_a_fix.repair,
        verdict="fail" if failed else "pass",
        vectors=vectors,
        mismatches=mismatches,
        exhaustive=_cover_all_inputs(parts),
        failures=failures[:FAILURES_KEPT],
        diagnosis=_joined_diagnosis(results),
        remarks=list(remarks.values()),
        merged=True,
        tests=list(dict.fromkeys(tests)),
        errors=Errors.of(error_sums, mismatches, vectors),
        waves=None,
        parts=parts,
        coverage=reduce(add, (result.coverage for result in results)),
    )


def _cover_all_inputs(parts: list[Part]) -> bool:
    """Return whether parts that share no vector make up a whole exhaustive run."""
    complete = [part for part in parts if part.kind == "exhaustive" and part.vectors == part.planned]
    return sum(Fraction(1, part.shards) for part in complete) == 1


def _require_one_configuration(named: list[tuple[str, Result]]) -> None:
    first_name, first = named[0]
    for name, result in named[1:]:
        if _configuration(result) != _configuration(first):
            raise BenchError(f"{name} ({result.label}) is of another configuration than {first_name} ({first.label})")
        if result.rtl != first.rtl:
            raise BenchError(f"{name} is of other RTL than {first_name}")


def _configuration(result: Result) -> str:
    """Return all that the parts of one run must share. It is JSON, in which a tuple and a list are the same."""
    setup = result.setup
    facts = [result.label, result.parameters, setup.contract, setup.wiring, _handshake(setup), result.max_error]
    return json.dumps(facts, sort_keys=True)


def _handshake(setup: Setup) -> list[Any]:
    """Return the facts of a protocol that the parts of one run must share. A result of format 1 lacks some keys."""
    facts = setup.protocol
    shared: list[Any] = [facts["kind"], facts.get("held") or None]
    for role in setup.protocol_kind.roles:
        if role != "busy":  # a busy only changes when operations are given
            port = facts.get(role)
            shared.append((port, port in facts["active_low"]))
    if facts["kind"] == "Pipeline":
        shared += [facts["latency"], facts.get("clear_delay", 0), facts.get("lone_clear")]
    if facts["kind"] == "StartDone":
        shared += [bool(facts.get("hold_start")), bool(facts.get("reset_each"))]
        if not facts.get("done"):  # with a done, the latency is only the longest that was seen
            shared.append(facts["latency"])
    return shared


def _require_distinct_vectors(named: list[tuple[str, Result]]) -> None:
    named_parts = []
    for name, result in named:
        named_parts += [(name, part) for part in result.parts]
    for (name, part), (other_name, other) in combinations(named_parts, 2):
        if _share_vectors(part, other):
            raise BenchError(f"{other_name} repeats vectors of {name}: they would be counted twice")


def _share_vectors(one: Part, other: Part) -> bool:
    if one.plan == other.plan:
        # Shard K of N takes every Nth block from the Kth. Two such series meet if they agree modulo the gcd.
        return (one.shard - other.shard) % gcd(one.shards, other.shards) == 0
    # Random runs of one seed begin alike, even if their lengths differ.
    return one.kind == other.kind == "random" and one.seed == other.seed


def _joined_diagnosis(results: list[Result]) -> list[Finding]:
    """Return the findings of all the results, each once.

    What was seen, such as an x, always stands. A cause that was deduced was tested on the vectors of its own part
    only. So unless every other part agrees, its message says that it may not explain them.
    """
    distinct: dict[str, Finding] = {}
    for result in results:
        for finding in result.diagnosis:
            distinct.setdefault(finding.identity, finding)
    kept = []
    for finding in distinct.values():
        if finding.is_fact or all(_agrees(result, finding) for result in results):
            kept.append(finding)
        elif not isinstance(finding, Unexplained):
            message = finding.message.removesuffix(_IN_SOME_PARTS)  # an earlier merge may have added it
            kept.append(replace(finding, message=message + _IN_SOME_PARTS))
    patterns_differ = len(kept) < len(distinct)
    if patterns_differ and all(finding.is_fact for finding in kept):
        kept.append(Unexplained("no one cause was found in all of the parts."))
    return kept


def _agrees(result: Result, finding: Finding) -> bool:
    if finding.is_rare and not result.mismatches:  # its vectors may simply have missed the fault
        return True
    same = [other for other in result.diagnosis if other.identity == finding.identity]
    return any(not other.message.endswith(_IN_SOME_PARTS) for other in same)
