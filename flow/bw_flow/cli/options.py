"""Flags that several commands share."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from bw_flow import kinds
from bw_flow.kinds.cores import ADDERS, ARCHS, MODULES, OPTIONS, STRUCTURES, Core
from bw_flow.tools.process import cores
from bw_flow.tools.toolchain import SIMULATORS

F = TypeVar("F", bound=Callable[..., Any])


def together(*options: Callable[[F], F]) -> Callable[[F], F]:
    def apply(function: F) -> F:
        for option in reversed(options):
            function = option(function)
        return function

    return apply


def top_option(or_else: str = "") -> Callable[[F], F]:
    return click.option("--top", help=f"The module: {', '.join(MODULES)}{or_else}.  [default: by the other flags]")


core_options = together(
    click.option(
        "--width", type=int, help="Width of both operands: of our core [default: 8], or that your design must have."
    ),
    click.option("--a-width", type=int, help="Width of a."),
    click.option("--b-width", type=int, help="Width of b."),
    click.option("--p-width", type=int, help="Width of p and c.  [default: the module's]"),
    click.option("--arch", help="TREE (default), ARRAY, CHAIN or DSP. A check takes a list: TREE,ARRAY."),
    click.option("--adder", help="INFERRED (default) or PREFIX. A check takes a list too."),
    click.option("--stages", type=int, help="Register stages.  [default: 2 for bw_mult_pipe and bw_mac, or else none]"),
    click.option("--rows", type=int, help="Rows that bw_mult_seq adds at each clock.  [default: 1]"),
    *(flag for name, flag in kinds.FLAGS.items() if name in OPTIONS),
)
CORE_FLAGS = ("arch", "adder", *(name for name in OPTIONS if name not in kinds.FLAGS))
"""Those that are for our cores alone. With a PATH, the others state what that design should compute."""

strict_option = click.option(
    "--strict/--no-strict",
    default=True,
    help="A pass that rests on a guess, or leaves something out, exits with 3; under --no-strict, with 0.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object; all else goes to stderr.")
sim_option = click.option(
    "--sim",
    type=click.Choice(list(SIMULATORS), case_sensitive=False),
    envvar="SIM",
    help="The simulator.  [default: icarus, or verilator for a design that Icarus cannot compile]",
)
max_error_option = click.option(
    "--max-error", type=click.IntRange(0), help="Pass an approximate design whose worst error is at most this."
)
jobs_option = click.option(
    "--jobs", type=click.IntRange(1, 1024), default=cores, help="Processes at once.  [default: all cores]"
)


def time_option(default: float | None, text: str) -> Callable[[F], F]:
    def finite(_context: click.Context, _option: click.Parameter, seconds: float | None) -> float | None:
        if seconds is not None and not 0 < seconds < math.inf:
            raise click.BadParameter(f"{seconds} is not a number of seconds above 0")
        return seconds

    return click.option(
        "--time",
        "seconds",
        type=float,
        default=default,
        show_default=True,
        metavar="SECONDS",
        callback=finite,
        help=text,
    )


def out_option(default: str | None = None) -> Callable[[F], F]:
    kind = click.Path(file_okay=False, path_type=Path)
    return click.option("--out", type=kind, default=default, show_default=True, help="Folder for the files written.")


def _exists(top: str, arch: str, adder: str) -> bool:
    return (arch, adder) in STRUCTURES and (top not in MODULES or arch in MODULES[top].archs)


def chosen_cores(flags: dict[str, Any]) -> list[Core]:
    """The configurations that the values of `core_options` ask for."""

    def first(*values: Any) -> Any:
        return next(value for value in values if value is not None)

    options = {name: flags[name] for name in OPTIONS if flags[name] is not None and flags[name] is not False}
    implied = [top for top, module in MODULES.items() if options.keys() & module.implied_by]
    top = first(flags["top"], *reversed(implied), "bw_mult")
    a_width = first(flags["a_width"], flags["width"], 8)
    b_width = first(flags["b_width"], flags["width"], a_width)
    archs = dict.fromkeys(first(flags["arch"], "TREE").upper().split(","))
    adders = dict.fromkeys(first(flags["adder"], "INFERRED").upper().split(","))
    pairs = [(arch, adder) for arch in archs for adder in adders]
    are_known = all(arch in ARCHS and adder in ADDERS for arch, adder in pairs)
    if len(pairs) > 1 and are_known and top in MODULES and not MODULES[top].archs:  # as when make asks for each
        return [Core(top, a_width, b_width, **options)]
    # A list leaves out what does not exist. Asked for alone, it is refused with the reason.
    absent = [pair for pair in pairs if pair[0] in ARCHS and pair[1] in ADDERS and not _exists(top, *pair)]
    pairs = [pair for pair in pairs if pair not in absent] or pairs
    if gone := [arch for arch in archs if all(arch != kept for kept, _ in pairs)]:
        click.echo(f"Left out: {top} has no {' or '.join(gone)} with {' or '.join(adders)}.", err=True)
    return [Core(top, a_width, b_width, *pair, **options) for pair in pairs]
