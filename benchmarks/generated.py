"""What the benchmarks of generated designs share: their templates, and a quick way to run `bwmult`."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from bw_flow import cli

_INTERRUPTED = 130


class Answer(NamedTuple):
    status: int
    result: dict[str, Any]
    text: str
    """All that the command has printed."""


def verilog_templates(folder: Path) -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(folder),
        variable_start_string="${",  # Verilog has its own use for two braces
        variable_end_string="}",
        line_statement_prefix="%",
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )


def bwmult(*arguments: str) -> Answer:
    """Run a command with `--json` in this process, which saves the time that Python takes to start."""
    output = io.StringIO()
    messages = io.StringIO()
    with redirect_stdout(output), redirect_stderr(messages):
        status = cli.main(list(arguments))
    if status == _INTERRUPTED:
        raise KeyboardInterrupt  # bwmult caught it, but it is meant for the whole survey
    return Answer(status, json.loads(output.getvalue()), output.getvalue() + messages.getvalue())
