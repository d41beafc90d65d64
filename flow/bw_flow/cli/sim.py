"""`bwmult sim`."""

import re
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import click

from bw_flow.check import simulate
from bw_flow.cli.options import jobs_option, json_option, out_option, sim_option, time_option
from bw_flow.cli.output import deliver, save, say
from bw_flow.cli.selection import chosen_duts, design_options, user_design
from bw_flow.cli.stimulus import chosen_plan, stimulus_options
from bw_flow.design.interface import Dut
from bw_flow.errors import BenchError
from bw_flow.files import make_folder
from bw_flow.report import json, terminal
from bw_flow.results import store
from bw_flow.results.run import Result
from bw_flow.results.summary import Problem, Summary
from bw_flow.sim.runner import Settings

DEFAULT_SECONDS = 30.0


def _shard(_context: click.Context, _option: click.Parameter, text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise click.BadParameter(f"{text!r}: write K/N, with K from 1 to N")
    return int(match[1]), int(match[2])


@click.command("sim")
@design_options
@click.option("--sweep", is_flag=True, help="Also check your design at other values of its width parameters.")
@click.option(
    "--max-error", type=click.IntRange(0), help="Pass an approximate design whose worst error is at most this."
)
@stimulus_options
@click.option("--pair", multiple=True, metavar="A,B[,C]", help="Compare just these operands.")
@time_option(None, f"Stop comparing after this long.  [default: {DEFAULT_SECONDS:.0f}, unless you set how much to run]")
@click.option("--shard", default="1/1", metavar="K/N", callback=_shard, help="Run the Kth of N parts; see merge.")
@sim_option
@click.option("--waves", is_flag=True, envvar="WAVES", help="Write a waveform.")
@jobs_option
@out_option()
@json_option
def command(**flags: Any) -> int:
    """Check one configuration of our core, or the design in PATH: files, folders or .f lists.

    With --out it writes the result as JSON, and a report as HTML and JUnit XML.
    """
    out, as_json = flags["out"], flags["as_json"]
    summary = Summary()
    stem = partial(store.file_stem, seed=flags["seed"], shard=flags["shard"], listed=bool(flags["pair"]))
    for outcome in _sweep(flags) if flags["sweep"] else (_run(dut, flags) for dut in chosen_duts(flags)):
        if isinstance(outcome, Problem):
            summary.problems.append(outcome)
            say(terminal.problem_text(outcome), as_json)
        else:
            summary.runs.append(outcome)
            say(terminal.run_text(outcome), as_json)
            if out:
                say(f"  Result: {save(json.of_run(outcome), out / f'{stem(outcome.label)}.json')}", as_json)
    name = stem(summary.runs[0].label)
    return deliver(summary, as_json, out, name, [terminal.table(summary)] if flags["sweep"] else [])


def _run(dut: Dut, flags: dict[str, Any]) -> Result:
    plan = chosen_plan(dut.interface.contract, flags)
    out = flags["out"] and make_folder(flags["out"])
    waves = None
    if flags["waves"]:
        folder = out or Path(tempfile.mkdtemp(prefix="bwmult-waves-"))
        waves = folder / store.file_stem(dut.label, plan.seed, flags["shard"])
    sized = flags["vectors"] or flags["exhaustive"] or flags["pair"] or flags["shard"][1] > 1
    seconds = flags["seconds"] or (None if sized else DEFAULT_SECONDS)
    settings = Settings(flags["jobs"], flags["shard"], seconds, flags["max_error"], waves)
    tb_tests = not (flags["paths"] or flags["pair"] or flags["shard"][1] > 1)
    return simulate(dut, plan, settings, flags["sim"], tb_tests)


def _sweep(flags: dict[str, Any]) -> Iterator[Result | Problem]:
    if not flags["paths"]:
        raise BenchError("--sweep is for a design of your own. `bwmult regress` does the same for our cores.")
    design = user_design(flags)
    dut = design.dut()
    settings = design.sweep(dut)
    yield _run(dut, flags)
    for parameters in settings:
        try:
            yield _run(design.dut(parameters), flags)
        except BenchError as error:
            yield Problem(" ".join([dut.design.top, *map("=".join, parameters.items())]), str(error))
