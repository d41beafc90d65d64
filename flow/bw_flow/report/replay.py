"""The commands that repeat a run, show its first failure, or go on to a proof."""

import shlex

from bw_flow.results.proof import Proof
from bw_flow.results.run import Part, Result


def _sim(run: Result, part: Part, *words: str) -> str:
    flags = [] if part.simulator == "icarus" else ["--sim", part.simulator]
    flags += [] if run.max_error is None else ["--max-error", run.max_error]
    return shlex.join(["bwmult", "sim", *run.setup.arguments, *flags, *words])


def of_part(run: Result, part: Part, shard: tuple[int, int] | None = None) -> str:
    sizes = {"listed": [f"--pair={pair}" for pair in part.pairs], "exhaustive": ["--exhaustive"]}
    number, count = shard or (part.shard, part.shards)
    words = [*sizes.get(part.kind, ["--vectors", str(part.total)]), "--seed", str(part.seed)]
    return _sim(run, part, *words, *(["--shard", f"{number}/{count}"] if count > 1 else []))


def of_run(run: Result) -> str:
    """The first failure by itself; or its block, if it takes the operations around it to show; or else the run."""
    part = next((part for part in run.parts if part.seed == run.seed), run.parts[0])
    if timing := [finding for finding in run.diagnosis if finding["kind"] == "timing"]:
        first = min(timing, key=lambda finding: finding.get("block", 0))
        return (
            of_part(run, part, (first["block"] + 1, first["blocks"])) + " --waves"
            if "block" in first
            else of_part(run, part)
        )
    if not run.failures:
        return of_part(run, part)
    failure = run.failures[0]
    return _sim(run, part, "--pair=" + ",".join(filter(None, (failure.a, failure.b, failure.c))), "--waves")


def prove(arguments: list[str]) -> str:
    return shlex.join(["bwmult", "prove", *arguments])


def of_proof(proof: Proof) -> str:
    return of_run(proof.counterexample) if proof.counterexample else prove(proof.setup.arguments)
