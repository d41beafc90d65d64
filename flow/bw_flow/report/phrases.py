"""The sentences that every view uses."""

import math
from collections import Counter

from bw_flow.design.notes import LeftOpen, ShortSums
from bw_flow.diagnosis.causes.scaling import Scaling
from bw_flow.diagnosis.causes.timing import Timing
from bw_flow.report import replay
from bw_flow.results.run import Failure, Result, Setup
from bw_flow.results.summary import Summary
from bw_flow.text import wording

_DEPTH = {ShortSums: ", sums too short to overflow", LeftOpen: ", some left open by the model"}


def headline(summary: Summary) -> str:
    """What stands beside the verdict."""
    coverage = _coverage(summary) if summary.closures else ""
    checks = [each.verdict for kind in (summary.runs, summary.proofs, summary.tests) for each in kind]
    total = len(checks) + len(summary.problems)
    if total == 1 and summary.runs:
        return f"{summary.runs[0].label}: {outcome(summary.runs[0])} ({extent(summary.runs[0])}){coverage}"
    counts = {
        "vector": sum(run.vectors for run in summary.runs),
        "proof": len(summary.proofs),
        "test": len(summary.tests),
    }
    done = ", ".join(wording.count(number, noun) for noun, number in counts.items() if number)
    return f"{checks.count('pass') + checks.count('proven')} of {total} checks passed ({done or 'none ran'}){coverage}"


def _coverage(summary: Summary) -> str:
    short = any(closure.verdict == "fail" for closure in summary.closures)
    excluded: Counter[str] = Counter()
    for measure in (measure for closure in summary.closures for measure in closure.measures):
        excluded[measure.name.removesuffix("s")] += measure.excluded_count
    counts = ", ".join(wording.count(number, noun) for noun, number in excluded.items() if number)
    return f"; coverage {'falls short of' if short else 'meets'} its thresholds" + (counts and f" ({counts} excluded)")


def tests(run: Result) -> str | None:
    """The cocotb tests of tb/, by name."""
    verdicts = {"pass": "passed", "fail": "FAILED", "skip": "skipped"}
    names = {word: [test.name for test in run.tests if test.verdict == verdict] for verdict, word in verdicts.items()}
    return "; ".join(f"{', '.join(some)} {word}" for word, some in names.items() if some) or None


def extent(run: Result) -> str:
    """How much of the input space a run compared."""
    first = run.parts[0]
    if run.exhaustive:
        how = "exhaustive"
    elif first.kind == "listed":
        how = "the pairs given"
    elif first.kind == "exhaustive":
        how = f"part of all {first.total:,}"
    else:
        how = "directed and random"
    shard = f", shard {first.shard}/{first.shards}" if len(run.parts) == 1 and first.shards > 1 else ""
    how += ", cut short" if run.vectors < sum(part.planned for part in run.parts) else ""
    how += "".join(words for sort, words in _DEPTH.items() if any(isinstance(note, sort) for note in run.remarks))
    seeds = sorted({part.seed for part in run.parts})
    merged = f", {len(run.parts)} parts" if len(run.parts) > 1 else ""
    return f"{how}{shard}{merged}, {'seeds' if len(seeds) > 1 else 'seed'} {', '.join(map(str, seeds))}"


def outcome(run: Result) -> str:
    noun = f"{run.setup.contract_kind.noun}s"
    if run.verdict == "pass" and run.mismatches:
        return f"{run.vectors:,} {noun} are within {run.max_error} of exact, and {run.mismatches:,} are inexact"
    if run.mismatches and all(isinstance(finding, Timing) for finding in run.diagnosis):
        return f"{run.mismatches:,} of {run.vectors:,} results are wrong or mistimed"
    if run.mismatches:
        return f"{run.mismatches:,} of {run.vectors:,} {noun} {'is' if run.mismatches == 1 else 'are'} wrong"
    right = f"{run.vectors:,} of {run.vectors:,} {noun} are right"
    if run.verdict == "pass":
        return right
    return f"{right}, but {run.diagnosis[0].in_short if run.diagnosis else 'a cocotb test failed'}"


def error_figures(run: Result) -> str | None:
    errors = run.errors
    small = errors.mean_relative < 0.1 and run.setup.contract_kind.has_small_errors
    small = small and not any(isinstance(finding, Timing | Scaling) for finding in run.diagnosis)
    if errors.worst == "0" or not (run.max_error or small):
        return None
    return (
        f"rate {100 * errors.rate:.4g}%, mean absolute {errors.mean_absolute:.6g}, "
        f"mean relative {100 * errors.mean_relative:.4g}%, worst {errors.worst}"
        + (" (of these vectors, which favour corners)" if run.parts[0].kind == "random" else "")
    )


def next_step(run: Result) -> str | None:
    """After a pass that left inputs untried, the command that covers them."""
    part = run.parts[0]
    provable = run.setup.is_provable and not run.mismatches and part.simulator != "ghdl"
    if run.verdict != "pass" or run.exhaustive or not provable or part.kind == "listed" or part.shards > 1:
        return None
    return f"Not all 2^{run.setup.input_bits} inputs were tried. For a proof: {replay.prove(run.setup.arguments)}"


def failure_words(failure: Failure, setup: Setup) -> tuple[str, str, str]:
    """The operation, what was expected and what came. A model's values are bit patterns, and so in hexadecimal."""
    if not setup.contract_kind.contract.hexadecimal:
        return (
            _operation(failure),
            _number(failure.expected, failure.expected_bits),
            _number(failure.got, failure.got_bits),
        )
    inputs = ", ".join(f"{name} = {int(value):#x}" for name, value in failure.inputs.items())
    got = _number(failure.got, failure.got_bits) if failure.got_bits.strip("01") else hex(int(failure.got))
    return f"{inputs}: {failure.output}", hex(int(failure.expected)), got


def _operation(failure: Failure) -> str:
    if failure.inputs.keys() - {"a", "b"} or (failure.inputs and failure.output != "p"):
        return ", ".join(f"{name} = {value}" for name, value in failure.inputs.items()) + f": {failure.output}"
    text = f"{failure.a} x {failure.b}" + (f" + {failure.c}" if failure.c else "")
    return text + (f" ({failure.signs})" if failure.signs else "")


def _number(decimal: str, bits: str) -> str:
    """ "-3 (1111_1101)", or the bits alone if some are x or z."""
    grouped = "_".join(bits[max(end - 4, 0) : end] for end in range(len(bits) % 4 or 4, len(bits) + 1, 4))
    return grouped if bits.strip("01") else f"{decimal} ({grouped})"


def percent(value: float) -> str:
    """Rounded down, so that 100% means all."""
    return f"{math.floor(value * 100 + 1e-9) / 100:g}%"
