"""The flags that several commands share. Those that select a user's design are in `selection.py`."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from bw_bench.stimulus import DEFAULT_VECTORS
from bw_flow import kinds
from bw_flow.kinds.cores import ADDERS, ARCHS, MODULES, OPTIONS
from bw_flow.kinds.cores.core import DEFAULT_WIDTH
from bw_flow.kinds.cores.structures import DEFAULT_ADDER, DEFAULT_ARCH
from bw_flow.kinds.roles import Flag
from bw_flow.tools.process import cores
from bw_flow.tools.toolchain import SIMULATORS

F = TypeVar("F", bound=Callable[..., Any])

_LARGEST_SEED = 2**53
"""A larger number would not survive every reader of the JSON."""


def together(*options: Callable[[F], F]) -> Callable[[F], F]:
    """Return one decorator that adds several options, which --help lists in this order."""

    def apply(function: F) -> F:
        for option in reversed(options):
            function = option(function)
        return function

    return apply


# The flags that configure one of our cores.


def top_option(or_else: str = "") -> Callable[[F], F]:
    text = f"The module: {', '.join(MODULES)}{or_else}.  [default: chosen from the other arguments]"
    return click.option("--top", metavar="MODULE", help=text)


def _flags_from_records() -> list[Flag]:
    """Return the options of our cores that a record defines: a core's own, and those of its contract."""
    flags: list[Flag] = []
    for module in MODULES.values():
        flags += module.flags.values()
    flags += [flag for name, flag in kinds.FLAGS.items() if name in OPTIONS]
    return flags


core_options = together(
    click.option(
        "--width",
        type=int,
        help="Width of both operands. A design of your own fails if it has another.  "
        f"[default: {DEFAULT_WIDTH} for our cores]",
    ),
    click.option("--a-width", type=int, help="Width of the operand a."),
    click.option("--b-width", type=int, help="Width of the operand b."),
    click.option("--p-width", type=int, help="Width of the result p and the addend c.  [default: the module's]"),
    click.option(
        "--arch",
        help=f"How our core sums the partial products: {', '.join(ARCHS)}. "
        f"To check several, give a list such as TREE,ARRAY.  [default: {DEFAULT_ARCH}]",
    ),
    click.option(
        "--adder",
        help=f"The final adder of our core: {', '.join(ADDERS)}. "
        f"To check several, give a list.  [default: {DEFAULT_ADDER}]",
    ),
    click.option("--stages", type=int, help="Register stages.  [default: 2 for bw_mult_pipe and bw_mac, or else none]"),
    *_flags_from_records(),
)


# The flags that choose the vectors.

seed_option = click.option(
    "--seed",
    type=click.IntRange(0, _LARGEST_SEED),
    default=1,
    envvar="COCOTB_RANDOM_SEED",
    help="Seed of the random vectors.  [default: 1]",
)
stimulus_options = together(
    click.option(
        "--vectors",
        type=int,
        help="How many vectors to compare. If that is enough for all inputs, the run is exhaustive.  "
        f"[default: {DEFAULT_VECTORS}]",
    ),
    click.option("--exhaustive", is_flag=True, help="Compare all inputs."),
    seed_option,
)


# The flags that say how to run, and what to write.

each_option = click.option(
    "--each", is_flag=True, help="Check each PATH as a design of its own, such as a student's, and print one table."
)
strict_option = click.option(
    "--strict/--no-strict",
    default=True,
    help="Whether a pass that rests on a guess, or leaves something out, exits with 3 or with 0.  [default: strict]",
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
    "--jobs",
    type=click.IntRange(1, 1024),
    default=cores,
    help="How many processes to run at once.  [default: one for each CPU core]",
)


def time_option(default: float | None, text: str) -> Callable[[F], F]:
    return click.option(
        "--time",
        "seconds",
        type=float,
        default=default,
        show_default=True,
        metavar="SECONDS",
        callback=_check_seconds,
        help=text,
    )


def _check_seconds(_context: click.Context, _option: click.Parameter, seconds: float | None) -> float | None:
    if seconds is not None and not 0 < seconds < math.inf:
        raise click.BadParameter(f"{seconds} is not a number of seconds above 0")
    return seconds


def out_option(default: str | None = None) -> Callable[[F], F]:
    folder = click.Path(file_okay=False, path_type=Path)
    text = "The folder to write results and reports in."
    return click.option("--out", type=folder, default=default, show_default=True, help=text)


no_fix_option = click.option("--no-fix", is_flag=True, help="Do not look for a fix of a design that fails.")
