"""The flags of `bwmult merge`."""

from pathlib import Path

import click

from bw_flow.cli.context import current_invocation
from bw_flow.cli.options import json_option, out_option, strict_option
from bw_flow.commands import merge


@click.command("merge", short_help="Join the stored results of shards, seeds or your own tests.")
@click.argument("results", metavar="RESULT...", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@out_option()
@strict_option
@json_option
def command(**_flags: object) -> int:
    """Join the results of shards or seeds of one configuration, or report what your own tests saved.

    A RESULT is a JSON file that `bwmult sim --out` or the library's `save` wrote, or a folder of them.
    """
    return merge.run(current_invocation())
