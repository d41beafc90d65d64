"""`python -m benchmarks.verdicts write SEED`, and `python -m benchmarks.verdicts check FIRST LAST`."""

import sys
from pathlib import Path

import click

from benchmarks.verdicts.design import generate
from benchmarks.verdicts.survey import FOLDER, survey
from bw_flow.tools import process

_SEED = click.IntRange(min=0)


@click.group()
def verdicts() -> None:
    """Generate multipliers, and check the verdicts of bwmult on them."""


@verdicts.command()
@click.argument("seed", type=_SEED)
def write(seed: int) -> None:
    """Print the Verilog of one seed. Its first line gives its signs and its planted fault."""
    click.echo(generate(seed).text, nl=False)


@verdicts.command()
@click.argument("first", type=_SEED)
@click.argument("last", type=_SEED)
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), default=FOLDER, help="Where designs are kept.")
@click.option("--jobs", type=click.IntRange(min=1), default=process.cores(), help="How many to check at once.")
def check(first: int, last: int, out: Path, jobs: int) -> None:
    """Check the seeds from FIRST to LAST, and exit with 1 if a property is violated."""
    if last < first:
        raise click.UsageError("LAST must not be less than FIRST")
    if survey(range(first, last + 1), out, jobs) > 0:
        sys.exit(1)


if __name__ == "__main__":
    verdicts()
