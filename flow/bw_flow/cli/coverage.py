"""`bwmult coverage`."""

from typing import Any

import click

from bw_flow.cli.options import jobs_option, json_option, out_option, strict_option
from bw_flow.cli.output import Output
from bw_flow.cli.selection import chosen_duts, design_options
from bw_flow.cli.stimulus import chosen_plan, stimulus_options
from bw_flow.coverage.measure import THRESHOLDS, measure
from bw_flow.files.writing import write_atomically
from bw_flow.report import terminal


def _thresholds(_context: click.Context, option: click.Parameter, settings: tuple[str, ...]) -> dict[str, float]:
    chosen = dict(THRESHOLDS)
    for setting in settings:
        name, _, percent = setting.partition("=")
        if name not in THRESHOLDS:
            raise click.BadParameter(f"{setting!r}: write KIND=PERCENT, with one of {', '.join(THRESHOLDS)}")
        chosen[name] = click.FloatRange(0, 100)(percent, option)
    return chosen


@click.command("coverage")
@design_options
@stimulus_options
@click.option(
    "--threshold",
    multiple=True,
    metavar="KIND=PERCENT",
    callback=_thresholds,
    help=f"The least that passes, for {', '.join(THRESHOLDS)}.  [default: 100 each]",
)
@click.option(
    "--sim",
    type=click.Choice(["verilator"], case_sensitive=False),
    help="Run your design on Verilator alone, and not also on Icarus, which sees x and z.",
)
@jobs_option
@strict_option
@out_option("build/coverage")
@json_option
def command(**flags: Any) -> int:
    """Measure functional, code and fault coverage of one run on Verilator, and fail below the thresholds.

    It writes the report, and the code coverage as an lcov file.
    """
    output = Output()
    with output.gathering():
        for dut, plan in [(dut, chosen_plan(dut.interface.contract, flags)) for dut in chosen_duts(flags)]:
            measured = measure(dut, plan, flags["jobs"], flags["threshold"], bool(flags["paths"]) and not flags["sim"])
            output.summary.runs.append(measured.run)
            output.summary.closures.append(measured.closure)
            output.say(f"{terminal.run_text(measured.run)}\n{terminal.closure_text(measured.closure)}")
            write_atomically(
                flags["out"] / f"{output.stem(dut.label, dut.design.digest, plan.seed)}.info", measured.lcov
            )
    return output.finish()
