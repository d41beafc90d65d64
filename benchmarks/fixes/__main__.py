"""`python -m benchmarks.fixes write SEED`, and `python -m benchmarks.fixes check FIRST LAST`."""

import sys
from pathlib import Path

import click

from benchmarks.fixes.design import generate
from benchmarks.fixes.multiplier import LEAST_BITS, MOST_BITS
from benchmarks.fixes.survey import FOLDER, survey
from bw_flow.tools import process

_SEED = click.IntRange(min=0)
_most_bits = click.option(
    "--most-bits", type=click.IntRange(LEAST_BITS, 32), default=MOST_BITS, help="The width of the widest operand."
)


@click.group()
def fixes() -> None:
    """Make slips in right multipliers, and check the fixes that bwmult finds."""


@fixes.command()
@click.argument("seed", type=_SEED)
@_most_bits
def write(seed: int, most_bits: int) -> None:
    """Print the Verilog of one seed. Its style, signs and slips go to the standard error."""
    design = generate(seed, most_bits)
    click.echo(design.text, nl=False)
    click.echo(f"{design.style}, {design.signs}\n{design.slip}", err=True)


@fixes.command()
@click.argument("first", type=_SEED)
@click.argument("last", type=_SEED)
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), default=FOLDER, help="Where designs are kept.")
@click.option("--jobs", type=click.IntRange(min=1), default=process.cores(), help="How many to check at once.")
@_most_bits
def check(first: int, last: int, out: Path, jobs: int, most_bits: int) -> None:
    """Check the seeds from FIRST to LAST, and exit with 1 if a fix is false."""
    if last < first:
        raise click.UsageError("LAST must not be less than FIRST")
    if survey(range(first, last + 1), out, jobs, most_bits) > 0:
        sys.exit(1)


if __name__ == "__main__":
    fixes()
