"""Results as JSON: the facts, and beside them the sentences and commands that docs/reference.md promises."""

from typing import Any

from msgspec import to_builtins

from bw_bench.scoreboard import FAILURES_KEPT
from bw_flow.report import notes, replay, roles, settle
from bw_flow.results.proof import Proof
from bw_flow.results.run import FORMAT, Result
from bw_flow.results.store import sealed
from bw_flow.results.summary import Summary


def of_run(run: Result) -> dict[str, Any]:
    texts = {"found": roles.found(run.setup), "notes": notes.sentences(run), "replay": replay.of_run(run)}
    texts["caveats"] = notes.caveats(run)
    return sealed(to_builtins(run) | texts)


def of_proof(proof: Proof) -> dict[str, Any]:
    facts = {name: fact for name, fact in to_builtins(proof).items() if name != "counterexample"}
    texts = {"found": roles.found(proof.setup), "notes": notes.sentences(proof)}
    texts["caveats"] = notes.caveats(proof)
    return facts | texts | {"failures": to_builtins(proof.failures), "replay": replay.of_proof(proof)}


def of_summary(summary: Summary) -> dict[str, Any]:
    """A lone run or proof stands for itself. Several are listed under their totals."""
    runs, proofs = list(map(of_run, summary.runs)), list(map(of_proof, summary.proofs))
    commands = {"settle": settle.commands(summary)}
    if len(runs + proofs) == 1 and not (summary.closures or summary.problems or summary.tests):
        lone = {name: value for name, value in (runs + proofs)[0].items() if name != "checksum"} | commands
        return sealed(lone) if runs else lone
    return {
        "format": FORMAT,
        "verdict": summary.verdict,
        "vectors": sum(run.vectors for run in summary.runs),
        "mismatches": sum(run.mismatches for run in summary.runs),
        "exhaustive": bool(runs) and all(run.exhaustive for run in summary.runs),
        "seed": summary.runs[0].seed if runs else None,
        "latency": max((run.latency for run in summary.runs), default=0),
        "failures": [failure for each in runs + proofs for failure in each["failures"]][:FAILURES_KEPT],
        "diagnosis": [finding for run in runs for finding in run["diagnosis"]],
        "caveats": notes.caveats(*summary.checks),
        **commands,
        "runs": runs,
        "proofs": proofs,
        **{name: to_builtins(getattr(summary, name)) for name in ("closures", "problems", "tests")},
    }
