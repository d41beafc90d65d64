"""Join the results of shards and seeds."""

from fractions import Fraction
from functools import reduce
from itertools import combinations
from math import gcd
from operator import add

from msgspec.structs import replace

from bw_bench.errors import BenchError
from bw_bench.result import FAILURES_SHOWN, Errors, Finding, Part, Result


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
    notes = list(dict.fromkeys(note for result in results for note in result.notes if not note.startswith(_ABSENT)))
    return replace(
        (failed or results)[0],
        verdict="fail" if failed else "pass",
        vectors=vectors,
        mismatches=mismatches,
        exhaustive=share == 1,
        failures=[failure for result in failed for failure in result.failures][:FAILURES_SHOWN],
        diagnosis=_common_diagnosis(results),
        notes=notes + _absent_shards(parts),
        errors=Errors.of(reduce(add, (result.errors.sums for result in results)), mismatches, vectors),
        waves=None,
        parts=parts,
        coverage=reduce(add, (result.coverage for result in results)),
    )


def _plan(part: Part) -> tuple[object, ...]:
    """Parts of one plan draw from the same vectors. Those of an exhaustive run do not depend on the seed."""
    if part.kind == "listed":
        return (part.replay,)
    return (part.kind, part.total, part.seed if part.kind == "random" else None)


def _check_compatible(named: list[tuple[str, Result]]) -> None:
    first_name, first = named[0]

    def configuration(result: Result) -> tuple[object, ...]:
        return result.label, result.parameters, replace(result.interface, notes=(), found=()), result.max_error

    for name, result in named[1:]:
        if configuration(result) != configuration(first):
            raise BenchError(f"{name} ({result.label}) is of another configuration than {first_name} ({first.label})")
        if result.rtl != first.rtl:
            raise BenchError(f"{name} is of other RTL than {first_name}")
    for (name, part), (other_name, other) in combinations([(n, p) for n, r in named for p in r.parts], 2):
        # Shard k of n takes every nth block from the kth. Runs of one seed and different lengths begin alike.
        shared = _plan(part) == _plan(other) and (part.shard - other.shard) % gcd(part.shards, other.shards) == 0
        resized = part.kind == other.kind == "random" and part.seed == other.seed and part.total != other.total
        if shared or resized:
            raise BenchError(f"{other_name} repeats vectors of {name}: they would be counted twice")


_ABSENT = "Missing shards"


def _absent_shards(parts: list[Part]) -> list[str]:
    notes = []
    for plan in dict.fromkeys(map(_plan, parts)):
        present = [part for part in parts if _plan(part) == plan]
        if sum(Fraction(1, part.shards) for part in present) < 1:
            count = max(part.shards for part in present)
            absent = [f"{k}/{count}" for k in range(1, count + 1) if all((k - p.shard) % p.shards for p in present)]
            notes.append(
                f"{_ABSENT}, with seed {present[0].seed}: {', '.join(absent[:20])}{', ...' * (len(absent) > 20)}."
            )
    return notes


def _common_diagnosis(results: list[Result]) -> list[Finding]:
    """An arithmetic cause was tested on its own part only, so it stands only if every part found it."""
    findings = {finding["message"]: finding for result in results for finding in result.diagnosis}.values()
    observed = ("timing", "unknown_bits")  # facts, which no other part can contradict
    kept = [
        finding
        for finding in findings
        if finding["kind"] in observed
        or all(finding in r.diagnosis or (finding["kind"] == "operand_value" and not r.mismatches) for r in results)
    ]
    if len(kept) < len(findings) and all(finding["kind"] in observed for finding in kept):
        kept.append({"kind": "unexplained", "message": "no one cause was found in all of the parts."})
    return kept
