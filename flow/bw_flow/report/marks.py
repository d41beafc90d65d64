"""The table of `--each`, with a line for each design: as text, as CSV, as JSON and as a page."""

import csv
import io
from collections import Counter
from pathlib import Path
from typing import Any, Self

from msgspec import Struct, to_builtins

from bw_flow.design.notes import Supplied
from bw_flow.diagnosis.causes.lines import Slip
from bw_flow.report import html, notes, terminal
from bw_flow.results.run import FORMAT, FixedLine, Repair, Result
from bw_flow.results.summary import EXIT_STATUS, PASSING, Summary

_STATUSES_WORST_FIRST = [EXIT_STATUS[verdict] for verdict in ("fail", "error", "unknown", "pass")]
_LONGEST_CAUSE = 100
"""The terminal cuts a longer cause. The other views show all of it."""
_YES_OR_NO = {True: "yes", False: "no", None: "?"}
_CSV_COLUMNS = (
    "name",
    "verdict",
    "status",
    "wrong",
    "compared",
    "uses_operator",
    "cause",
    "report",
    "uses_core",
    "fix",
)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


class Mark(Struct, frozen=True):
    """One design's line of the table. Its fields are the keys of the JSON."""

    name: str
    verdict: str
    status: int
    """The exit status that a check of this design alone would have."""
    cause: str
    """Why it is not a plain pass: the cause of a failure, the error, or the conditions."""
    wrong: int | None = None
    compared: int | None = None
    uses_operator: bool | None = None
    """The design multiplies signals with `*`. None if that could not be found out."""
    report: str | None = None
    """The path of the design's own report, from the folder of the table."""
    uses_core: bool | None = None
    """The design has an instance of one of our multipliers. None if that could not be found out."""
    fix: list[FixedLine] = []
    repair: Repair | None = None

    @classmethod
    def of(
        cls, name: str, summary: Summary, uses_operator: bool | None, uses_core: bool | None, report: str | None
    ) -> Self:
        run = summary.runs[0] if summary.runs else None
        return cls(
            name=name,
            verdict=summary.verdict,
            status=summary.status,
            cause=_cause(summary),
            wrong=run.mismatches if run else None,
            compared=run.vectors if run else None,
            uses_operator=uses_operator,
            report=report,
            uses_core=uses_core,
            fix=summary.fix,
            repair=next((failure.repair for failure in _simulations(summary)), None),
        )

    @classmethod
    def of_error(cls, name: str, error: str) -> Self:
        """Return the line of a design whose check left no summary."""
        return cls(name=name, verdict="error", status=EXIT_STATUS["error"], cause=error)

    @property
    def verdict_text(self) -> str:
        if self.verdict in PASSING and self.status != 0:
            return f"{self.verdict} with conditions"
        return self.verdict

    @property
    def wrong_text(self) -> str:
        if self.compared is None:
            return ""
        return f"{self.wrong:,} of {self.compared:,}"

    @property
    def fix_text(self) -> str:
        words = [f"{Path(line.file).name}:{line.line}: {' '.join(line.new.split())}" for line in self.fix]
        if self.fix and self.repair and self.repair.signs:
            words.insert(0, f"(as {self.repair.signs})")
        return " ".join(words)

    @property
    def operator_text(self) -> str:
        return _YES_OR_NO[self.uses_operator]

    @property
    def core_text(self) -> str:
        return _YES_OR_NO[self.uses_core]


def _simulations(summary: Summary) -> list[Result]:
    return summary.runs + [proof.counterexample for proof in summary.proofs if proof.counterexample]


def _cause(summary: Summary) -> str:
    """Return, on one line, all that a teacher should know beside the verdict."""
    sentences = [problem.error for problem in summary.problems]
    for run in _simulations(summary):
        slips_first = sorted(run.diagnosis, key=lambda finding: not isinstance(finding, Slip))
        sentences += [finding.message for finding in slips_first]
    if not sentences:
        sentences = [proof.reason for proof in summary.proofs if proof.reason]
    caveats = notes.caveats(*summary.checks)
    if caveats:
        sentences.append(f"with {'; '.join(caveats)}.")
    for check in summary.checks:
        sentences += [note.sentence for note in check.notes if isinstance(note, Supplied)]
    words = " ".join(sentences).split()
    return " ".join(words)


def worst(marks: list[Mark]) -> Mark:
    return min(marks, key=lambda mark: _STATUSES_WORST_FIRST.index(mark.status))


def headline(marks: list[Mark]) -> str:
    """Return how many designs have each verdict, as in "2 fail, 5 pass"."""
    counts = Counter(mark.verdict_text for mark in marks)
    return ", ".join(f"{counts[verdict]} {verdict}" for verdict in sorted(counts))


def as_text(marks: list[Mark]) -> str:
    rows: list[tuple[str, ...]] = [("name", "verdict", "wrong", "uses *", "uses core", "cause")]
    for mark in marks:
        cause = _shortened(mark.cause)
        rows.append((mark.name, mark.verdict_text.upper(), mark.wrong_text, mark.operator_text, mark.core_text, cause))
    if any(mark.fix for mark in marks):
        fixes = ["fix", *(_shortened(mark.fix_text) for mark in marks)]
        rows = [(*row, fix) for row, fix in zip(rows, fixes, strict=True)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        line = "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        lines.append(line.replace("\n", "?").rstrip())  # a folder's name must not add a line of its own
    return terminal.printable("\n".join([*lines, "", headline(marks)]))


def _shortened(cause: str) -> str:
    if len(cause) <= _LONGEST_CAUSE:
        return cause
    return cause[: _LONGEST_CAUSE - len("...")] + "..."


def as_csv(marks: list[Mark]) -> bytes:
    """Return the table for a spreadsheet. It begins with the byte order mark by which Excel knows UTF-8."""
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(_CSV_COLUMNS)
    for mark in marks:
        cells = [
            mark.name,
            mark.verdict_text,
            mark.status,
            mark.wrong,
            mark.compared,
            mark.operator_text,
            mark.cause,
            mark.report,
            mark.core_text,
            mark.fix_text,
        ]
        table.writerow([_never_a_formula(cell) for cell in cells])
    return text.getvalue().encode("utf-8-sig", errors="replace")


def _never_a_formula(cell: object) -> object:
    """Put a quote before a cell that a spreadsheet would otherwise run. A student chooses the name of a design."""
    if str(cell).lstrip(" ").startswith(_FORMULA_STARTS):
        return f"'{cell}"
    return cell


def as_json(marks: list[Mark]) -> dict[str, Any]:
    return {"format": FORMAT, "verdict": worst(marks).verdict, "each": to_builtins(marks)}


def as_page(marks: list[Mark]) -> str:
    return html.fill("marks.html", marks=marks, worst=worst(marks), headline=headline(marks))
