"""`bwmult prove`."""

from functools import partial
from pathlib import Path
from typing import Any

import click
from msgspec.structs import replace

from bw_flow.cli.each import each_option, run_each
from bw_flow.cli.options import jobs_option, json_option, out_option, strict_option, time_option
from bw_flow.cli.output import Output
from bw_flow.cli.selection import chosen_duts, design_options, liberty_option, user_design
from bw_flow.design.interface import Dut
from bw_flow.errors import BenchError
from bw_flow.prove.prover import DEFAULT_MEGABYTES, DEFAULT_SECONDS, prove
from bw_flow.report import terminal
from bw_flow.results.proof import Proof
from bw_flow.tools import parallel, toolchain
from bw_flow.tools.process import Limit


@click.command("prove")
@design_options
@liberty_option
@click.option(
    "--reference",
    type=click.Path(path_type=Path, readable=False),
    multiple=True,
    metavar="PATH",
    help="The source that the netlist was made from. It may be repeated, and -P is then for it.",
)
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
    if flags["reference"] and (flags["each"] or not flags["paths"]):
        raise BenchError("--reference is the source of one netlist: give that as the PATH, without --each")
    if flags["each"]:
        return run_each(_prove_one, flags)
    output = Output()
    with output.gathering():
        toolchain.require("yosys")
        work = partial(_prove, seconds=flags["seconds"], megabytes=flags["megabytes"])
        for proof in parallel.each(work, _jobs(flags), flags["jobs"]):
            output.summary.proofs.append(proof)
            output.say(terminal.proof_text(proof))
    return output.finish()


def _jobs(flags: dict[str, Any]) -> list[tuple[Dut, Dut | None]]:
    """Each design, with its source if it is a netlist."""
    if not flags["paths"]:
        return [(dut, None) for dut in chosen_duts(flags)]
    if not flags["reference"]:
        return [(user_design(flags, Limit(flags["seconds"])).dut(), None)]
    netlist = user_design(flags | {"parameter": ()}, Limit(flags["seconds"]))
    of_source = flags | {"paths": flags["reference"], "top": None}
    source = user_design(of_source, Limit(flags["seconds"]), likely_top=netlist.top).dut()
    return [(replace(source, label=f"the source, {source.label}"), None), (netlist.dut(source=source), source)]


def _prove(job: tuple[Dut, Dut | None], seconds: float, megabytes: float) -> Proof:
    return prove(job[0], seconds, megabytes, reference=job[1])


def _prove_one(dut: Dut, flags: dict[str, Any], output: Output, limit: Limit) -> None:
    output.summary.proofs.append(prove(dut, max(limit.left, 1), flags["megabytes"]))
