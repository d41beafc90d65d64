"""The flags of `bwmult synth`."""

from pathlib import Path

import click

from bw_flow.cli.context import current_invocation
from bw_flow.cli.options import (
    jobs_option,
    json_option,
    max_error_option,
    out_option,
    sim_option,
    strict_option,
    time_option,
)
from bw_flow.cli.selection import design_options
from bw_flow.commands import synth
from bw_flow.synth.compare import DEFAULT_SECONDS
from bw_flow.synth.families import FAMILIES
from bw_flow.synth.fpga import DEFAULT_SEEDS
from bw_flow.synth.library import DEFAULT_LOAD
from bw_flow.synth.result import STANDARD_CELLS


@click.command("synth", short_help="Measure the area, delay and energy of a design beside a * b.")
@design_options
@click.option(
    "--target",
    type=click.Choice([STANDARD_CELLS, *FAMILIES], case_sensitive=False),
    default=STANDARD_CELLS,
    show_default=True,
    help="Standard cells, or a family of FPGAs.",
)
@click.option(
    "--liberty",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    multiple=True,
    help="Your cell library. Repeat it for a library of several files.  [default: Debian's osu018]",
)
@click.option("--dont-use", multiple=True, metavar="PATTERN", help="Ban cells, as in 'lpflow_*'. It may be repeated.")
@click.option(
    "--driver", metavar="CELL", help="The inverter or buffer that drives each input.  [default: a smallest inverter]"
)
@click.option("--load", type=click.FloatRange(0, 100), metavar="PF", help=f"On each output.  [default: {DEFAULT_LOAD}]")
@click.option("--seeds", type=click.IntRange(1, 99), help=f"Placements on an FPGA.  [default: {DEFAULT_SEEDS}]")
@click.option(
    "--peers",
    type=click.Choice(["all", "plain"], case_sensitive=False),
    default="all",
    show_default=True,
    help="Every way in which Yosys can build *, or only its default.",
)
@click.option(
    "--tie-off",
    is_flag=True,
    help="Tie off the c of bw_dot or the controls of bw_mac; or add bw_mult_add, tied off, beside bw_mult.",
)
@click.option("--no-blocks", is_flag=True, help="On an FPGA, give no design a DSP block or block RAM.")
@click.option("--no-netlists", is_flag=True, help="Only measure: keep no netlist, and try no command on one.")
@time_option(DEFAULT_SECONDS, "Give up on one run of a tool after this long.")
@max_error_option
@sim_option
@jobs_option
@strict_option
@out_option("build/synth")
@json_option
def command(**_flags: object) -> int:
    """Measure our core, or the design in PATH, beside a * b through the same flow.

    It takes both adders on standard cells, and TREE, CHAIN and PAIRS on an FPGA, unless you name others.
    It writes synth.svg, synth.json and the design's netlists, and prints the command that proves one.
    """
    return synth.run(current_invocation())
