"""`bwmult sim`."""

import math
import re
import tempfile
from pathlib import Path
from typing import Any

import click

from bw_flow.check.run import simulate
from bw_flow.cli.each import each_option, run_each
from bw_flow.cli.options import (
    jobs_option,
    json_option,
    max_error_option,
    out_option,
    sim_option,
    strict_option,
    time_option,
)
from bw_flow.cli.output import Output
from bw_flow.cli.selection import chosen_duts, design_options, liberty_option, user_design
from bw_flow.cli.stimulus import chosen_plan, stimulus_options
from bw_flow.design.interface import Dut
from bw_flow.errors import BenchError
from bw_flow.report import terminal
from bw_flow.results.summary import Problem
from bw_flow.sim.runner import DEFAULT_SECONDS, Settings
from bw_flow.tools.process import Limit


def _shard(_context: click.Context, _option: click.Parameter, text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise click.BadParameter(f"{text!r}: write K/N, with K from 1 to N")
    return int(match[1]), int(match[2])


@click.command("sim")
@design_options
@liberty_option
@click.option("--sweep", is_flag=True, help="Also check your design at other values of its width parameters.")
@each_option
@max_error_option
@stimulus_options
@click.option("--pair", multiple=True, metavar="A,B[,C]", help="Compare just these operands.")
@time_option(None, f"Stop after this long.  [default: {DEFAULT_SECONDS:.0f}, unless you set how much to run]")
@click.option("--shard", default="1/1", metavar="K/N", callback=_shard, help="Run the Kth of N parts; see merge.")
@sim_option
@click.option("--waves", is_flag=True, envvar="WAVES", help="Write a waveform.")
@jobs_option
@out_option()
@strict_option
@json_option
def command(**flags: Any) -> int:
    """Check one configuration of our core, or the design in PATH: files, folders or .f lists.

    With --out it writes the result as JSON, and a report as HTML and JUnit XML.
    """
    if flags["each"] and flags["sweep"]:
        raise BenchError("--each cannot go with --sweep")
    if flags["each"]:
        return run_each(_run, flags)
    output = Output()
    with output.gathering():
        limit = Limit(flags["seconds"] or math.inf)
        if flags["sweep"]:
            _sweep(flags, output, limit)
        else:
            for number, dut in enumerate(chosen_duts(flags, limit)):
                _run(dut, flags, output, Limit(limit.seconds) if number else limit)
    return output.finish()


def _run(dut: Dut, flags: dict[str, Any], output: Output, limit: Limit) -> None:
    plan, waves = chosen_plan(dut.interface.contract, flags), None
    if flags["waves"]:
        folder = output.folder or Path(tempfile.mkdtemp(prefix="bwmult-waves-"))
        waves = folder / output.stem(dut.label, dut.design.digest, plan.seed, flags["shard"])
    partial = flags["pair"] or flags["shard"][1] > 1
    sized = bool(partial or flags["vectors"] or flags["exhaustive"])
    seconds = math.inf if sized or flags["seconds"] else DEFAULT_SECONDS
    settings = Settings(flags["jobs"], flags["shard"], limit, seconds, flags["max_error"], waves, sized=sized)
    output.add(simulate(dut, plan, settings, flags["sim"], tb_tests=not (flags["paths"] or partial)))


def _sweep(flags: dict[str, Any], output: Output, limit: Limit) -> None:
    if not flags["paths"]:
        raise BenchError("--sweep is for a design of your own. `bwmult regress` does the same for our cores.")
    design = user_design(flags, limit)
    dut = design.dut(limit=limit)
    settings = design.sweep(dut)
    _run(dut, flags, output, limit)
    for parameters in settings:
        limit = Limit(limit.seconds)
        try:
            _run(design.dut(parameters, limit), flags, output, limit)
        except BenchError as error:
            output.summary.problems.append(
                Problem(" ".join([dut.design.top, *map("=".join, parameters.items())]), str(error))
            )
            output.say(terminal.problem_text(output.summary.problems[-1]))
    output.say(terminal.table(output.summary))
