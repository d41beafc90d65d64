"""`bwmult prove`."""

from functools import partial
from typing import Any

import click

from bw_flow import parallel, tools
from bw_flow.cli.each import each_option, run_each
from bw_flow.cli.options import jobs_option, json_option, out_option, strict_option, time_option
from bw_flow.cli.output import Output
from bw_flow.cli.selection import chosen_duts, design_options
from bw_flow.design.interface import Dut
from bw_flow.process import Limit
from bw_flow.prove.prover import DEFAULT_MEGABYTES, DEFAULT_SECONDS, prove
from bw_flow.report import terminal


@click.command("prove")
@design_options
@each_option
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
@jobs_option
@strict_option
@out_option()
@json_option
def command(**flags: Any) -> int:
    """Prove our core, or the design in PATH, right for all inputs, or give a counterexample.

    With --out it writes a report as HTML and JUnit XML.
    """
    if flags["each"]:
        return run_each(_prove_one, flags)
    output = Output()
    with output.gathering():
        duts = chosen_duts(flags)
        tools.require("yosys")
        for proof in parallel.each(
            partial(prove, seconds=flags["seconds"], megabytes=flags["megabytes"]), duts, flags["jobs"]
        ):
            output.summary.proofs.append(proof)
            output.say(terminal.proof_text(proof))
    return output.finish()


def _prove_one(dut: Dut, flags: dict[str, Any], output: Output, limit: Limit) -> None:
    output.summary.proofs.append(prove(dut, max(limit.left, 1), flags["megabytes"]))
