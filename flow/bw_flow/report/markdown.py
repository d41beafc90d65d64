"""One command's section of summary.md, for the page of a CI job.

Whatever a user may have written stands in a code span or a code block. There, Markdown gives no meaning to any sign,
and GitHub makes no link, mention or emoji.
"""

import re
import textwrap

import click

from bw_flow.report import marks, notes, phrases, terminal
from bw_flow.report.marks import Mark
from bw_flow.results.proof import Proof
from bw_flow.results.run import Result
from bw_flow.results.summary import PASSING, Summary, conditions_of
from bw_flow.text.encoding import as_command

# GitHub drops a summary that is larger than 1 MB.
_MOST_BLOCKS = 30
_LONGEST_BLOCK = 10_000
_LONGEST_SPAN = 500
_FEW_CHECKS = 4
"""Among more checks than these, one that simply passed gets only its row of the table."""


def of_summary(summary: Summary) -> str:
    """Return the verdict, a table of the checks, and then what the terminal says of them."""
    verdict = summary.verdict.upper()
    if summary.verdict in PASSING and conditions_of(*summary.checks):
        verdict += " with conditions"
    parts = [_heading(verdict, summary.typed), _span(phrases.headline(summary))]
    if summary.checks:
        header = ["Verdict", "Design", "Vectors", "Wrong", "How", "Bins hit", "Conditions"]
        parts.append(_table(header, [_row(check) for check in summary.checks]))
    parts += _blocks(_details(summary))
    if terminal.settle_lines(summary):
        parts.append(_block("\n".join(terminal.settle_lines(summary))))
    return "\n\n".join(parts)


def of_marks(table: list[Mark], typed: list[str]) -> str:
    """Return the table of --each."""
    header = ["Name", "Verdict", "Wrong", "Uses `*`", "Uses a core of bwmult", "Cause", "Fix"]
    rows = []
    for mark in table:
        facts = [mark.verdict_text.upper(), mark.wrong_text, mark.operator_text, mark.core_text]
        rows.append([_span(mark.name), *facts, _span(mark.cause), _span(mark.fix_text)])
    verdict = marks.worst(table).verdict_text.upper()
    return "\n\n".join([_heading(verdict, typed), marks.headline(table), _table(header, rows)])


def of_text(verdict: str, typed: list[str], text: str) -> str:
    """Return a section that has only a verdict and some plain text."""
    return "\n\n".join([_heading(verdict, typed), _block(text)])


def _heading(verdict: str, typed: list[str]) -> str:
    return f"## {verdict}: {_span(as_command(['bwmult', *typed]))}"


def _row(check: Result | Proof) -> list[str]:
    if isinstance(check, Result):
        bins = phrases.percent(check.coverage.percent)
        figures = [f"{check.vectors:,}", f"{check.mismatches:,}", phrases.extent(check), bins]
    else:
        figures = ["", "", "proof", ""]
    return [check.verdict.upper(), _span(check.label), *figures, _span("; ".join(notes.caveats(check)))]


def _details(summary: Summary) -> list[str]:
    """Return the terminal's blocks, with those of the failures first."""
    has_few_checks = len(summary.checks) <= _FEW_CHECKS
    blocks = [terminal.problem_text(problem) for problem in summary.problems]
    blocks += [terminal.case_text(test) for test in summary.tests if test.verdict == "fail"]
    for check in sorted(summary.checks, key=lambda check: check.verdict in PASSING):
        if check.verdict in PASSING and not conditions_of(check) and not has_few_checks:
            continue
        if isinstance(check, Result):
            blocks.append(f"{terminal.run_text(check)}\n{terminal.bins_text(check)}")
        else:
            blocks.append(terminal.proof_text(check))
    return blocks + [terminal.closure_text(closure) for closure in summary.closures]


def _blocks(texts: list[str]) -> list[str]:
    blocks = [_block(text) for text in texts[:_MOST_BLOCKS]]
    if len(texts) > _MOST_BLOCKS:
        blocks.append(f"The HTML report has {len(texts) - _MOST_BLOCKS:,} more.")
    return blocks


def _table(header: list[str], rows: list[list[str]]) -> str:
    lines = []
    for row in [header, ["---"] * len(header), *rows]:
        cells = [cell.replace("|", "\\|") for cell in row]  # even in a code span, a bar would end the cell
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def _span(text: str) -> str:
    """Return text as a code span on one line. It is enclosed in more backticks than any run of them inside it."""
    text = _shortened(terminal.printable(" ".join(text.split())), _LONGEST_SPAN)
    if not text:
        return ""
    longest_run = max(map(len, re.findall("`+", text)), default=0)
    backticks = "`" * (longest_run + 1)
    return f"{backticks} {text} {backticks}"


def _block(text: str) -> str:
    """Return text as an indented code block. Unlike a fenced one, no line inside it can end it."""
    text = _shortened(terminal.printable(click.unstyle(text)), _LONGEST_BLOCK)
    return textwrap.indent(text, "    ", lambda _line: True)


def _shortened(text: str, length: int) -> str:
    return text if len(text) <= length else text[:length] + "..."
