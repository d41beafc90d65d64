"""The options of `bwmult synth`, and what it prints."""

import math
from pathlib import Path
from typing import Any

import click
import msgspec

from bw_flow.cli.options import (
    chosen_cores,
    jobs_option,
    json_option,
    max_error_option,
    out_option,
    sim_option,
    strict_option,
    time_option,
)
from bw_flow.cli.output import Output
from bw_flow.cli.selection import design_options, refuse_users_flags, user_design
from bw_flow.commands import synth
from bw_flow.errors import BenchError
from bw_flow.files.writing import write_atomically
from bw_flow.kinds.cores import OPTIONS, Core
from bw_flow.report import terminal
from bw_flow.synth import plot, remarks, table
from bw_flow.synth.compare import DEFAULT_SECONDS
from bw_flow.synth.families import FAMILIES
from bw_flow.synth.flow import SynthesisFlow
from bw_flow.synth.fpga import DEFAULT_SEEDS, FpgaFlow
from bw_flow.synth.library import DEFAULT_LOAD, CellLibrary
from bw_flow.synth.matching_core import CoreFlags
from bw_flow.synth.result import STANDARD_CELLS, SynthesisResult
from bw_flow.synth.standard_cells import StandardCellFlow

_TARGETS_OF_FLAG = {
    "liberty": [STANDARD_CELLS],
    "dont_use": [STANDARD_CELLS],
    "driver": [STANDARD_CELLS],
    "load": [STANDARD_CELLS],
    "seeds": [target for target, family in FAMILIES.items() if family.device],
    "no_blocks": list(FAMILIES),
}
"""The flags that only some targets take."""


@click.command("synth")
@design_options
@click.option(
    "--target",
    type=click.Choice([STANDARD_CELLS, *FAMILIES], case_sensitive=False),
    default=STANDARD_CELLS,
    show_default=True,
    help="Standard cells, or a family of FPGAs.",
)
@click.option(
    "--liberty",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    multiple=True,
    help="Your cell library. Repeat it for a library of several files.  [default: Debian's osu018]",
)
@click.option("--dont-use", multiple=True, metavar="PATTERN", help="Ban cells, as in 'lpflow_*'. It may be repeated.")
@click.option(
    "--driver", metavar="CELL", help="The inverter or buffer that drives each input.  [default: a smallest inverter]"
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
    "--tie-off",
    is_flag=True,
    help="Tie off the c of bw_dot or the controls of bw_mac; or add bw_mult_add, tied off, beside bw_mult.",
)
@click.option("--no-blocks", is_flag=True, help="On an FPGA, give no design a DSP block or block RAM.")
@click.option("--no-netlists", is_flag=True, help="Only measure: keep no netlist, and try no command on one.")
@time_option(DEFAULT_SECONDS, "Give up on one run of a tool after this long.")
@max_error_option
@sim_option
@jobs_option
@strict_option
@out_option("build/synth")
@json_option
def command(target: str, out: Path, **flags: Any) -> int:
    """Measure our core, or the design in PATH, beside a * b through the same flow.

    It takes both adders on standard cells, and TREE and CHAIN on an FPGA, unless you name others.
    It writes synth.svg, synth.json and the design's netlists, and prints the command that proves one.
    """
    flow = _chosen_flow(target, flags)
    subject = _chosen_subject(flow, flags)
    output = Output()
    options = synth.SynthOptions(
        flow=flow,
        all_peers=flags["peers"] == "all",
        keep_netlists=not flags["no_netlists"],
        seconds=flags["seconds"],
        jobs=flags["jobs"],
        out=out,
        tag=output.tag,
    )
    result = synth.run(subject, options, output.summary, output.say)
    _report(result, output, stem=options.stem(result.title), as_json=flags["as_json"])
    return synth.exit_status(result, output.summary)


def _chosen_flow(target: str, flags: dict[str, Any]) -> SynthesisFlow:
    for name, targets in _TARGETS_OF_FLAG.items():
        if _is_given(flags[name]) and target not in targets:
            raise BenchError(f"--{name.replace('_', '-')} is for --target {' or '.join(targets)}")
    if flags["load"] is not None and math.isnan(flags["load"]):
        raise BenchError("--load must be a number")
    if target == STANDARD_CELLS:
        library = CellLibrary.read(
            flags["liberty"], driver=flags["driver"], load=flags["load"], dont_use=flags["dont_use"]
        )
        return StandardCellFlow(library)
    return FpgaFlow(target, seeds=flags["seeds"] or DEFAULT_SEEDS, hard_blocks=not flags["no_blocks"])


def _is_given(value: object) -> bool:
    """Return whether a flag was on the command line. Its value may be 0 or an empty text."""
    return value is not None and value is not False and value != ()


def _chosen_subject(flow: SynthesisFlow, flags: dict[str, Any]) -> synth.CoresToMeasure | synth.DesignToMeasure:
    structures = synth.structures(flow, arch=flags["arch"], adder=flags["adder"])
    if not flags["paths"]:
        refuse_users_flags(flags)
        return synth.CoresToMeasure(chosen_cores(flags | structures), tie_off=flags["tie_off"])

    if flags["tie_off"]:
        raise BenchError("--tie-off is for our cores. --tie holds an input of your design constant.")

    def choose_cores(stated: CoreFlags) -> list[Core]:
        unstated = dict.fromkeys((*OPTIONS, "top", "width"))
        return chosen_cores(unstated | stated | structures)

    # With a PATH, --arch and --adder describe the core of ours that stands beside the design.
    designs_flags = flags | {"arch": None, "adder": None}
    return synth.DesignToMeasure(
        dut=user_design(designs_flags).dut(),
        path_count=len(flags["paths"]),
        max_error=flags["max_error"],
        sim=flags["sim"],
        choose_cores=choose_cores,
    )


def _report(result: SynthesisResult, output: Output, *, stem: Path, as_json: bool) -> None:
    """Print the result, and write its JSON and its plot twice: as those of the latest run, and under `stem` to stay."""
    output.say(table.render(result))
    encoded = msgspec.json.encode(result)
    svg = plot.render(result)
    for name in ("synth", stem.name):
        write_atomically(stem.parent / f"{name}.json", encoded + b"\n")
        write_atomically(stem.parent / f"{name}.svg", svg)
    output.say(f"Plot: {stem}.svg")
    if any(point.netlist for point in result.points):
        lines = [f"Netlists: {stem}", *remarks.netlist_commands(result)]
        output.say(terminal.printable("\n".join(lines)))
    if as_json:
        click.echo(encoded)
    for line in synth.settle_lines(result, output.summary):
        output.say(line)
