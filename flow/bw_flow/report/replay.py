"""The commands that repeat a run, show its first failure, or go on to a proof."""

import shlex

from msgspec.structs import replace

from bw_flow.design.notes import SpoiltBlock
from bw_flow.diagnosis.finding import Placed
from bw_flow.results.proof import Proof
from bw_flow.results.run import Part, Result


def _sim(run: Result, part: Part, *words: str) -> str:
    flags = [] if part.simulator != "verilator" else ["--sim", part.simulator]
    flags += [] if run.max_error is None else ["--max-error", run.max_error]
    return shlex.join(["bwmult", "sim", *run.setup.arguments, *flags, *words])


def of_part(run: Result, part: Part, shard: tuple[int, int] | None = None) -> str:
    sizes = {"listed": [f"--pair={pair}" for pair in part.pairs], "exhaustive": ["--exhaustive"]}
    number, count = shard or (part.shard, part.shards)
    words = [*sizes.get(part.kind, ["--vectors", str(part.total)]), "--seed", str(part.seed)]
    return _sim(run, part, *words, *(["--shard", f"{number}/{count}"] if count > 1 else []))


def of_run(run: Result) -> str:
    """The first failure by itself; or its block, if it takes the operations around it to show; or else the run."""
    placed = next((finding for finding in run.diagnosis if isinstance(finding, Placed)), None)
    part = next((part for part in run.parts if part.seed == (placed or run).seed), run.parts[0])
    if placed and placed.pair:
        return _sim(run, part, f"--pair={placed.pair}", "--waves")
    if placed:
        return of_part(run, part, placed.shard) + (f" --jobs {placed.jobs}" if placed.jobs else " --waves")
    if not run.failures:
        return of_part(run, part)
    if block := next((note for note in run.remarks if isinstance(note, SpoiltBlock)), None):
        part = next(part for part in run.parts if part.seed == block.seed)
        return of_part(run, part, block.shard) + " --waves"
    failure = run.failures[0]
    values = list(failure.inputs.values() or filter(None, (failure.a, failure.b, failure.c)))
    if run.setup.contract_kind.contract.hexadecimal:
        values = [hex(int(value)) for value in values]
    return _sim(run, part, "--pair=" + ",".join(values), "--waves")


def on_verilator(run: Result) -> str:
    return of_part(run, replace(run.parts[0], simulator="verilator"))


def prove(arguments: list[str]) -> str:
    return shlex.join(["bwmult", "prove", *arguments])


def of_proof(proof: Proof) -> str:
    return of_run(proof.counterexample) if proof.counterexample else prove(proof.setup.arguments)
