"""`bwmult explain`."""

import click

from bw_flow.cli.stimulus import operand
from bw_flow.design.signs import SIGNS
from bw_flow.errors import BenchError
from bw_flow.kinds.cores import MAX_WIDTH
from bw_flow.report.bit_matrix import explain
from bw_model.matrix import Matrix
from bw_model.words import ones

_WIDTH = click.IntRange(1, MAX_WIDTH)


@click.command("explain", context_settings={"ignore_unknown_options": True})  # so that -3 is a number
@click.argument("a")
@click.argument("b")
@click.option("--width", type=_WIDTH, default=8, show_default=True, help="Width of both operands.")
@click.option("--a-width", type=_WIDTH, help="Width of A.")
@click.option("--b-width", type=_WIDTH, help="Width of B.")
@click.option("--signs", type=click.Choice(list(SIGNS)), default="signed", show_default=True, help="Of A, then of B.")
def command(a: str, b: str, width: int, a_width: int | None, b_width: int | None, signs: str) -> None:
    """Draw the Baugh-Wooley bit matrix of A x B: its inverted terms, its constant and its sum."""
    m, n = a_width or width, b_width or width
    for text, width, signed in zip((a, b), (m, n), SIGNS[signs], strict=True):
        if operand(text, width) < 0 and not signed:
            raise BenchError(f"{text} is negative, but --signs {signs} makes it unsigned")
    click.echo("\n".join(explain(operand(a, m) & ones(m), operand(b, n) & ones(n), Matrix(m, n, *SIGNS[signs]))))
