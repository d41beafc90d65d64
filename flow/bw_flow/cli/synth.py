"""`bwmult synth`."""

import math
from pathlib import Path
from typing import Any

import click
import msgspec

from bw_flow.cli.options import (
    chosen_cores,
    core_options,
    jobs_option,
    json_option,
    out_option,
    time_option,
    top_option,
)
from bw_flow.cli.output import Output
from bw_flow.errors import BenchError
from bw_flow.files import write_atomically
from bw_flow.results.store import slug
from bw_flow.results.summary import EXIT_STATUS
from bw_flow.synth import contenders, plot, table
from bw_flow.synth.cells import Cells
from bw_flow.synth.compare import DEFAULT_SECONDS, compare
from bw_flow.synth.comparison import Target
from bw_flow.synth.fpga import DEFAULT_SEEDS, DEVICES, Fpga
from bw_flow.synth.frame import Frame
from bw_flow.synth.library import DEFAULT_DRIVER, DEFAULT_LOAD, Library

_TARGETS_OF = {name: ["cells"] for name in ("liberty", "dont_use", "driver", "load")} | {"seeds": [*map(str, DEVICES)]}


@click.command("synth")
@top_option()
@core_options
@click.option(
    "--target",
    type=click.Choice(["cells", *DEVICES], case_sensitive=False),
    default="cells",
    show_default=True,
    help="Standard cells with OpenSTA, or an FPGA with nextpnr.",
)
@click.option(
    "--liberty",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    multiple=True,
    help="Your cell library. Repeat it for a library of several files.  [default: Debian's osu018]",
)
@click.option("--dont-use", multiple=True, metavar="PATTERN", help="Ban cells, as in 'lpflow_*'. It may be repeated.")
@click.option(
    "--driver", metavar="CELL", help=f"The inverter or buffer that drives each input.  [default: {DEFAULT_DRIVER}]"
)
@click.option("--load", type=click.FloatRange(0, 100), metavar="PF", help=f"On each output.  [default: {DEFAULT_LOAD}]")
@click.option("--seeds", type=click.IntRange(1, 99), help=f"Placements on an FPGA.  [default: {DEFAULT_SEEDS}]")
@click.option(
    "--peers",
    type=click.Choice(["all", "plain"], case_sensitive=False),
    default="all",
    show_default=True,
    help="Every way in which Yosys can build *, or only its default.",
)
@click.option(
    "--tie-off", is_flag=True, help="Tie the c of bw_dot to zero; or add bw_mult_add, tied off, beside bw_mult."
)
@time_option(DEFAULT_SECONDS, "Give up on one run of a tool after this long.")
@jobs_option
@out_option("build/synth")
@json_option
def command(target: Target, peers: str, tie_off: bool, seconds: float, out: Path, as_json: bool, **flags: Any) -> int:
    """Measure the area and delay of our core beside a * b, through the same flow.

    It takes both adders on standard cells, and TREE and CHAIN on an FPGA, unless you name others.
    It writes synth.svg and synth.json.
    """
    for name, owners in _TARGETS_OF.items():
        if flags[name] not in (None, ()) and target not in owners:
            raise BenchError(f"--{name.replace('_', '-')} is for --target {' or '.join(owners)}")
    if math.isnan(flags["load"] or 0):
        raise BenchError("--load must be a number")
    usual = {"adder": "INFERRED,PREFIX"} if target == "cells" else {"arch": "TREE,CHAIN"}
    cores = chosen_cores(flags | {name: flags[name] or value for name, value in usual.items()})
    if tie_off and cores[0].top not in ("bw_mult", "bw_dot"):
        raise BenchError(f"--tie-off compares with bw_mult or ties off bw_dot, and is not for {cores[0].top}")
    frame = Frame(cores[0], target != "cells" or bool(cores[0].latency), tie_off and cores[0].top == "bw_dot")
    flow: Cells | Fpga
    if target == "cells":
        flow = Cells(frame, Library.read(flags["liberty"], flags["driver"], flags["load"], flags["dont_use"]))
    else:
        flow = Fpga(target, frame, flags["seeds"] or DEFAULT_SEEDS)
    output = Output()

    chosen = contenders.peers(cores[0], flow.prefix_maps) if peers == "all" else [contenders.peer(cores[0])]
    chosen += [contenders.in_dsp(cores[0])] if isinstance(flow, Fpga) and flow.device.dsp else []
    chosen += [contenders.ours(core) for core in cores]
    chosen += [contenders.tied_off(core) for core in cores if tie_off and core.top == "bw_mult"]
    comparison = compare(chosen, flow, seconds, flags["jobs"])

    output.say(table.render(comparison))
    encoded = msgspec.json.encode(comparison)
    for name in ("synth", f"{slug(comparison.title)}-{target}-{output.tag}"):  # the latest run, and one to keep
        write_atomically(out / f"{name}.json", encoded + b"\n")
        write_atomically(out / f"{name}.svg", plot.render(comparison))
    output.say(f"Plot: {out / name}.svg")
    if as_json:
        click.echo(encoded)
    return EXIT_STATUS[comparison.verdict]
