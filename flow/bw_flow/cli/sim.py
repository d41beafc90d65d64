"""The flags of `bwmult sim`."""

import re

import click

from bw_flow.cli.context import current_invocation
from bw_flow.cli.options import (
    each_option,
    jobs_option,
    json_option,
    max_error_option,
    no_fix_option,
    out_option,
    sim_option,
    stimulus_options,
    strict_option,
    time_option,
)
from bw_flow.cli.selection import design_options, liberty_option
from bw_flow.commands import sim
from bw_flow.sim.runner import DEFAULT_SECONDS


def _parse_shard(_context: click.Context, _option: click.Parameter, text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", text)
    if match:
        number, count = map(int, match.groups())
        if 1 <= number <= count:
            return number, count
    raise click.BadParameter(f"{text!r}: write K/N, with K from 1 to N")


@click.command("sim", short_help="Simulate a design, and compare its results with the model's.")
@design_options
@liberty_option
@click.option("--sweep", is_flag=True, help="Also check your design at other values of its width parameters.")
@each_option
@max_error_option
@stimulus_options
@click.option("--pair", multiple=True, metavar="A,B[,C]", help="Compare just these operands. It may be repeated.")
@time_option(None, f"Stop after this long.  [default: {DEFAULT_SECONDS:.0f}, unless you set how much to run]")
@click.option(
    "--shard",
    default="1/1",
    metavar="K/N",
    callback=_parse_shard,
    help="Run the Kth of N parts of the vectors. `bwmult merge` joins their results.",
)
@sim_option
@click.option("--waves", is_flag=True, envvar="WAVES", help="Write a waveform.")
@no_fix_option
@jobs_option
@out_option()
@strict_option
@json_option
def command(**_flags: object) -> int:
    """Simulate the design in PATH, and compare its results with the model's.

    A PATH is a source file, a folder, a .f file list, or FILE.py:NAME for a MyHDL design.
    Without one, this checks one of our cores.

    With --out it writes the result as JSON, and a report as HTML and JUnit XML.
    """
    return sim.run(current_invocation())
