"""The sentences that every view uses."""

import math
import shlex

from bw_bench.result import Failure, Result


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
    if run.mismatches:
        return f"{run.mismatches:,} of {run.vectors:,} products {'is' if run.mismatches == 1 else 'are'} wrong"
    right = f"{run.vectors:,} of {run.vectors:,} products are right"
    return right if run.verdict == "pass" else f"{right}, but the timing is wrong"


def error_figures(run: Result) -> str | None:
    errors = run.errors
    if errors.worst == "0":
        return None
    return (
        f"rate {errors.rate:.2%}, mean absolute {errors.mean_absolute:.6g}, "
        f"mean relative {errors.mean_relative:.3%}, worst {errors.worst}"
        + " (of these vectors, which favour corners)"
        * (run.parts[0].kind == "random")
    )


def next_step(run: Result) -> str | None:
    """After a pass that left inputs untried, the command that covers them."""
    part = run.parts[0]
    if run.verdict != "pass" or run.exhaustive or run.mismatches or part.kind == "listed" or part.shards > 1:
        return None
    words = shlex.split(part.replay)
    end = next(k for k, word in enumerate(words) if word in ("--sim", "--max-error", "--vectors", "--exhaustive"))
    return f"Not all 2^{run.interface.shape.input_bits} inputs were tried. For a proof: {shlex.join(['bwmult', 'prove', *words[2:end]])}"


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
