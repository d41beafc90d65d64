"""Results as text: what happened, and what to do next.

Each result is a block: a first line with its verdict, and indented lines such as "Cause:" and "Replay:" below it.
"""

import re
from typing import NamedTuple

import click

from bw_flow.diagnosis.causes.cells import Terms
from bw_flow.diagnosis.causes.lines import Slip
from bw_flow.diagnosis.finding import Finding
from bw_flow.report import bit_matrix, notes, phrases, replay, roles, settle
from bw_flow.results.closure import Closure, Measure
from bw_flow.results.proof import Proof
from bw_flow.results.run import Result
from bw_flow.results.summary import PASSING, Problem, Summary, conditions_of
from bw_flow.sim.workers import CaseResult

_COLOURS = {"pass": "green", "proven": "green", "fail": "red", "error": "red", "unknown": "yellow", "skip": "yellow"}
_MOST_SHOWN = 3
"""How many failures, coverage holes or lines of a test's message are shown. The report has more."""
_NAME_WIDTH = 8
"""The room for the name of a field, such as "Replay:"."""


def verdict_text(check: Result | Proof) -> str:
    """Return the first lines of a check's block. No search for a fix changes them, so they are printed before it."""
    lines = _field("Found", roles.for_people(check.setup)) + _failure_lines(check)
    headline = phrases.run_headline(check) if isinstance(check, Result) else _proof_headline(check)
    return _block(check.verdict, headline, lines, notes.conditions(check))


def run_text(run: Result) -> str:
    slips: list[Finding] = [finding for finding in run.diagnosis if isinstance(finding, Slip)]
    lines = _cause_lines([finding for finding in run.diagnosis if finding not in slips])
    lines += _matrix_lines(run)
    lines += _cause_lines(slips)
    lines += _fix_lines(run)
    lines += _field("Error", phrases.error_figures(run))
    lines += _test_lines(run)
    lines += _remark_lines(run)
    lines += _field("Note", phrases.next_step(run))
    if run.verdict == "fail":
        lines += _field("Replay", replay.of_run(run))
    lines += _field("Waves", run.waves)
    return _continued(verdict_text(run), lines)


def bins_text(run: Result) -> str:
    """Return further lines for a run's block, with its functional coverage and the hits of the user's own bins."""
    share = phrases.percent(run.coverage.percent)
    lines = _field("Bins", f"{share} of {run.coverage.total:,} functional coverage bins were hit")
    lines += [" " * _NAME_WIDTH + words for words in phrases.own_bins(run)]
    return printable("\n".join(f"  {line}" for line in lines))


def proof_text(proof: Proof) -> str:
    lines = _field("Claim", proof.claim)
    lines += _field("Reason", proof.reason)
    if proof.counterexample:
        lines += _cause_lines(phrases.causes_of_a_proof(proof))
        lines += _fix_lines(proof.counterexample)
    lines += _remark_lines(proof)
    if proof.verdict == "fail":
        lines += _field("Replay", replay.of_proof(proof))
    return _continued(verdict_text(proof), lines)


def _proof_headline(proof: Proof) -> str:
    effort = f"{proof.seconds:.1f} s"
    if proof.method:
        effort = f"{proof.method}, {effort}"
    return f"{proof.label} ({effort})"


def closure_text(closure: Closure) -> str:
    lines = []
    for measure in closure.measures:
        lines += _measure_lines(measure)
    lines += _note_lines(closure.notes)
    return _block(closure.verdict, f"{closure.label}: coverage", lines)


def case_text(test: CaseResult) -> str:
    return _block(test.verdict, test.name, test.message.splitlines())


def problem_text(problem: Problem) -> str:
    return _block("error", f"{problem.label}: could not run", problem.error.splitlines())


def settle_lines(summary: Summary) -> list[str]:
    """Return the last lines of a pass with conditions, which give the commands that remove them."""
    commands = settle.commands(summary)
    if not commands:
        return []
    return [settle.HEADING, *(f"  {printable(command)}" for command in commands)]


def details(summary: Summary, only_trouble: bool = False) -> list[str]:
    """Return a block for each thing in a summary. `only_trouble` leaves out the runs, proofs and tests that passed."""

    def is_shown(verdict: str) -> bool:
        return not only_trouble or verdict not in PASSING

    blocks = [run_text(run) for run in summary.runs if is_shown(run.verdict)]
    blocks += [proof_text(proof) for proof in summary.proofs if is_shown(proof.verdict)]
    blocks += [case_text(test) for test in summary.tests if is_shown(test.verdict)]
    blocks += [closure_text(closure) for closure in summary.closures]
    blocks += [problem_text(problem) for problem in summary.problems]
    return blocks


class _TableRow(NamedTuple):
    verdict: str
    label: str
    how: str
    vectors: str = ""
    seconds: str = ""


