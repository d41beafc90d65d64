"""The flags of `bwmult rtl`."""

from typing import Any

import click

from bw_flow.cli.options import core_options, top_option
from bw_flow.commands import rtl


@click.command("rtl", short_help="Print one of our cores as a single Verilog file.")
@top_option()
@core_options
@click.option("--all", "everything", is_flag=True, help="Print every module, to use several cores or bw_stream.")
def command(everything: bool, **flags: Any) -> None:
    """Print the Verilog of one of our cores as one file, with an instantiation to paste."""
    click.echo(rtl.verilog(flags, everything), nl=False)
