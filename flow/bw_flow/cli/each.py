"""`--each`: judge every PATH alone, and end in one table."""

import json
import os
import re
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any

import click
from msgspec import to_builtins
from msgspec.structs import replace
from tqdm import tqdm

from bw_flow.cli.output import Output
from bw_flow.cli.selection import refuse_core_flags, user_design
from bw_flow.design.interface import Dut
from bw_flow.errors import BenchError
from bw_flow.files.writing import write_atomically
from bw_flow.netlist.operator import multiplies_signals
from bw_flow.report import marks
from bw_flow.report.marks import Mark
from bw_flow.results.run import FORMAT
from bw_flow.sources.confine.fence import Fence
from bw_flow.tools import parallel, toolchain
from bw_flow.tools.process import Limit

DEFAULT_SECONDS = 60
_SPARE_SECONDS = 120
"""Beyond its time limit, for the search for a cause and for the `*`. A check is then stopped from outside."""

each_option = click.option("--each", is_flag=True, help="Each PATH is a design of its own, as in a class.")

Check = Callable[[Dut, dict[str, Any], Output, Limit], None]


def run_each(check: Check, flags: dict[str, Any]) -> int:
    if not flags["paths"]:
        raise BenchError("--each needs a PATH for each design")
    refuse_core_flags(flags)
    import bw_flow.commands.user_design  # noqa: F401  # loaded once, and not in each fork

    for tool in ("iverilog", "yosys"):
        toolchain.require(tool)
    output, names = Output(), _names(flags["paths"])
    files, seconds = _file_names(names), flags["seconds"] or DEFAULT_SECONDS
    stem = f"{click.get_current_context().info_name}-{output.tag}"

    def judge(path: Path) -> Mark:
        own = {
            "paths": (path,),
            "each": False,
            "jobs": 1,
            "seconds": seconds,
            "out": output.folder and output.folder / stem,
        }
        fence = Fence(path, everyone=flags["paths"], include_folders=flags["include"])
        with Path(os.devnull).open("w") as nowhere, redirect_stdout(nowhere), redirect_stderr(nowhere):
            return _judge(check, flags | own, fence, name=names[path], file=files[path])

    found: dict[Path, Mark | str] = dict.fromkeys(names, "interrupted")
    done = parallel.isolated(judge, list(names), flags["jobs"], seconds + _SPARE_SECONDS)
    try:
        found.update(tqdm(done, total=len(names), unit=" designs", leave=False, disable=None))
    finally:
        table = [
            mark if isinstance(mark, Mark) else Mark(names[path], "error", 2, mark) for path, mark in found.items()
        ]
        _report(table, output, stem, flags["as_json"])
    return marks.worst(table).status


def _judge(check: Check, flags: dict[str, Any], fence: Fence, name: str, file: str) -> Mark:
    """In a fork. The command is made to look as if it had been typed for this one PATH."""
    from bw_flow.sources.our_cores import uses_our_core  # pyslang is slow to load

    context, dut = click.get_current_context(), None
    others = set(context.params["paths"]) - set(flags["paths"])
    context.params = flags
    options = [each for each in context.command.params if isinstance(each, click.Option)]
    with_values = {spelling for option in options if not option.is_flag for spelling in option.opts}
    words = zip(context.obj, ["", *context.obj], strict=False)
    context.obj = [
        word for word, flag in words if flag in with_values or (word != "--each" and Path(word) not in others)
    ]
    output, limit = Output(file), Limit(flags["seconds"])
    with suppress(Exception), output.gathering(name):  # it is in the summary, and must not stop the others
        dut = user_design(flags, limit, fence=fence).dut(limit=limit)
        check(replace(dut, label=f"{name}: {dut.label}"), flags, output, limit)
        output.finish()
    report = f"{output.folder.name}/{file}.html" if output.folder else None
    uses_operator = multiplies_signals(dut.design, min(max(limit.seconds, 5), 30)) if dut else None
    uses_core = uses_our_core(dut.design) if dut else None
    return Mark.of(name, output.summary, uses_operator=uses_operator, uses_core=uses_core, report=report)


def _names(paths: tuple[Path, ...]) -> dict[Path, str]:
    """Each path, less the folders that all of them share."""
    whole = {path: Path(os.path.normpath(path.absolute())) for path in paths}
    shared = os.path.commonpath([path.parent for path in whole.values()])
    return {path: str(place.relative_to(shared)) for path, place in whole.items()}


def _file_names(names: dict[Path, str]) -> dict[Path, str]:
    """They differ even on a disk that ignores case."""
    files, taken = dict[Path, str](), set()
    for path, name in names.items():
        file = re.sub(r"[^\w.-]+", "-", name).strip("-.")[:50] or "design"
        while file.casefold() in taken:
            file = f"{file}-{len(files) + 1}"
        files[path] = file
        taken.add(file.casefold())
    return files


def _report(table: list[Mark], output: Output, stem: str, as_json: bool) -> None:
    output.say(marks.as_text(table))
    if output.folder:
        write_atomically(output.folder / f"{stem}.csv", marks.as_csv(table))
        write_atomically(output.folder / f"{stem}.html", marks.as_page(table))
        output.say(f"Table:  {output.folder / stem}.csv\nReport: {output.folder / stem}.html")
    if as_json:
        click.echo(json.dumps({"format": FORMAT, "verdict": marks.worst(table).verdict, "each": to_builtins(table)}))
