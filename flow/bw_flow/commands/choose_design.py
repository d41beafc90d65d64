"""From the flags to what is checked: a user's design if there is a PATH, or else configurations of our cores."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from bw_flow import kinds
from bw_flow.commands.choose_cores import chosen_cores
from bw_flow.commands.invocation import Flags, is_given
from bw_flow.design.interface import Dut
from bw_flow.errors import BenchError
from bw_flow.kinds.cores import OPTIONS
from bw_flow.kinds.cores.core import as_typed, flag_for
from bw_flow.ports.hints import Hints
from bw_flow.sources.confine.fence import Fence
from bw_flow.tools import interrupts
from bw_flow.tools.process import NO_LIMIT, Limit

if TYPE_CHECKING:
    from bw_flow.commands.user_design import UserDesign

_WIDTHS = ("width", "a_width", "b_width")
_SHORT_FLAGS = {"include": "-I", "define": "-D", "parameter": "-P"}
_FLAGS_OF_A_DESIGN = ("include", "define", "parameter", "port", "tie", "ignore", *kinds.FLAGS, *_WIDTHS)
"""The flags that describe a user's design. The widths, and some such as --signs, also configure our cores."""
_ONLY_FOR_DESIGNS = [name for name in _FLAGS_OF_A_DESIGN if name not in (*OPTIONS, *_WIDTHS)]
_ONLY_FOR_CORES = ["arch", "adder", *(name for name in OPTIONS if name not in kinds.FLAGS)]


def chosen_duts(command: str, flags: Flags, limit: Limit = NO_LIMIT) -> list[Dut]:
    """Return the design in PATH, or else each configuration of our cores that the flags ask for."""
    if flags["paths"]:
        return [read_user_design(command, flags, limit).dut(limit=limit)]
    refuse_users_flags(flags)
    if flags.get("liberty"):
        raise BenchError("--liberty gives the cells of a netlist, and no PATH was given")
    return [core.dut() for core in chosen_cores(flags)]


def refuse_users_flags(flags: Flags) -> None:
    """Raise BenchError if a flag is given that means nothing without a PATH."""
    words = _typed_again(flags, _ONLY_FOR_DESIGNS)
    if words:
        raise BenchError(f"{words[0]} is for a design of your own, and no PATH was given")


def refuse_core_flags(flags: Flags) -> None:
    """Raise BenchError if a flag is given that cannot apply to a user's design."""
    for name in _ONLY_FOR_CORES:
        if flags[name] is not None:
            raise BenchError(f"{flag_for(name)} is for our cores. Set your design's parameters with -P NAME=VALUE.")
    if any(flags[name] is not None and flags[name] < 1 for name in _WIDTHS):
        raise BenchError("a width must be at least 1")


def read_user_design(
    command: str, flags: Flags, limit: Limit = NO_LIMIT, likely_top: str | None = None, fence: Fence | None = None
) -> "UserDesign":
    """Read the sources in PATH for a command, such as "sim"."""
    with interrupts.deferred():  # pyslang loads only now, as that is slow and our cores do not need it
        from bw_flow.commands.user_design import UserDesign

    refuse_core_flags(flags)
    ignored_files = [text for text in flags["ignore"] if _is_a_path(text)]
    hints = Hints(
        ports=flags["port"],
        ties=flags["tie"],
        ignored=tuple(text for text in flags["ignore"] if text not in ignored_files),
        flags={name: flags[name] for name in kinds.FLAGS if is_given(flags[name])},
    )
    with limit.enforced("reading the sources"):
        return UserDesign(
            paths=flags["paths"],
            top=flags["top"],
            include_folders=flags["include"],
            defines=flags["define"],
            parameters=flags["parameter"],
            hints=hints,
            sim=flags.get("sim"),
            arguments=_replay_arguments(flags),
            verilog_only="" if command == "sim" else f"`bwmult {command}`",
            set_aside=[Path(text) for text in ignored_files],
            widths=(flags["a_width"] or flags["width"], flags["b_width"] or flags["width"]),
            liberty=flags.get("liberty", ()),
            likely_top=likely_top,
            fence=fence,
            limit=limit,
            for_proof=command == "prove",
            keeps_its_top=command == "coverage",  # A shortfall in a module that we chose must not be a failure.
        )


def _is_a_path(text: str) -> bool:
    """Return whether a value of --ignore names a file. A plain word is a port, even if a file has that name."""
    return bool(re.search(r"[./]", text)) and os.path.lexists(text)


def _replay_arguments(flags: Flags) -> list[str]:
    """Return the words that select a user's design again. They lack -P, which differs between the runs of a sweep."""
    words = []
    for path in flags["paths"]:
        looks_like_a_flag = str(path).startswith("-")
        words.append(f"./{path}" if looks_like_a_flag else str(path))
    if flags["top"]:
        words += ["--top", flags["top"]]
    words += _typed_again(flags, [name for name in _FLAGS_OF_A_DESIGN if name != "parameter"])
    for path in flags.get("liberty", ()):
        words += ["--liberty", str(path)]
    return words


def _typed_again(flags: Flags, names: Iterable[str]) -> list[str]:
    """Return the words that give the named flags their values."""
    words = []
    for name in names:
        flag = _SHORT_FLAGS.get(name) or flag_for(name)
        is_repeatable = isinstance(flags[name], tuple)
        values = flags[name] if is_repeatable else [flags[name]]
        for value in values:
            words += as_typed(flag, value)
    return words
