"""The sentences that every view uses."""

import math
import shlex

from bw_bench.result import Failure, Result
from bw_flow.summary import Summary


def headline(summary: Summary) -> str:
    """What stands beside the verdict."""
    short = sum(closure.verdict == "fail" for closure in summary.closures)
    coverage = f"; coverage {'falls short of' if short else 'meets'} its thresholds" * bool(summary.closures)
    verdicts = [run.verdict == "pass" for run in summary.runs] + [p.verdict == "proven" for p in summary.proofs]
    total = len(verdicts) + len(summary.problems)
    if total == 1 and summary.runs:
        return f"{summary.runs[0].label}: {outcome(summary.runs[0])} ({extent(summary.runs[0])}){coverage}"
    done = [f"{sum(run.vectors for run in summary.runs):,} vectors"] * bool(summary.runs)
    done += [f"{len(summary.proofs)} proof{'s' * (len(summary.proofs) > 1)}"] * bool(summary.proofs)
    return f"{sum(verdicts)} of {total} checks passed ({', '.join(done) or 'none ran'}){coverage}"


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
    seeds = sorted({part.seed for part in run.parts})
    merged = f", {len(run.parts)} parts" * (len(run.parts) > 1)
    return f"{how}{shard}{merged}, seed{'s' * (len(seeds) > 1)} {', '.join(map(str, seeds))}"


def outcome(run: Result) -> str:
    if run.verdict == "pass" and run.mismatches:
        return f"{run.vectors:,} products are within {run.max_error} of exact, and {run.mismatches:,} are inexact"
    if run.mismatches and all(finding["kind"] == "timing" for finding in run.diagnosis):
        return f"{run.mismatches:,} of {run.vectors:,} results are wrong or mistimed"
    if run.mismatches:
        return f"{run.mismatches:,} of {run.vectors:,} products {'is' if run.mismatches == 1 else 'are'} wrong"
    right = f"{run.vectors:,} of {run.vectors:,} products are right"
    return right if run.verdict == "pass" else f"{right}, but the timing is wrong"


def error_figures(run: Result) -> str | None:
    errors = run.errors
    if errors.worst == "0":
        return None
    return (
        f"rate {100 * errors.rate:.4g}%, mean absolute {errors.mean_absolute:.6g}, "
        f"mean relative {100 * errors.mean_relative:.4g}%, worst {errors.worst}"
        + " (of these vectors, which favour corners)"
        * (run.parts[0].kind == "random")
    )


def next_step(run: Result) -> str | None:
    """After a pass that left inputs untried, the command that covers them."""
    part = run.parts[0]
    provable = "start" not in run.interface.controls and not run.mismatches
    if run.verdict != "pass" or run.exhaustive or not provable or part.kind == "listed" or part.shards > 1:
        return None
    words = shlex.split(part.replay)
    end = next(k for k, word in enumerate(words) if word in ("--sim", "--max-error", "--vectors", "--exhaustive"))
    command = shlex.join(["bwmult", "prove", *words[2:end]])
    return f"Not all 2^{run.interface.shape.input_bits} inputs were tried. For a proof: {command}"


def operation(failure: Failure) -> str:
    text = f"{failure.a} x {failure.b}" + (f" + {failure.c}" if failure.c else "")
    return text + (f" ({failure.signs})" if failure.signs else "")


def number(decimal: str, bits: str) -> str:
    """ "-3 (1111_1101)", or the bits alone if some are x or z."""
    grouped = "_".join(bits[max(end - 4, 0) : end] for end in range(len(bits) % 4 or 4, len(bits) + 1, 4))
    return grouped if bits.strip("01") else f"{decimal} ({grouped})"


def percent(value: float) -> str:
    """Rounded down, so that 100% means all."""
    return f"{math.floor(value * 100 + 1e-9) / 100:g}%"