def table(summary: Summary) -> str:
    """Return one line for each configuration, and then the verdict of all."""
    rows = _table_rows(summary)
    verdict_width = max(len(row.verdict) for row in rows)
    label_width = max(len(row.label) for row in rows)
    vectors_width = max(len(row.vectors) for row in rows)
    how_width = max(len(row.how) for row in rows)
    seconds_width = max(len(row.seconds) for row in rows)
    lines = []
    for row in rows:
        verdict = _coloured(row.verdict) if row.verdict else ""
        cells = [
            verdict + " " * (verdict_width - len(row.verdict)),  # ljust would count the codes of the colour
            row.label.ljust(label_width),
            row.vectors.rjust(vectors_width),
            row.how.ljust(how_width),
            row.seconds.rjust(seconds_width),
        ]
        lines.append("  ".join(cells))
    lines.append(_block(summary.verdict, phrases.headline(summary), [], notes.conditions(*summary.checks)))
    return "\n".join(lines)


def _table_rows(summary: Summary) -> list[_TableRow]:
    rows = [_TableRow(verdict="", label="configuration", how="how", vectors="vectors", seconds="seconds")]
    for run in summary.runs:
        how = phrases.extent(run)
        rows.append(_TableRow(run.verdict, run.label, how, vectors=f"{run.vectors:,}", seconds=f"{run.seconds:.1f}"))
    for proof in summary.proofs:
        rows.append(_TableRow(proof.verdict, proof.label, how="proof", seconds=f"{proof.seconds:.1f}"))
    for test in summary.tests:
        rows.append(_TableRow(test.verdict, test.name, how="test in tb/"))
    for problem in summary.problems:
        rows.append(_TableRow("error", problem.label, how="could not run"))
    return rows


def printable(text: str) -> str:
    """Replace what a user's names may hold, and a terminal or XML may not: controls but newline, and stray bytes."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]", "?", text)


def _block(verdict: str, head: str, lines: list[str], conditions: str = "") -> str:
    text = "\n  ".join([f"{conditions}  {head}", *lines])
    return _coloured(verdict, has_conditions=bool(conditions)) + printable(text)


def _continued(block: str, lines: list[str]) -> str:
    return block + printable("".join(f"\n  {line}" for line in lines))


def _coloured(verdict: str, has_conditions: bool = False) -> str:
    colour = _COLOURS[verdict]
    if has_conditions and verdict in PASSING:
        colour = "yellow"
    return click.style(verdict.upper(), fg=colour, bold=True)


def _field(name: str, text: str | None) -> list[str]:
    """Return one line such as "Cause:  ...", or no line if there is no text."""
    if not text:
        return []
    return [f"{name}:".ljust(_NAME_WIDTH) + text]


def _failure_lines(check: Result | Proof) -> list[str]:
    lines = []
    for failure in check.failures[:_MOST_SHOWN]:
        words = phrases.failure_words(failure, check.setup)
        line = f"{words.operation}   expected {words.expected}   got {words.got}"
        if failure.note:
            line += f"   {failure.note}"
        lines.append(line)
    return lines


def _cause_lines(findings: list[Finding]) -> list[str]:
    lines = []
    for finding in findings:
        lines += _field("Cause", finding.message)
    return lines


def _fix_lines(run: Result) -> list[str]:
    return _field("Fix", phrases.fix_headline(run)) + [" " * _NAME_WIDTH + row for row in phrases.fix_rows(run)]


def _remark_lines(check: Result | Proof) -> list[str]:
    """Return the conditions and the notes in full, each under its own name."""
    conditions = [condition.sentence for condition in conditions_of(check)]
    others = [sentence for sentence in notes.sentences(check) if sentence not in conditions]
    return [f"Condition: {sentence}" for sentence in conditions] + _note_lines(others)


def _note_lines(sentences: list[str]) -> list[str]:
    lines = []
    for sentence in sentences:
        lines += _field("Note", sentence)
    return lines


def _matrix_lines(run: Result) -> list[str]:
    """Return a drawing of the bit matrix, if the diagnosis blames some of its cells."""
    product = run.setup.product
    if product is None:
        return []
    matrix = bit_matrix.matrix_of(product, run.diagnosis)
    has_gates = all(finding.has_gates for finding in run.diagnosis if isinstance(finding, Terms))
    drawing = bit_matrix.mark_faults(matrix, bit_matrix.faulty_cells(run.diagnosis), has_gates)
    return [" " * _NAME_WIDTH + row for row in drawing]


def _test_lines(run: Result) -> list[str]:
    lines = _field("Tests", phrases.tests(run))
    for test in run.tests:
        if test.verdict == "fail":
            message = f"{test.name}: {test.message}".splitlines()
            shown = 1 if run.is_of_saves and run.failures else _MOST_SHOWN  # the wrong results are listed above
            lines += [f"    {line}" for line in message[:shown]]
    return lines


def _measure_lines(measure: Measure) -> list[str]:
    share = phrases.percent(measure.percent)
    figures = f"{measure.name:<{_NAME_WIDTH}}{share:>7}  {measure.covered:,} of {measure.total:,}"
    if not measure.met:
        figures += f" (below the threshold of {measure.threshold:g}%)"
    for reason in measure.excluded:
        figures += f", and {measure.excluded_count:,} excluded: {reason}"
    lines = [figures]
    lines += [f"    hole: {hole}" for hole in measure.holes[:_MOST_SHOWN]]
    if len(measure.holes) > _MOST_SHOWN:
        lines.append(f"    and {len(measure.holes) - _MOST_SHOWN:,} more in the report")
    return lines
