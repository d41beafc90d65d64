"""The `bwmult` command line. Each command's file declares its flags, and makes one call into bw_flow.commands."""

import importlib
import os
import signal
import sys

import click

from bw_flow.commands.error_text import error_text
from bw_flow.errors import AmbiguousError
from bw_flow.text.encoding import as_json
from bw_flow.tools import interrupts

COMMANDS = ("sim", "prove", "regress", "coverage", "merge", "synth", "rtl", "explain")

_COULD_NOT_RUN = 2
_INTERRUPTED = 128 + signal.SIGINT
_OUTPUT_CLOSED = 128 + signal.SIGPIPE


class _LazyGroup(click.Group):
    """Loads only the command that was asked for, which keeps start-up short."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        with interrupts.deferred():
            command: click.Command = importlib.import_module(f"bw_flow.cli.{cmd_name}").command
        return command


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="bwmult")
def bwmult() -> None:
    """Check, prove and measure Verilog multipliers: the Baugh-Wooley cores of this package, or your own.

    \b
    Exit status:
      0  The design is right.
      1  The design is wrong, or its coverage falls short.
      2  The command could not run.
      3  Nothing wrong was found, but something was assumed, left out or undecided.
    """


def main(arguments: list[str] | None = None) -> int:
    """Run one command line, and return its exit status. Any error becomes one message, and exit status 2."""
    if arguments is None:
        arguments = sys.argv[1:]
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Loading NumPy would start threads that only burn time.
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)  # unwind as for Ctrl-C, so that simulators are killed
    try:
        # A command returns its exit status, or None if it only prints.
        status = bwmult.main(arguments, prog_name="bwmult", standalone_mode=False, obj=arguments)
        return int(status or 0)
    except click.Abort:
        click.echo("Interrupted.", err=True)
        return _INTERRUPTED
    except SystemExit:  # click exits with 1 when our reader has gone, and 1 would say that the design is wrong
        return _OUTPUT_CLOSED
    except click.ClickException as error:
        error.show()
        message = error.format_message()
    except Exception as error:
        message = _message(error, arguments)
        click.echo(f"Error: {message}", err=True)
    if "--json" in arguments:
        click.echo(as_json({"format": 2, "verdict": "error", "error": message}))
    return _COULD_NOT_RUN


def _message(error: Exception, arguments: list[str]) -> str:
    """Return what to say about an error. A choice that the user must make comes as whole commands to paste."""
    if not isinstance(error, AmbiguousError):
        return error_text(error)
    end_of_flags = arguments.index("--") if "--" in arguments else len(arguments)
    return error.commands(["bwmult", *arguments[:end_of_flags]], arguments[end_of_flags:])
