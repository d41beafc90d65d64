"""`bwmult regress`."""

import click

from bw_flow.cli.options import jobs_option, json_option, out_option, sim_option
from bw_flow.cli.output import Output
from bw_flow.cli.stimulus import seed_option
from bw_flow.commands.regression.run import regress
from bw_flow.report import json, terminal
from bw_flow.sim.simulators import Simulator
from bw_flow.tools import toolchain


@click.command("regress")
@click.option("--full", is_flag=True, help="The full matrix, with a proof at every square width up to 64.")
@click.option("-k", "only", default="", metavar="EXPRESSION", help="Only cases whose names match, as in pytest.")
@seed_option
@sim_option
@jobs_option
@out_option("build/regress")
@json_option
def command(full: bool, only: str, seed: int, sim: str | None, jobs: int, **_: object) -> int:
    """Simulate and prove a matrix of configurations of our cores, under pytest.

    Cases have names such as sim-bw_mult-8x8-TREE-PREFIX and prove-bw_mult_add-16x16-ARRAY-INFERRED-P_WIDTH-40.
    """
    output = Output("regress")
    with output.gathering():
        Simulator.named(sim or "icarus")  # a missing tool is one error here, and not one for each case
        toolchain.require("yosys")
        try:
            regress(full, only, seed, sim, jobs, output.summary)
        finally:
            if output.summary.runs or output.summary.proofs or output.summary.tests or output.summary.problems:
                output.say(
                    "\n".join([*terminal.details(output.summary, only_trouble=True), terminal.table(output.summary)])
                )
                for name in ("regress", f"regress-{output.tag}"):
                    output.save(json.of_summary(output.summary), name)
    return output.finish()
