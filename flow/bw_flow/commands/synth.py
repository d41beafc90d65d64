"""The steps of `bwmult synth`: choose the designs, put them all through one flow, and judge the outcome."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import msgspec

from bw_bench import Pipeline, Stimulus
from bw_flow.check.run import simulate
from bw_flow.design.interface import Dut
from bw_flow.errors import BenchError
from bw_flow.kinds.cores import Core
from bw_flow.netlist.peers import peer_of
from bw_flow.report import phrases, settle, terminal
from bw_flow.results.run import Result
from bw_flow.results.store import slug
from bw_flow.results.summary import EXIT_STATUS, Summary
from bw_flow.sim.runner import DEFAULT_SECONDS as SIMULATION_SECONDS
from bw_flow.sim.runner import Settings
from bw_flow.synth import designs, recording
from bw_flow.synth.compare import compare
from bw_flow.synth.designs import ComparedDesign, Specification
from bw_flow.synth.flow import SynthesisFlow
from bw_flow.synth.matching_core import CoreFlags, core_flags
from bw_flow.synth.origin import Origin
from bw_flow.synth.result import STANDARD_CELLS, SynthesisResult

Say = Callable[[str], None]
"""It prints a text for the user, while the work goes on."""


@dataclass(frozen=True, kw_only=True)
class SynthOptions:
    flow: SynthesisFlow
    all_peers: bool
    """Whether to measure every way in which Yosys can build `*`, or only its default."""
    keep_netlists: bool
    seconds: float
    """The limit on each run of a tool."""
    jobs: int
    out: Path
    tag: str
    """It tells this command's files from those of a command with other flags."""

    def stem(self, title: str) -> Path:
        """Return the folder for a run's netlists. With a suffix, it is also the path of its JSON and of its plot."""
        return self.out / f"{slug(title)}-{self.flow.target}-{self.tag}"


@dataclass(frozen=True)
class CoresToMeasure:
    """One of our cores, in one or more structures."""

    cores: list[Core]
    tie_off: bool = False

    def __post_init__(self) -> None:
        top = self.cores[0].top
        if self.tie_off and top not in ("bw_mult", "bw_dot", "bw_mac"):
            raise BenchError(f"--tie-off compares with bw_mult or ties off bw_dot or bw_mac, and is not for {top}")


@dataclass(frozen=True, kw_only=True)
class DesignToMeasure:
    """A user's design."""

    dut: Dut
    path_count: int
    """How many of the design's `arguments` are paths."""
    max_error: int | None
    sim: str | None
    choose_cores: Callable[[CoreFlags], list[Core]]
    """It returns the core that some flags choose, in each structure that is to be measured."""


class _Lineup(NamedTuple):
    """The designs that are measured beside the peers."""

    title: str
    spec: Specification
    designs: list[ComparedDesign]


def structures(flow: SynthesisFlow, arch: str | None, adder: str | None) -> dict[str, str | None]:
    """Return --arch and --adder. One that was not given lists all that is worth measuring in this flow."""
    if flow.target == STANDARD_CELLS:
        return {"arch": arch or None, "adder": adder or "INFERRED,PREFIX"}
    if adder and adder.upper() == "PREFIX":
        usual_archs = "TREE"
    elif flow.has_dsp:
        usual_archs = "TREE,CHAIN,DSP"
    else:
        usual_archs = "TREE,CHAIN"
    return {"arch": arch or usual_archs, "adder": adder or None}


def run(
    subject: CoresToMeasure | DesignToMeasure, options: SynthOptions, summary: Summary, say: Say
) -> SynthesisResult:
    """Measure the subject beside its peers. A user's design is simulated first, and that run is added to `summary`."""
    if isinstance(subject, CoresToMeasure):
        lineup = _lineup_of_cores(subject)
    else:
        simulation = _simulate_source(subject, options.jobs)
        summary.runs.append(simulation)
        say(terminal.run_text(simulation) + "\n")
        lineup = _lineup_of_users_design(subject, simulation, options.flow, say)

    measured = lineup.designs
    if not options.keep_netlists:
        measured = [dataclasses.replace(design, origin=None) for design in measured]
    return compare(
        _peers(lineup.spec, options) + measured,
        options.flow,
        title=lineup.title,
        spec=lineup.spec,
        netlists=options.stem(lineup.title),
        seconds=options.seconds,
        jobs=options.jobs,
    )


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


def _lineup_of_cores(subject: CoresToMeasure) -> _Lineup:
    cores = subject.cores
    first = cores[0]
    title = first.named()
    spec = Specification.of_core(first)
    if subject.tie_off:
        if first.top == "bw_dot":
            title += ", c tied to zero"
            spec = spec._replace(contract=dataclasses.replace(first.contract, addend=False, modulo=True))
        elif first.top == "bw_mac":
            title += ", rst, ce and in_valid tied off"
            spec = spec._replace(protocol=Pipeline(first.protocol.depth))
        else:
            cores = cores + [msgspec.structs.replace(core, top="bw_mult_add") for core in cores]
    ours = [dataclasses.replace(designs.ours(core, spec), origin=Origin.of_core(core)) for core in cores]
    return _Lineup(title, spec, ours)


def _simulate_source(subject: DesignToMeasure, jobs: int) -> Result:
    """Check a user's design as `bwmult sim` does."""
    stimulus = Stimulus.within(subject.dut.interface.contract, designs.VECTORS)
    settings = Settings(jobs=jobs, seconds=SIMULATION_SECONDS, max_error=subject.max_error)
    simulation = simulate(subject.dut, stimulus, settings, subject.sim)
    if simulation.interrupted:
        raise KeyboardInterrupt
    return simulation


def _lineup_of_users_design(subject: DesignToMeasure, simulation: Result, flow: SynthesisFlow, say: Say) -> _Lineup:
    """Return our cores for the same arithmetic, and then the user's design, also in DSP blocks if the flow has any."""
    dut = subject.dut
    fault = phrases.outcome(simulation) if simulation.verdict == "fail" else None
    trace = None if fault else recording.record(dut, subject.sim)
    origin = Origin.of_users_design(dut, path_count=subject.path_count, max_error=subject.max_error)
    plain = ComparedDesign(
        name=f"yours: {dut.design.top}", family="yours", dut=dut, recording=trace, fault=fault, origin=origin
    )
    yours = [plain]
    if flow.has_dsp:
        dsp_origin = dataclasses.replace(origin, name=f"{origin.name} DSP")
        yours.append(dataclasses.replace(plain, name=f"{plain.name}, in DSP blocks", in_dsp=True, origin=dsp_origin))

    spec = Specification.like(dut.interface)
    ours = [designs.ours(core, spec) for core in _matching_cores(subject, spec, say)]
    return _Lineup(dut.label, spec, ours + yours)


def _matching_cores(subject: DesignToMeasure, spec: Specification, say: Say) -> list[Core]:
    flags = core_flags(spec.contract, spec.protocol.depth)
    if flags is None:
        return []
    try:
        return subject.choose_cores(flags)
    except BenchError as error:
        say(f"Left out: our core, as {error}.")
        return []


def _peers(spec: Specification, options: SynthOptions) -> list[ComparedDesign]:
    if spec.is_multicycle:
        return [designs.peer(spec)]  # it shifts and adds, so it has no `*` to build in other ways
    if not peer_of(spec.contract):
        return []
    peers = designs.all_peers(spec, options.flow.prefix_maps) if options.all_peers else [designs.peer(spec)]
    if options.flow.has_dsp:
        peers.append(designs.peer_in_dsp(spec))
    return peers
