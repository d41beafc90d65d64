"""The flags that select what is checked: a configuration of our core, or a user's design."""

from pathlib import Path

import click

from bw_flow import kinds
from bw_flow.cli.options import core_options, together, top_option
from bw_flow.design.notes import CLEAR_AMONG_TERMS, GUARD_BITS, METAVALUES
from bw_flow.kinds.cores import OPTIONS

design_options = together(
    click.argument("paths", metavar="[PATH]...", nargs=-1, type=click.Path(path_type=Path, readable=False)),
    top_option(", or the top of your design"),
    core_options,
    click.option(
        "-I",
        "include",
        multiple=True,
        type=click.Path(exists=True, file_okay=False, path_type=Path),
        help="A folder of include files.",
    ),
    click.option("-D", "define", multiple=True, metavar="NAME[=VALUE]", help="Define a macro."),
    click.option("-P", "parameter", multiple=True, metavar="NAME=VALUE", help="Set a parameter of your top module."),
    click.option(
        "--port",
        multiple=True,
        metavar="ROLE=PORT",
        help="Say which port of your design has a role, as in a=pins[3:0], reset=rst:low or done=none. "
        f"Roles: {', '.join(kinds.DATA_ROLES | kinds.CONTROL_ROLES)}.",
    ),
    click.option("--tie", multiple=True, metavar="PORT=VALUE", help="Hold an input constant."),
    click.option(
        "--ignore",
        multiple=True,
        metavar="PORT",
        help="An output that need not be checked. It also takes a source file that is not part of the design, "
        f"the FILE:LINE of an assertion that does not count, the word {METAVALUES} for VHDL's warnings of U and X, "
        f"the word {GUARD_BITS} for the bits of an accumulator that no sum reaches, "
        f"or {CLEAR_AMONG_TERMS} for a clear that only works after a pause.",
    ),
    *(flag for name, flag in kinds.FLAGS.items() if name not in OPTIONS),  # the others are among `core_options`
)
liberty_option = click.option(
    "--liberty",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    multiple=True,
    metavar="FILE",
    help="The cell library of a gate netlist. Repeat it for a library of several files.",
)
