"""`bwmult synth`."""

import dataclasses
import math
from pathlib import Path
from typing import Any

import click
import msgspec
from msgspec.structs import replace

from bw_bench import Pipeline, Stimulus
from bw_flow.check.run import simulate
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
from bw_flow.errors import BenchError
from bw_flow.files.writing import write_atomically
from bw_flow.kinds.cores import OPTIONS, Core
from bw_flow.netlist.peers import peer_of
from bw_flow.report import phrases, settle, terminal
from bw_flow.results.store import slug
from bw_flow.results.summary import EXIT_STATUS, Summary
from bw_flow.sim.runner import DEFAULT_SECONDS as RUN_SECONDS
from bw_flow.sim.runner import Settings
from bw_flow.synth import contenders, plot, table, trace
from bw_flow.synth.cells import Cells
from bw_flow.synth.compare import DEFAULT_SECONDS, compare
from bw_flow.synth.comparison import Comparison, Target
from bw_flow.synth.contenders import VECTORS, Contender, Job
from bw_flow.synth.families import FAMILIES
from bw_flow.synth.fpga import DEFAULT_SEEDS, Fpga
from bw_flow.synth.library import DEFAULT_LOAD, Library
from bw_flow.synth.matching_core import core_flags
from bw_flow.synth.origin import Origin

_TARGETS_OF = {name: ["cells"] for name in ("liberty", "dont_use", "driver", "load")}
_TARGETS_OF["seeds"] = [target for target, family in FAMILIES.items() if family.part]
_TARGETS_OF["no_blocks"] = list(FAMILIES)


