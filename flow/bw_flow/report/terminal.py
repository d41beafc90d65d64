"""Results as text: what happened, and what to do next."""

import re

import click

from bw_flow.report import bit_matrix, notes, phrases, replay, roles, settle
from bw_flow.results.closure import Closure
from bw_flow.results.proof import Proof
from bw_flow.results.run import Result
from bw_flow.results.summary import Problem, Summary
from bw_flow.sim.workers import CaseResult
from bw_model.matrix import Matrix

_COLOURS = {"pass": "green", "proven": "green", "fail": "red", "error": "red", "unknown": "yellow", "skip": "yellow"}
_SHOWN = 3


def _verdict(verdict: str, conditions: str = "") -> str:
    colour = "yellow" if conditions and _COLOURS[verdict] == "green" else _COLOURS[verdict]
    return click.style(verdict.upper(), fg=colour, bold=True)


def _block(verdict: str, head: str, lines: list[str], conditions: str = "") -> str:
    return _verdict(verdict, conditions) + printable("\n  ".join([f"{conditions}  {head}", *lines]))


def printable(text: str) -> str:
    """Control characters in a user's names must not reach the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f]", "?", text)


def _field(name: str, text: str | None) -> list[str]:
    return [f"{name + ':':<8}{text}"] if text else []


def _failures(each: Result | Proof) -> list[str]:
    return [
        "{}   expected {}   got {}".format(*phrases.failure_words(f, each.setup)) + (f"   {f.note}" if f.note else "")
        for f in each.failures[:_SHOWN]
    ]


def settle_lines(summary: Summary) -> list[str]:
    commands = settle.commands(summary)
    return [settle.HEADING, *(f"  {printable(command)}" for command in commands)] if commands else []


def run_text(run: Result) -> str:
    lines = _field("Found", ", ".join(roles.found(run.setup))) + _failures(run)
    for finding in run.diagnosis:
        lines += _field("Cause", finding.message)
    if product := run.setup.product:
        lines += [
            " " * 8 + row for row in bit_matrix.mark_faults(Matrix.of(product), bit_matrix.faulty_cells(run.diagnosis))
        ]
    lines += _field("Error", phrases.error_figures(run))
    lines += _field("Tests", phrases.tests(run))
    for test in run.tests:
        lines += [
            f"    {line}" for line in f"{test.name}: {test.message}".splitlines()[:_SHOWN] if test.verdict == "fail"
        ]
    for note in (*notes.sentences(run), phrases.next_step(run)):
        lines += _field("Note", note)
    lines += _field("Replay", replay.of_run(run) if run.verdict == "fail" else None) + _field("Waves", run.waves)
    return _block(
        run.verdict, f"{run.label}: {phrases.outcome(run)} ({phrases.extent(run)})", lines, notes.conditions(run)
    )


def proof_text(proof: Proof) -> str:
    lines = _field("Found", ", ".join(roles.found(proof.setup))) + _failures(proof)
    lines += _field("Claim", proof.claim) + _field("Reason", proof.reason)
    if (run := proof.counterexample) and not run.failures:
        lines += [line for finding in run.diagnosis for line in _field("Cause", finding.message)]
    for note in notes.sentences(proof):
        lines += _field("Note", note)
    lines += _field("Replay", replay.of_proof(proof) if proof.verdict == "fail" else None)
    return _block(
        proof.verdict,
        f"{proof.label} ({', '.join(filter(None, [proof.method, f'{proof.seconds:.1f} s']))})",
        lines,
        notes.conditions(proof),
    )


def closure_text(closure: Closure) -> str:
    lines = []
    for measure in closure.measures:
        figure = f"{measure.name:<8}{phrases.percent(measure.percent):>7}  {measure.covered:,} of {measure.total:,}"
        figure += "".join(f", and {measure.excluded_count:,} excluded: {reason}" for reason in measure.excluded)
        lines.append(figure if measure.met else f"{figure}  below {measure.threshold:g}%")
        lines += [f"    hole: {hole}" for hole in measure.holes[:_SHOWN]]
        if len(measure.holes) > _SHOWN:
            lines.append(f"    and {len(measure.holes) - _SHOWN:,} more in the report")
    return _block(closure.verdict, f"{closure.label}: coverage", lines + [f"Note:   {note}" for note in closure.notes])


def case_text(test: CaseResult) -> str:
    return _block(test.verdict, test.name, test.message.splitlines())


def problem_text(problem: Problem) -> str:
    return _block("error", f"{problem.label}: could not run", problem.error.splitlines())


def details(summary: Summary, only_trouble: bool = False) -> list[str]:
    return [
        *(run_text(run) for run in summary.runs if not only_trouble or run.verdict != "pass"),
        *(proof_text(proof) for proof in summary.proofs if not only_trouble or proof.verdict != "proven"),
        *(case_text(test) for test in summary.tests if not only_trouble or test.verdict != "pass"),
        *map(closure_text, summary.closures),
        *map(problem_text, summary.problems),
    ]


def table(summary: Summary) -> str:
    """One line a configuration, and the verdict of all."""
    rows: list[tuple[str, ...]] = [
        (run.verdict, run.label, f"{run.vectors:,}", phrases.extent(run), f"{sum(p.seconds for p in run.parts):.1f}")
        for run in summary.runs
    ]
    rows += [(proof.verdict, proof.label, "", "proof", f"{proof.seconds:.1f}") for proof in summary.proofs]
    rows += [(test.verdict, test.name, "", "test in tb/", "") for test in summary.tests]
    rows += [("error", problem.label, "", "could not run", "") for problem in summary.problems]
    head = ("", "configuration", "vectors", "how", "seconds")
    wide = [max(len(row[k]) for row in (head, *rows)) for k in range(len(head))]
    lines = []
    for verdict, label, vectors, how, seconds in (head, *rows):
        cells = [label.ljust(wide[1]), vectors.rjust(wide[2]), how.ljust(wide[3]), seconds.rjust(wide[4])]
        lines.append("  ".join([(verdict and _verdict(verdict)) + " " * (wide[0] - len(verdict)), *cells]))
    return "\n".join(
        [*lines, _block(summary.verdict, phrases.headline(summary), [], notes.conditions(*summary.checks))]
    )
