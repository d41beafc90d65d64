"""The flags of `bwmult prove`."""

from pathlib import Path

import click

from bw_flow.cli.context import current_invocation
from bw_flow.cli.options import (
    each_option,
    jobs_option,
    json_option,
    no_fix_option,
    out_option,
    strict_option,
    time_option,
)
from bw_flow.cli.selection import design_options, liberty_option
from bw_flow.commands import prove
from bw_flow.prove.prover import DEFAULT_MEGABYTES, DEFAULT_SECONDS


@click.command("prove", short_help="Prove a design right for all inputs, or find a counterexample.")
@design_options
@liberty_option
@click.option(
    "--reference",
    type=click.Path(path_type=Path, readable=False),
    multiple=True,
    metavar="PATH",
    help="The source that your netlist was made from. It may be repeated. -P then sets the source's parameters.",
)
@each_option
@time_option(DEFAULT_SECONDS, "Give up on a design after this long.")
@click.option(
    "--memory",
    "megabytes",
    type=click.IntRange(1),
    default=DEFAULT_MEGABYTES,
    show_default=True,
    metavar="MB",
    help="Give up on a design that takes more memory.",
)
@no_fix_option
@jobs_option
@strict_option
@out_option()
@json_option
def command(**_flags: object) -> int:
    """Prove the design in PATH right for all inputs, or give a counterexample.

    A PATH is a source file, a folder, a .f file list, or FILE.py:NAME for a MyHDL design.
    Without one, this proves one of our cores.

    With --out it writes a report as HTML and JUnit XML.
    """
    return prove.run(current_invocation())
