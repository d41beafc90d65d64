"""The flags of `bwmult coverage`."""

import click

from bw_flow.cli.context import current_invocation
from bw_flow.cli.options import jobs_option, json_option, out_option, stimulus_options, strict_option
from bw_flow.cli.selection import design_options
from bw_flow.commands import coverage
from bw_flow.coverage.measure import THRESHOLDS

_KINDS = ", ".join(THRESHOLDS)
_PERCENT = click.FloatRange(0, 100)


def _parse_thresholds(_context: click.Context, option: click.Parameter, settings: tuple[str, ...]) -> dict[str, float]:
    thresholds = dict(THRESHOLDS)
    for setting in settings:
        kind, _, percent = setting.partition("=")
        if kind not in THRESHOLDS:
            raise click.BadParameter(f"{setting!r}: write KIND=PERCENT, with one of {_KINDS}")
        thresholds[kind] = _PERCENT(percent, option)
    return thresholds


@click.command("coverage", short_help="Measure the functional, code and fault coverage of a run.")
@design_options
@stimulus_options
@click.option(
    "--threshold",
    multiple=True,
    metavar="KIND=PERCENT",
    callback=_parse_thresholds,
    help=f"The lowest coverage that passes. KIND is one of {_KINDS}.  [default: 100 each]",
)
@click.option(
    "--sim",
    type=click.Choice(["verilator"], case_sensitive=False),
    help="Run your design on Verilator alone. By default it also runs on Icarus, which sees x and z.",
)
@jobs_option
@strict_option
@out_option("build/coverage")
@json_option
def command(**_flags: object) -> int:
    """Measure functional, code and fault coverage of one run on Verilator, and fail below the thresholds.

    A PATH is a source file, a folder, a .f file list, or FILE.py:NAME for a MyHDL design.
    Without one, this measures one of our cores.

    It writes a report as HTML and JUnit XML, and the code coverage as an lcov file.
    """
    return coverage.run(current_invocation())
