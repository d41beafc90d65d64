"""The flags that select what is checked: a configuration of our core, or a user's design."""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bw_flow import kinds
from bw_flow.cli.options import CORE_FLAGS, chosen_cores, core_options, together, top_option
from bw_flow.design.interface import Dut
from bw_flow.design.notes import METAVALUES
from bw_flow.errors import BenchError
from bw_flow.kinds.cores import OPTIONS
from bw_flow.ports.hints import Hints
from bw_flow.sources.confine.fence import Fence
from bw_flow.tools.process import NO_LIMIT, Limit

if TYPE_CHECKING:
    from bw_flow.commands.user_design import UserDesign

design_options = together(
    click.argument("paths", metavar="[PATH]...", nargs=-1, type=click.Path(path_type=Path, readable=False)),
    top_option(", or the top of your design"),
    core_options,
    click.option(
        "-I",
        "include",
        multiple=True,
        type=click.Path(exists=True, file_okay=False, path_type=Path),
        help="A folder of include files.",
    ),
    click.option("-D", "define", multiple=True, metavar="NAME[=VALUE]", help="Define a macro."),
    click.option("-P", "parameter", multiple=True, metavar="NAME=VALUE", help="Set a parameter of your top module."),
    click.option(
        "--port",
        multiple=True,
        metavar="ROLE=PORT",
        help="Override a guess: a=pins[3:0], reset=rst:low, done=none. "
        f"Roles: {', '.join(kinds.DATA_ROLES | kinds.CONTROL_ROLES)}.",
    ),
    click.option("--tie", multiple=True, metavar="PORT=VALUE", help="Hold an input constant."),
    click.option(
        "--ignore",
        multiple=True,
        metavar="PORT",
        help="An output that need not be judged. Also a source file that is not the design, "
        f"the FILE:LINE of one of its own checks, or the word {METAVALUES}.",
    ),
    *(flag for name, flag in kinds.FLAGS.items() if name not in OPTIONS),
)
liberty_option = click.option(
    "--liberty",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    multiple=True,
    metavar="FILE",
    help="The cells of a gate netlist. Repeat it for a library of several files.",
)
_WIDTHS = ("width", "a_width", "b_width")
_USER_FLAGS = {"include": "-I", "define": "-D", "parameter": "-P"} | {
    name: f"--{name.replace('_', '-')}" for name in ("port", "tie", "ignore", *kinds.FLAGS, *_WIDTHS)
}


def _given(flags: dict[str, Any]) -> list[str]:
    """The flags about a user's design, as they would be typed again."""
    words = []
    for name, flag in _USER_FLAGS.items():
        values = flags[name] if isinstance(flags[name], tuple) else [flags[name]]
        for value in values:
            words += [] if value is None or value is False else [flag] if value is True else [flag, str(value)]
    return words


def refuse_core_flags(flags: dict[str, Any]) -> None:
    for name in CORE_FLAGS:
        if flags[name] is not None:
            raise BenchError(
                f"--{name.replace('_', '-')} is for our cores. Set your design's parameters with -P NAME=VALUE."
            )
    if any(flags[name] is not None and flags[name] < 1 for name in _WIDTHS):
        raise BenchError("a width must be at least 1")


def user_design(
    flags: dict[str, Any], limit: Limit = NO_LIMIT, likely_top: str | None = None, fence: Fence | None = None
) -> "UserDesign":
    from bw_flow.commands.user_design import UserDesign  # pyslang is slow to load, and our cores do not need it

    refuse_core_flags(flags)
    command = click.get_current_context().info_name
    set_aside = [text for text in flags["ignore"] if re.search(r"[./]", text) and os.path.lexists(text)]
    ignored = tuple(text for text in flags["ignore"] if text not in set_aside)
    stated = {name: flags[name] for name in kinds.FLAGS if flags[name] is not None and flags[name] is not False}
    hints = Hints(flags["port"], flags["tie"], ignored, stated, for_proof=command == "prove")
    paths = [f"./{path}" if str(path).startswith("-") else str(path) for path in flags["paths"]]
    arguments = [*paths, *(["--top", flags["top"]] if flags["top"] else []), *_given(flags | {"parameter": ()})]
    widths = flags["a_width"] or flags["width"], flags["b_width"] or flags["width"]
    liberty = flags.get("liberty", ())
    arguments += [word for path in liberty for word in ("--liberty", str(path))]
    with limit.enforced("reading the sources"):
        return UserDesign(
            flags["paths"],
            flags["top"],
            flags["include"],
            flags["define"],
            flags["parameter"],
            hints,
            flags.get("sim"),
            arguments,
            "" if command == "sim" else f"`bwmult {command}`",
            list(map(Path, set_aside)),
            widths,
            liberty,
            likely_top,
            fence=fence,
        )


def chosen_duts(flags: dict[str, Any], limit: Limit = NO_LIMIT) -> list[Dut]:
    """`flags` holds the values of `design_options`."""
    if flags["paths"]:
        return [user_design(flags, limit).dut(limit=limit)]
    refuse_users_flags(flags)
    if flags.get("liberty"):
        raise BenchError("--liberty gives the cells of a netlist, and no PATH was given")
    return [core.dut() for core in chosen_cores(flags)]


def refuse_users_flags(flags: dict[str, Any]) -> None:
    if given := _given(flags | dict.fromkeys((*OPTIONS, *_WIDTHS))):
        raise BenchError(f"{given[0]} is for a design of your own, and no PATH was given")
