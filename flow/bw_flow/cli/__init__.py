"""The `bwmult` command."""

import importlib
import json
import signal
import sys
import traceback
from pathlib import Path

import click

from bw_flow.errors import INTERNAL_FAULT, AmbiguousError, BenchError

COMMANDS = ("sim", "prove", "regress", "coverage", "merge", "synth", "rtl", "explain")


class _LazyGroup(click.Group):
    """Loads only the command that was asked for, which keeps start-up short."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"bw_flow.cli.{cmd_name}").command
        return command


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="bwmult")
def bwmult() -> None:
    """Check, prove and measure Verilog multipliers: the Baugh-Wooley cores of this package, or your own.

    Exit status: 0 right, 1 the design is wrong, 2 could not run, 3 a condition, or undecided.
    """


def _explain(error: Exception, arguments: list[str]) -> str:
    if isinstance(error, AmbiguousError):
        end = arguments.index("--") if "--" in arguments else len(arguments)
        return error.commands(["bwmult", *arguments[:end]], arguments[end:])
    if isinstance(error, BenchError | OSError):
        return str(error)
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{INTERNAL_FAULT}: {error!r} at {Path(place.filename).name}:{place.lineno}"


def main(arguments: list[str] | None = None) -> int:
    """A command returns its exit status, or raises BenchError."""
    arguments = sys.argv[1:] if arguments is None else arguments
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)  # unwind as for Ctrl-C, so that simulators are killed
    try:
        return int(bwmult.main(arguments, "bwmult", standalone_mode=False, obj=arguments) or 0)
    except click.Abort:
        click.echo("Interrupted.", err=True)
        return 130
    except SystemExit:  # click exits with 1 when our reader has gone, and 1 would say that the design is wrong
        return 128 + signal.SIGPIPE
    except click.ClickException as error:
        error.show()
        message = error.format_message()
    except Exception as error:
        message = _explain(error, arguments)
        click.echo(f"Error: {message}", err=True)
    if "--json" in arguments:
        click.echo(json.dumps({"format": 2, "verdict": "error", "error": message}))
    return 2
