"""The commands that repeat a run, show its first failure, or go on to a proof."""

from msgspec.structs import replace

from bw_flow.design.notes import ManyPasses, SpoiltBlock
from bw_flow.diagnosis.finding import Placed
from bw_flow.results.proof import Proof
from bw_flow.results.run import Part, Result
from bw_flow.text.encoding import as_command


def of_run(run: Result) -> str:
    """Return the shortest command that shows a run's failure, or else the command that repeats the run.

    A wrong product shows by itself. A fault in timing or in a running sum needs the operations around it, and so
    the block of vectors in which it came.

    For the saves of a user's own tests there is no such command, and the text is empty.
    """
    if run.is_of_saves:
        return ""
    if any(isinstance(note, ManyPasses) for note in run.remarks):  # `sim` would make only one.
        return as_command(["bwmult", "coverage", *run.setup.arguments, "--seed", str(run.seed)])
    for finding in run.diagnosis:
        if isinstance(finding, Placed):
            return _of_placed_finding(run, finding)
    if not run.failures:
        return of_part(run, _part_with_seed(run, run.seed))
    for note in run.remarks:
        if isinstance(note, SpoiltBlock):
            return of_part(run, _part_with_seed(run, note.seed), note.shard) + " --waves"
    return _of_pair(run, _part_with_seed(run, run.seed), _first_failing_pair(run))


def _of_placed_finding(run: Result, finding: Placed) -> str:
    part = _part_with_seed(run, finding.seed)
    if finding.pair:
        return _of_pair(run, part, finding.pair)
    command = of_part(run, part, finding.shard)
    if finding.jobs:  # it only shows if the same blocks share a simulator again
        return f"{command} --jobs {finding.jobs}"
    return f"{command} --waves"


def _part_with_seed(run: Result, seed: int) -> Part:
    for part in run.parts:
        if part.seed == seed:
            return part
    return run.parts[0]


def _first_failing_pair(run: Result) -> str:
    """Return the inputs of the first failure, as --pair takes them."""
    failure = run.failures[0]
    if failure.inputs:
        values = list(failure.inputs.values())
    else:
        values = [value for value in (failure.a, failure.b, failure.c) if value]
    if run.setup.contract_kind.contract.hexadecimal:
        values = [hex(int(value)) for value in values]
    return ",".join(values)


def _of_pair(run: Result, part: Part, pair: str) -> str:
    return _sim_command(run, part, [f"--pair={pair}", "--waves"])


def of_part(run: Result, part: Part, shard: tuple[int, int] | None = None) -> str:
    """Return the command that repeats one part of a run, or that runs another shard of the same stimulus."""
    if part.kind == "listed":
        words = [f"--pair={pair}" for pair in part.pairs]
    elif part.kind == "exhaustive":
        words = ["--exhaustive"]
    else:
        words = ["--vectors", str(part.total)]
    words += ["--seed", str(part.seed)]
    number, count = shard or (part.shard, part.shards)
    if count > 1:
        words += ["--shard", f"{number}/{count}"]
    return _sim_command(run, part, words)


def _sim_command(run: Result, part: Part, stimulus_flags: list[str]) -> str:
    words = ["bwmult", "sim", *run.setup.arguments]
    if part.simulator == "verilator":  # the other simulators are the defaults for their languages
        words += ["--sim", part.simulator]
    if run.max_error is not None:
        words += ["--max-error", run.max_error]
    return as_command(words + stimulus_flags)


def on_verilator(run: Result) -> str:
    return of_part(run, replace(run.parts[0], simulator="verilator"))


def prove(arguments: list[str]) -> str:
    return as_command(["bwmult", "prove", *arguments])


def of_proof(proof: Proof) -> str:
    """Return the command that shows a proof's counterexample, or else the command that repeats the proof."""
    if proof.counterexample and proof.shows_in_sim:
        return of_run(proof.counterexample)
    return prove(proof.setup.arguments)
