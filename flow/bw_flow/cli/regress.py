"""The flags of `bwmult regress`."""

import click

from bw_flow.cli.context import current_invocation
from bw_flow.cli.options import jobs_option, json_option, out_option, seed_option, sim_option
from bw_flow.commands import regress


@click.command("regress", short_help="Simulate and prove our cores in many configurations.")
@click.option(
    "--full",
    is_flag=True,
    help="Check more sizes, with more vectors and every adder, and prove every square width up to 64.",
)
@click.option(
    "-k", "only", default="", metavar="EXPRESSION", help="Run only the cases whose names match, as in pytest."
)
@seed_option
@sim_option
@jobs_option
@out_option("build/regress")
@json_option
def command(**_flags: object) -> int:
    """Simulate and prove our cores in many configurations, and run the cocotb tests in tb/, under pytest.

    \b
    The cases have names such as:
      sim-bw_mult-8x8-TREE-PREFIX
      prove-bw_mult_add-16x16-ARRAY-INFERRED-P_WIDTH-40
    """
    return regress.run(current_invocation())
