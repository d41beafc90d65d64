"""Run one `bwmult` command in this process, which saves the time that Python takes to start."""

import io
import json
import shlex
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass

from bw_flow import cli
from bw_flow.errors import INTERNAL_FAULT

_OUR_FLAGS = ("--json", "--jobs=1", "--no-fix")
"""These are added to every command. None changes a verdict."""
_INTERRUPTED = 130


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
    output = io.StringIO()
    messages = io.StringIO()
    with redirect_stdout(output), redirect_stderr(messages):
        status = cli.main([subcommand, *_OUR_FLAGS, *arguments])
    if status == _INTERRUPTED:
        raise KeyboardInterrupt  # bwmult caught it, but it is meant for the whole survey
    result = json.loads(output.getvalue())
    lines = [*result.get("settle", []), *result.get("error", "").splitlines()]
    return Outcome(
        command=command,
        status=status,
        verdict=result["verdict"],
        offered=[_as_typed(line) for line in lines if line.strip().startswith("bwmult ")],
        has_crashed=INTERNAL_FAULT in output.getvalue() + messages.getvalue(),
    )


def _as_typed(command: str) -> str:
    return shlex.join(word for word in shlex.split(command) if word not in _OUR_FLAGS)
