"""`bwmult regress`."""

from pathlib import Path

import click

from bw_flow import tools
from bw_flow.cli.options import jobs_option, json_option, out_option, sim_option
from bw_flow.cli.output import deliver, save
from bw_flow.cli.stimulus import seed_option
from bw_flow.files import make_folder
from bw_flow.regression.run import regress
from bw_flow.report import json, terminal
from bw_flow.sim.build import Simulator


@click.command("regress")
@click.option("--full", is_flag=True, help="The full matrix, with a proof at every square width up to 64.")
@click.option("-k", "only", default="", metavar="EXPRESSION", help="Only cases whose names match, as in pytest.")
@seed_option
@sim_option
@jobs_option
@out_option("build/regress")
@json_option
def command(full: bool, only: str, seed: int, sim: str | None, jobs: int, out: Path, as_json: bool) -> int:
    """Simulate and prove a matrix of configurations of our cores, under pytest.

    Cases have names such as sim-bw_mult-8x8-TREE-PREFIX and prove-bw_mult_add-16x16-ARRAY-INFERRED-P_WIDTH-40.
    """
    make_folder(out)
    Simulator.named(sim or "icarus")  # a missing tool is one error here, and not one for each case
    tools.require("yosys")
    summary = regress(full, only, seed, sim, jobs)
    save(json.of_summary(summary), out / "regress.json")
    return deliver(
        summary, as_json, out, "regress", [*terminal.details(summary, only_trouble=True), terminal.table(summary)]
    )