@click.command("synth")
@design_options
@click.option(
    "--target",
    type=click.Choice(["cells", *FAMILIES], case_sensitive=False),
    default="cells",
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
def command(target: Target, out: Path, **flags: Any) -> int:
    """Measure our core, or the design in PATH, beside a * b through the same flow.

    It takes both adders on standard cells, and TREE and CHAIN on an FPGA, unless you name others.
    It writes synth.svg, synth.json and the design's netlists, and prints the command that proves one.
    """
    flow = _flow(target, flags)
    usual = {"adder": "INFERRED,PREFIX"} if target == "cells" else {"arch": "TREE,CHAIN" + ",DSP" * flow.has_dsp}
    usual |= {"arch": "TREE"} if (flags["adder"] or "").upper() == "PREFIX" else {}
    structure = {name: flags[name] or usual.get(name) for name in ("arch", "adder")}
    if flags["paths"]:
        output, title, job, last = _users(flags, structure, flow.has_dsp)
    else:
        output, title, job, last = _ours(flags, structure)
    if flags["no_netlists"]:
        last = [dataclasses.replace(contender, origin=None) for contender in last]
    chosen = []
    if job.clocks_apart > 1:
        chosen = [contenders.peer(job)]
    elif peer_of(job.contract):
        chosen = contenders.peers(job, flow.prefix_maps) if flags["peers"] == "all" else [contenders.peer(job)]
        chosen += [contenders.in_dsp(job)] if flow.has_dsp else []
    kept = out / f"{slug(title)}-{target}-{output.tag}"
    comparison = compare(title, job, chosen + last, flow, kept, flags["seconds"], flags["jobs"])

    output.say(table.render(comparison))
    encoded = msgspec.json.encode(comparison)
    for name in ("synth", kept.name):  # the latest run, and one to keep
        write_atomically(out / f"{name}.json", encoded + b"\n")
        write_atomically(out / f"{name}.svg", plot.render(comparison))
    output.say(f"Plot: {kept}.svg")
    if any(row.kept for row in comparison.rows):
        output.say(terminal.printable("\n".join([f"Netlists: {kept}", *table.commands(comparison)])))
    if flags["as_json"]:
        click.echo(encoded)
    if comparison.verdict != "pass":
        return EXIT_STATUS[comparison.verdict]
    for line in _settle_lines(comparison, output.summary):
        output.say(line)
    if comparison.conditions and output.summary.strict:
        return EXIT_STATUS["unknown"]
    return output.summary.status if flags["paths"] else 0


def _settle_lines(comparison: Comparison, summary: Summary) -> list[str]:
    """A netlist without DSP blocks and block RAM has a model for each of its cells."""
    unchecked = [point for row in comparison.rows for point in row.points if point.unchecked]
    if not any(point.dsp_blocks or point.block_rams for point in unchecked):
        return terminal.settle_lines(summary)
    end = summary.typed.index("synth") + 1
    summary = dataclasses.replace(summary, typed=[*summary.typed[:end], "--no-blocks", *summary.typed[end:]])
    command = terminal.printable(settle.with_flags(summary.typed, []))
    return terminal.settle_lines(summary) or [settle.HEADING, f"  {command}"]


def _flow(target: Target, flags: dict[str, Any]) -> Cells | Fpga:
    for name, owners in _TARGETS_OF.items():
        if flags[name] not in (None, ()) and flags[name] is not False and target not in owners:
            raise BenchError(f"--{name.replace('_', '-')} is for --target {' or '.join(owners)}")
    if math.isnan(flags["load"] or 0):
        raise BenchError("--load must be a number")
    if target == "cells":
        return Cells(Library.read(flags["liberty"], flags["driver"], flags["load"], flags["dont_use"]))
    return Fpga(target, flags["seeds"] or DEFAULT_SEEDS, blocks=not flags["no_blocks"])


def _ours(flags: dict[str, Any], structure: dict[str, Any]) -> tuple[Output, str, Job, list[Contender]]:
    refuse_users_flags(flags)
    cores = chosen_cores(flags | structure)
    title, job = cores[0].named(), Job.of(cores[0])
    if flags["tie_off"] and cores[0].top == "bw_dot":
        title += ", c tied to zero"
        job = job._replace(contract=dataclasses.replace(cores[0].contract, addend=False, modulo=True))
    elif flags["tie_off"] and cores[0].top == "bw_mac":
        title += ", rst, ce and in_valid tied off"
        job = job._replace(protocol=Pipeline(job.protocol.depth))
    elif flags["tie_off"] and cores[0].top == "bw_mult":
        cores += [replace(core, top="bw_mult_add") for core in cores]
    elif flags["tie_off"]:
        raise BenchError(f"--tie-off compares with bw_mult or ties off bw_dot or bw_mac, and is not for {cores[0].top}")
    own = [dataclasses.replace(contenders.ours(core, job), origin=Origin.of_core(core)) for core in cores]
    return Output(), title, job, own


def _users(flags: dict[str, Any], structure: dict[str, Any], has_dsp: bool) -> tuple[Output, str, Job, list[Contender]]:
    """The design is checked first, as by `sim`."""
    if flags["tie_off"]:
        raise BenchError("--tie-off is for our cores. --tie holds an input of your design constant.")
    dut = user_design(flags | dict.fromkeys(structure)).dut()
    output, job = Output(), Job.beside(dut.interface)
    settings = Settings(flags["jobs"], seconds=RUN_SECONDS, max_error=flags["max_error"])
    run = simulate(dut, Stimulus.within(job.contract, VECTORS), settings, flags["sim"])
    if run.interrupted:
        raise KeyboardInterrupt
    output.summary.runs.append(run)
    output.say(terminal.run_text(run) + "\n")
    fault = phrases.outcome(run) if run.verdict == "fail" else None
    recording = None if fault else trace.recorded(dut, flags["sim"])
    origin = Origin.of_users(dut, len(flags["paths"]), flags["max_error"])
    own = [Contender(f"yours: {dut.design.top}", "yours", dut, recording=recording, fault=fault, origin=origin)]
    if has_dsp:
        origin = dataclasses.replace(origin, name=f"{origin.name} DSP")
        own.append(dataclasses.replace(own[0], name=f"{own[0].name}, in DSP blocks", in_dsp=True, origin=origin))
    return output, dut.label, job, [*(contenders.ours(core, job) for core in _matching(job, structure, output)), *own]


def _matching(job: Job, structure: dict[str, Any], output: Output) -> list[Core]:
    if (options := core_flags(job.contract, job.protocol.depth)) is None:
        return []
    widths = {name: job.contract.facts[name] for name in ("a_width", "b_width")}
    flags = dict.fromkeys((*OPTIONS, "top", "width")) | widths | {"stages": job.protocol.depth or None} | options
    try:
        return chosen_cores(flags | structure)
    except BenchError as error:
        output.say(f"Left out: our core, as {error}.")
        return []
