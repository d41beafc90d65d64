"""Results as JSON: the stored facts, and beside them the sentences and commands that the manual promises."""

from typing import Any

from msgspec import to_builtins

from bw_bench.tally import FAILURES_KEPT
from bw_flow.report import notes, replay, roles, settle
from bw_flow.results.proof import Proof
from bw_flow.results.run import FORMAT, Result
from bw_flow.results.store import with_checksum
from bw_flow.results.summary import Summary


def of_run(run: Result) -> dict[str, Any]:
    """Return a run as `sim --out` stores it, and as `merge` reads it."""
    return with_checksum(_run_content(run))


def _run_content(run: Result) -> dict[str, Any]:
    content: dict[str, Any] = to_builtins(run)
    return content | {
        "found": roles.for_json(run.setup),
        "notes": notes.sentences(run),
        "replay": replay.of_run(run),
        "caveats": notes.caveats(run),
    }


def of_proof(proof: Proof) -> dict[str, Any]:
    content: dict[str, Any] = to_builtins(proof)
    del content["counterexample"]  # its failures and its replay stand for it
    del content["shows_in_sim"]
    run = proof.counterexample
    return content | {
        "found": roles.for_json(proof.setup),
        "notes": notes.sentences(proof),
        "caveats": notes.caveats(proof),
        "failures": to_builtins(proof.failures),
        "replay": replay.of_proof(proof),
        "diagnosis": to_builtins(run.diagnosis) if run else [],
        "fix": to_builtins(proof.fix),
        "repair": to_builtins(run.repair) if run else None,
    }


def of_summary(summary: Summary) -> dict[str, Any]:
    """Return what --json prints. A lone run or proof stands for itself, and several are listed under their totals."""
    has_more_than_checks = summary.closures or summary.problems or summary.tests
    if len(summary.checks) != 1 or has_more_than_checks:
        return _totals_and_lists(summary)
    settling = {"settle": settle.commands(summary)}
    if summary.runs:
        return with_checksum(_run_content(summary.runs[0]) | settling)
    return of_proof(summary.proofs[0]) | settling


def _totals_and_lists(summary: Summary) -> dict[str, Any]:
    runs = summary.runs
    failures = []
    for check in summary.checks:
        failures += check.failures
    diagnosis = []
    for run in runs:
        diagnosis += run.diagnosis
    return {
        "format": FORMAT,
        "verdict": summary.verdict,
        "vectors": sum(run.vectors for run in runs),
        "mismatches": sum(run.mismatches for run in runs),
        "exhaustive": bool(runs) and all(run.exhaustive for run in runs),
        "seed": runs[0].seed if runs else None,
        "latency": max((run.latency for run in runs), default=0),
        "failures": to_builtins(failures[:FAILURES_KEPT]),
        "diagnosis": to_builtins(diagnosis),
        "fix": to_builtins(summary.fix),
        "caveats": notes.caveats(*summary.checks),
        "settle": settle.commands(summary),
        "runs": [of_run(run) for run in runs],
        "proofs": [of_proof(proof) for proof in summary.proofs],
        "closures": to_builtins(summary.closures),
        "problems": to_builtins(summary.problems),
        "tests": to_builtins(summary.tests),
    }
