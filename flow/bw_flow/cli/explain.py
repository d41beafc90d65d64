"""The flags of `bwmult explain`."""

import click

from bw_flow.commands import explain
from bw_flow.design.signs import SIGNS
from bw_flow.kinds.cores import MAX_WIDTH

_WIDTH = click.IntRange(1, MAX_WIDTH)


@click.command(
    "explain",
    short_help="Draw the Baugh-Wooley bit matrix of two numbers.",
    context_settings={"ignore_unknown_options": True},  # so that -3 is a number
)
@click.argument("a")
@click.argument("b")
@click.option("--width", type=_WIDTH, default=8, show_default=True, help="Width of both operands.")
@click.option("--a-width", type=_WIDTH, help="Width of A.")
@click.option("--b-width", type=_WIDTH, help="Width of B.")
@click.option(
    "--signs",
    type=click.Choice(list(SIGNS)),
    default="signed",
    show_default=True,
    help="Whether the operands are signed. With two words, the first is for A and the second for B.",
)
def command(a: str, b: str, width: int, a_width: int | None, b_width: int | None, signs: str) -> None:
    """Draw the Baugh-Wooley bit matrix of A x B: its inverted terms, its constant and its sum."""
    click.echo(explain.drawing(a, b, a_width=a_width or width, b_width=b_width or width, signs=signs))
