"""`bwmult prove`."""

from typing import Any

import click

from bw_flow.cli.options import json_option, out_option, time_option
from bw_flow.cli.output import deliver, say
from bw_flow.cli.selection import chosen_duts, design_options
from bw_flow.files import make_folder
from bw_flow.prove.prover import DEFAULT_MEGABYTES, DEFAULT_SECONDS, prove
from bw_flow.report import terminal
from bw_flow.results.summary import Summary


@click.command("prove")
@design_options
@time_option(DEFAULT_SECONDS, "Give up on a design after this long.")
@click.option(
    "--memory",
    "megabytes",
    type=click.IntRange(1),
    default=DEFAULT_MEGABYTES,
    show_default=True,
    metavar="MB",
    help="Give up on a design that takes more memory.",
)
@out_option()
@json_option
def command(**flags: Any) -> int:
    """Prove our core, or the design in PATH, right for all inputs, or give a counterexample.

    With --out it writes a report as HTML and JUnit XML.
    """
    out, as_json = flags["out"] and make_folder(flags["out"]), flags["as_json"]
    summary = Summary()
    for dut in chosen_duts(flags):
        summary.proofs.append(prove(dut, flags["seconds"], flags["megabytes"]))
        say(terminal.proof_text(summary.proofs[-1]), as_json)
    return deliver(summary, as_json, out, "prove", [])
