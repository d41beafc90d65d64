"""The steps of `bwmult synth`: choose the designs, put them all through one flow, and judge the outcome."""

import dataclasses
import math
from pathlib import Path

import click
import msgspec

from bw_flow.commands.invocation import Flags, Invocation, is_given
from bw_flow.commands.reporter import Reporter
from bw_flow.commands.synth_lineup import lineup_of_cores, lineup_of_users_design, read_dut
from bw_flow.errors import BenchError
from bw_flow.files.writing import write_atomically
from bw_flow.netlist.peers import peer_of
from bw_flow.ports.contracts import as_flag
from bw_flow.report import markdown, settle, terminal
from bw_flow.results.store import slug
from bw_flow.results.summary import EXIT_STATUS, Summary
from bw_flow.synth import designs, plot, remarks, table
from bw_flow.synth.compare import compare
from bw_flow.synth.designs import ComparedDesign, Specification
from bw_flow.synth.families import FAMILIES
from bw_flow.synth.flow import SynthesisFlow
from bw_flow.synth.fpga import DEFAULT_SEEDS, FpgaFlow
from bw_flow.synth.library import CellLibrary
from bw_flow.synth.result import STANDARD_CELLS, SynthesisResult
from bw_flow.synth.standard_cells import StandardCellFlow
from bw_flow.text.encoding import without_stray_bytes

_TARGETS_OF_FLAG = {
    "liberty": [STANDARD_CELLS],
    "dont_use": [STANDARD_CELLS],
    "driver": [STANDARD_CELLS],
    "load": [STANDARD_CELLS],
    "seeds": [target for target, family in FAMILIES.items() if family.device],
    "no_blocks": list(FAMILIES),
}
"""The flags that only some targets take."""


def run(invocation: Invocation) -> int:
    flags = invocation.flags
    if flags["out"].is_dir():
        Reporter(invocation).begin_section()
    flow = _chosen_flow(flags["target"], flags)
    # The reporter makes the output folder, so bad input is refused before that.
    if flags["paths"]:
        dut = read_dut(flags)
        reporter = Reporter(invocation)
        lineup = lineup_of_users_design(dut, flags, flow, reporter)
    else:
        lineup = lineup_of_cores(flags, flow)
        reporter = Reporter(invocation)

    measured = lineup.designs
    if flags["no_netlists"]:
        measured = [dataclasses.replace(design, origin=None) for design in measured]
    # This is the folder for the netlists. With a suffix, it is also the path of the JSON and of the plot.
    stem = flags["out"] / f"{slug(lineup.title)}-{flow.target}-{reporter.tag}"
    result = compare(
        _peers(lineup.spec, flow, all_peers=flags["peers"] == "all") + measured,
        flow,
        title=lineup.title,
        spec=lineup.spec,
        netlists=stem,
        seconds=flags["seconds"],
        jobs=flags["jobs"],
    )
    _report(result, reporter, stem=stem, as_json=flags["as_json"])
    return exit_status(result, reporter.summary)


def _chosen_flow(target: str, flags: Flags) -> SynthesisFlow:
    for name, targets in _TARGETS_OF_FLAG.items():
        if is_given(flags[name]) and target not in targets:
            raise BenchError(f"{as_flag(name)} is for --target {' or '.join(targets)}")
    if flags["load"] is not None and math.isnan(flags["load"]):
        raise BenchError("--load must be a number")
    if target == STANDARD_CELLS:
        library = CellLibrary.read(
            flags["liberty"], driver=flags["driver"], load=flags["load"], dont_use=flags["dont_use"]
        )
        return StandardCellFlow(library)
    return FpgaFlow(target, seeds=flags["seeds"] or DEFAULT_SEEDS, hard_blocks=not flags["no_blocks"])


def _peers(spec: Specification, flow: SynthesisFlow, all_peers: bool) -> list[ComparedDesign]:
    if spec.is_multicycle:
        return [designs.peer(spec)]  # it shifts and adds, so it has no `*` to build in other ways
    if not peer_of(spec.contract):
        return []
    peers = designs.all_peers(spec, flow.prefix_maps) if all_peers else [designs.peer(spec)]
    if flow.has_dsp:
        peers.append(designs.peer_in_dsp(spec))
    return peers


def _report(result: SynthesisResult, reporter: Reporter, *, stem: Path, as_json: bool) -> None:
    """Print the result, and write its JSON and its plot twice: as those of the latest run, and under `stem` to stay."""
    reporter.say(table.render(result))
    reporter.save_section(_section(result, reporter.summary))
    encoded = msgspec.json.encode(without_stray_bytes(msgspec.to_builtins(result)))
    svg = plot.render(result)
    for name in ("synth", stem.name):
        write_atomically(stem.parent / f"{name}.json", encoded + b"\n")
        write_atomically(stem.parent / f"{name}.svg", svg)
    reporter.say(f"Plot: {stem}.svg")
    if any(point.netlist for point in result.points):
        lines = [f"Netlists: {stem}", *remarks.netlist_commands(result)]
        reporter.say(terminal.printable("\n".join(lines)))
    if as_json:
        click.echo(encoded)
    for line in settle_lines(result, reporter.summary):
        reporter.say(line)


def _section(result: SynthesisResult, summary: Summary) -> str:
    """Return the command's section of summary.md."""
    status = exit_status(result, summary)
    verdict = next(verdict for verdict, its_status in EXIT_STATUS.items() if its_status == status).upper()
    if result.verdict == "pass" and status == EXIT_STATUS["unknown"]:
        verdict = "PASS with conditions"
    blocks = [*terminal.details(summary), table.render(result), *settle_lines(result, summary)]
    return markdown.of_text(verdict, summary.typed, "\n".join(blocks))


def exit_status(result: SynthesisResult, summary: Summary) -> int:
    if result.verdict != "pass":
        return EXIT_STATUS[result.verdict]
    if result.conditions and summary.strict:
        return EXIT_STATUS["unknown"]
    if summary.runs:
        return summary.status  # the simulation of a user's design may have conditions of its own
    return EXIT_STATUS["pass"]


def settle_lines(result: SynthesisResult, summary: Summary) -> list[str]:
    """Return the lines that give a command which states or settles the conditions of a pass."""
    if result.verdict != "pass":
        return []
    if not any(point.unchecked and point.has_hard_blocks for point in result.points):
        return terminal.settle_lines(summary)

    # Without DSP blocks and block RAM, every cell of a netlist has a model.
    typed = list(summary.typed)
    typed.insert(typed.index("synth") + 1, "--no-blocks")
    with_other_conditions = terminal.settle_lines(dataclasses.replace(summary, typed=typed))
    if with_other_conditions:
        return with_other_conditions
    command = terminal.printable(settle.with_flags(typed, []))
    return [settle.HEADING, f"  {command}"]
