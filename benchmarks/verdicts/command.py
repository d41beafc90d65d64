"""Run one `bwmult` command on a generated design, and read its verdict and the commands that it offers."""

import shlex
from dataclasses import dataclass

from benchmarks.generated import bwmult
from bw_flow.errors import INTERNAL_FAULT

_OUR_FLAGS = ("--json", "--jobs=1", "--no-fix")
"""These are added to every command. None changes a verdict."""


@dataclass(frozen=True)
class Outcome:
    command: str
    status: int
    verdict: str
    offered: list[str]
    """The commands that it printed to paste: those that settle its conditions, or the likely port mappings."""
    has_crashed: bool


def run(command: str) -> Outcome:
    _, subcommand, *arguments = shlex.split(command)
    status, result, text = bwmult(subcommand, *_OUR_FLAGS, *arguments)
    lines = [*result.get("settle", []), *result.get("error", "").splitlines()]
    return Outcome(
        command=command,
        status=status,
        verdict=result["verdict"],
        offered=[_as_typed(line) for line in lines if line.strip().startswith("bwmult ")],
        has_crashed=INTERNAL_FAULT in text,
    )


def _as_typed(command: str) -> str:
    return shlex.join(word for word in shlex.split(command) if word not in _OUR_FLAGS)
