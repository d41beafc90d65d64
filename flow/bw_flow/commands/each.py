"""The steps of `sim --each` and `prove --each`, which check every PATH as a design of its own, as for a class.

The designs are not trusted. Each is checked in a fork, behind a fence that keeps it from the others' files, and as
if the command had been typed for that PATH alone. The fork prints nothing, and hands back one line of the table.
"""

import dataclasses
import os
import re
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path

from msgspec.structs import replace
from tqdm import tqdm

from bw_flow.commands.choose_design import read_user_design, refuse_core_flags
from bw_flow.commands.error_text import error_text
from bw_flow.commands.invocation import Invocation
from bw_flow.commands.reporter import Reporter
from bw_flow.design.interface import Dut
from bw_flow.errors import BenchError
from bw_flow.files.writing import write_atomically
from bw_flow.netlist.operator import multiplies_signals
from bw_flow.report import markdown, marks
from bw_flow.report.marks import Mark
from bw_flow.sources.confine.fence import Fence
from bw_flow.tools import interrupts, parallel, toolchain
from bw_flow.tools.process import Limit

_DEFAULT_SECONDS = 60
_SPARE_SECONDS = 120
"""A fork is killed this long after its time limit. Until then it may look for a cause, and for the `*` operator."""
_LEAST_OPERATOR_SECONDS = 5
_MOST_OPERATOR_SECONDS = 30
_LONGEST_FILE_NAME = 50

CheckDesign = Callable[[Dut, Reporter, Limit], None]
"""Simulates or proves one design, and gives the outcome to the reporter."""


def run_each(invocation: Invocation, check: CheckDesign) -> int:
    """Check each PATH, print and write the table, and return the worst exit status."""
    flags = invocation.flags
    if not flags["paths"]:
        raise BenchError("--each needs a PATH for each design")
    refuse_core_flags(flags)
    reporter = Reporter(invocation)
    reporter.begin_section()
    _prepare_forks()

    stem = f"{invocation.command}-{reporter.tag}"
    report_folder = reporter.folder / stem if reporter.folder else None
    seconds = flags["seconds"] or _DEFAULT_SECONDS
    names = _design_names(flags["paths"])
    file_names = _file_names(names)

    def mark_in_fork(path: Path) -> Mark:
        alone = _as_if_typed_for(path, invocation, seconds, report_folder)
        fence = Fence(path, everyone=flags["paths"], include_folders=flags["include"])
        with Path(os.devnull).open("w") as nowhere, redirect_stdout(nowhere), redirect_stderr(nowhere):
            try:
                return _mark(check, alone, fence, name=names[path], file_name=file_names[path])
            except Exception as error:
                return Mark.of_error(names[path], error_text(error))

    table = {path: Mark.of_error(name, "interrupted") for path, name in names.items()}
    outcomes = parallel.isolated(mark_in_fork, list(names), flags["jobs"], seconds + _SPARE_SECONDS)
    try:
        for path, outcome in tqdm(outcomes, total=len(names), unit=" designs", leave=False, disable=None):
            # For a fork that died or hung, the outcome is a text that says so.
            table[path] = outcome if isinstance(outcome, Mark) else Mark.of_error(names[path], outcome)
    finally:
        _report(list(table.values()), reporter, stem)
    return marks.worst(list(table.values())).status


def _prepare_forks() -> None:
    """Do once what every fork would otherwise do: load pyslang, and find or fetch the tools."""
    with interrupts.deferred():
        import bw_flow.commands.user_design  # noqa: F401

    toolchain.require("iverilog")
    toolchain.require("yosys")


def _as_if_typed_for(path: Path, invocation: Invocation, seconds: float, out: Path | None) -> Invocation:
    """Return the command without --each and the other paths, which is what the design's own report should show."""
    other_paths = set(invocation.flags["paths"]) - {path}
    words = []
    previous = ""
    for word in invocation.words:
        is_a_flags_value = previous in invocation.flags_with_values
        if is_a_flags_value or (word != "--each" and Path(word) not in other_paths):
            words.append(word)
        previous = word
    flags = invocation.flags | {"paths": (path,), "each": False, "jobs": 1, "seconds": seconds, "out": out}
    return dataclasses.replace(invocation, flags=flags, words=words)


def _mark(check: CheckDesign, invocation: Invocation, fence: Fence, name: str, file_name: str) -> Mark:
    """Check one design, write its report, and return its line of the table."""
    from bw_flow.sources.our_cores import uses_our_core  # pyslang is slow to load

    reporter = Reporter(invocation, report_name=file_name, has_section=False)
    limit = Limit(invocation.flags["seconds"])
    dut = None
    with suppress(Exception), reporter.gathering(name):  # `gathering` has put the error in the summary
        dut = read_user_design(invocation.command, invocation.flags, limit, fence=fence).dut(limit=limit)
        check(replace(dut, label=f"{name}: {dut.label}"), reporter, limit)
        reporter.finish()

    report = f"{reporter.folder.name}/{file_name}.html" if reporter.folder else None
    if dut is None:
        return Mark.of(name, reporter.summary, uses_operator=None, uses_core=None, report=report)
    operator_seconds = min(max(limit.seconds, _LEAST_OPERATOR_SECONDS), _MOST_OPERATOR_SECONDS)
    return Mark.of(
        name,
        reporter.summary,
        uses_operator=multiplies_signals(dut.design, operator_seconds),
        uses_core=uses_our_core(dut.design),
        report=report,
    )


def _design_names(paths: tuple[Path, ...]) -> dict[Path, str]:
    """Return the name of each design in the table: its path, less the folders that all the paths share."""
    absolute = {path: Path(os.path.normpath(path.absolute())) for path in paths}
    shared = os.path.commonpath([place.parent for place in absolute.values()])
    return {path: str(place.relative_to(shared)) for path, place in absolute.items()}


def _file_names(names: dict[Path, str]) -> dict[Path, str]:
    """Return a name for the report of each design. No two are the same, even on a disk that ignores case."""
    file_names = {}
    taken = set()
    for number, (path, name) in enumerate(names.items(), start=1):
        file_name = re.sub(r"[^\w.-]+", "-", name).strip("-.")[:_LONGEST_FILE_NAME] or "design"
        while file_name.casefold() in taken:
            file_name = f"{file_name}-{number}"
        file_names[path] = file_name
        taken.add(file_name.casefold())
    return file_names


def _report(table: list[Mark], reporter: Reporter, stem: str) -> None:
    reporter.say(marks.as_text(table))
    if reporter.folder:
        write_atomically(reporter.folder / f"{stem}.csv", marks.as_csv(table))
        write_atomically(reporter.folder / f"{stem}.html", marks.as_page(table))
        reporter.save_section(markdown.of_marks(table, reporter.invocation.words))
        reporter.save_patch([line for mark in table for line in mark.fix])
        reporter.say(f"Table:  {reporter.folder / stem}.csv")
        reporter.say(f"Report: {reporter.folder / stem}.html")
    if reporter.invocation.flags["as_json"]:
        reporter.print_json(marks.as_json(table))
