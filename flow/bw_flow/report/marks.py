"""The table of `--each`, with a line for each design: as text, as CSV and as a page."""

import csv
import io
from typing import Self

from msgspec import Struct

from bw_flow.design.notes import Supplied
from bw_flow.report import html, notes, terminal
from bw_flow.results.summary import Summary

_WORST_FIRST = (1, 2, 3, 0)
_MOST_CAUSE = 100
_USES = {True: "yes", False: "no", None: "?"}


class Mark(Struct, frozen=True):
    name: str
    verdict: str
    status: int
    cause: str
    """Or the error, or the conditions."""
    wrong: int | None = None
    compared: int | None = None
    uses_operator: bool | None = None
    report: str | None = None
    """Its path, from the folder of the table."""
    uses_core: bool | None = None
    """The design has an instance of one of our multipliers."""

    @classmethod
    def of(
        cls, name: str, summary: Summary, uses_operator: bool | None, uses_core: bool | None, report: str | None
    ) -> Self:
        runs = [*summary.runs, *(proof.counterexample for proof in summary.proofs if proof.counterexample)]
        causes = [problem.error for problem in summary.problems]
        causes += [finding.message for run in runs for finding in run.diagnosis]
        causes = causes or [proof.reason for proof in summary.proofs if proof.reason]
        causes += [f"with {caveat}." for caveat in notes.caveats(*summary.checks)]
        causes += [note.sentence for each in summary.checks for note in each.notes if isinstance(note, Supplied)]
        wrong, compared = (runs[0].mismatches, runs[0].vectors) if summary.runs else (None, None)
        cause = " ".join(" ".join(causes).split())
        return cls(
            name=name,
            verdict=summary.verdict,
            status=summary.status,
            cause=cause,
            wrong=wrong,
            compared=compared,
            uses_operator=uses_operator,
            report=report,
            uses_core=uses_core,
        )

    @property
    def word(self) -> str:
        return f"{self.verdict} with conditions" if self.status == 3 and self.verdict != "unknown" else self.verdict

    @property
    def counts(self) -> str:
        return "" if self.compared is None else f"{self.wrong:,} of {self.compared:,}"

    @property
    def operator(self) -> str:
        return _USES[self.uses_operator]

    @property
    def core(self) -> str:
        return _USES[self.uses_core]


def worst(marks: list[Mark]) -> Mark:
    return min(marks, key=lambda mark: _WORST_FIRST.index(mark.status))


def headline(marks: list[Mark]) -> str:
    words = [mark.word for mark in marks]
    return ", ".join(f"{words.count(word)} {word}" for word in sorted(set(words)))


def as_text(marks: list[Mark]) -> str:
    rows = [("name", "verdict", "wrong", "uses *", "uses core", "cause")]
    for mark in marks:
        cause = mark.cause if len(mark.cause) <= _MOST_CAUSE else f"{mark.cause[: _MOST_CAUSE - 3]}..."
        rows.append((mark.name, mark.word.upper(), mark.counts, mark.operator, mark.core, cause))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).replace("\n", "?").rstrip() for row in rows)
    return terminal.printable("\n".join([*lines, "", headline(marks)]))


def as_csv(marks: list[Mark]) -> bytes:
    """It has the mark by which Excel knows UTF-8. A cell that a spreadsheet would take for a formula gets a quote."""
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(["name", "verdict", "status", "wrong", "compared", "uses_operator", "cause", "report", "uses_core"])
    for mark in marks:
        cells = [mark.name, mark.word, mark.status, mark.wrong, mark.compared, mark.operator, mark.cause]
        cells += [mark.report, mark.core]
        table.writerow(f"'{cell}" if str(cell).lstrip(" ").startswith(tuple("=+-@\t\r\n")) else cell for cell in cells)
    return text.getvalue().encode("utf-8-sig", errors="replace")


def as_page(marks: list[Mark]) -> str:
    return html.fill("marks.html", marks=marks, worst=worst(marks), headline=headline(marks))
