"""Run a plan once on Verilator, and measure how it covers the bins, the lines, the toggles and the stuck-at faults.

What provably no vector can reach is excluded from each total, and is listed with its reason.
"""

import dataclasses
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from msgspec.structs import replace

from bw_bench.stimulus import Stimulus
from bw_flow.check.run import simulate
from bw_flow.coverage import verilator
from bw_flow.coverage.constants import constant_bits
from bw_flow.coverage.faults import clocked, combinational
from bw_flow.coverage.faults.model import FaultCoverage, FaultModel
from bw_flow.coverage.functions import elaboration_lines
from bw_flow.coverage.lcov import lcov_text
from bw_flow.coverage.verilator import CodeCounts, Line, Toggle
from bw_flow.design.interface import Dut
from bw_flow.design.notes import ManyPasses, MovedToVerilator
from bw_flow.errors import BenchError, CompileError
from bw_flow.files.writing import scratch
from bw_flow.results.closure import Closure, Measure
from bw_flow.results.run import Result
from bw_flow.sim import pin_log
from bw_flow.sim.runner import DEFAULT_SECONDS, Settings

THRESHOLDS = {"bins": 100.0, "lines": 100.0, "toggles": 100.0, "faults": 100.0}
"""By default, the least percentage that passes."""


@dataclass(frozen=True)
class Measured:
    run: Result
    closure: Closure
    lcov: str
    """The text of an lcov file, without the lines and the toggles that are excluded."""


def measure(
    dut: Dut, plan: Stimulus, jobs: int, thresholds: dict[str, float], *, use_icarus: bool, warn: Callable[[str], None]
) -> Measured:
    """Run the plan and measure its coverage. `warn` is told at once of each measure that cannot be taken.

    With `use_icarus`, a run that passes is repeated on Icarus, which also takes a design that Verilator refuses.
    """
    gaps = _Gaps(dut.label, thresholds, warn)
    model = None
    with gaps.trying("faults"):
        model = FaultModel(dut)

    with scratch() as folder:
        settings = _settings(dut, jobs, folder, records_pins=model is not None)
        try:
            run = _run(dut, plan, settings, "verilator")
        except CompileError as refusal:
            if not use_icarus:
                raise
            gaps.add(["lines", "toggles"], f"Verilator cannot compile it: {_first_error(refusal)}")
            run = _run(dut, plan, dataclasses.replace(settings, code_coverage=None), "icarus")
            measures = [_bins(run, thresholds["bins"])]
            counts = CodeCounts()
        else:
            if use_icarus and run.verdict == "pass":
                run = _confirmed_on_icarus(run, dut, plan, jobs)
            code_measures, counts = _code_coverage(dut, verilator.read_counts(folder), thresholds)
            measures = [_bins(run, thresholds["bins"]), *code_measures]
        if model:
            with gaps.trying("faults"):
                measures.append(_faults(_fault_coverage(model, plan, run, settings), thresholds["faults"]))
    inputs = 1 << dut.interface.contract.input_bits
    if plan.kind == "exhaustive" and plan.total > inputs:
        run = replace(run, remarks=[*run.remarks, ManyPasses(inputs)])
    closure = Closure(dut.label, measures, gaps.notes, gaps.left_out)
    return Measured(run, closure, lcov_text(dut.design, counts))


@dataclass
class _Gaps:
    """The measures that cannot be taken. A threshold of 0 waives one."""

    label: str
    thresholds: dict[str, float]
    warn: Callable[[str], None]
    notes: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)

    def add(self, names: list[str], reason: str) -> None:
        note = f"The coverage of {' and '.join(names)} cannot be measured for {self.label}: {reason.rstrip('.')}."
        required = [name for name in names if self.thresholds[name]]
        if required:
            flags = " ".join(f"--threshold {name}=0" for name in required)
            note += f" To waive that measure, give {flags}."
        self.notes.append(note)
        self.left_out += required
        self.warn(note)

    @contextmanager
    def trying(self, name: str) -> Iterator[None]:
        try:
            yield
        except BenchError as error:
            self.add([name], str(error))


def _settings(dut: Dut, jobs: int, folder: Path, records_pins: bool) -> Settings:
    protocol = dut.interface.protocol
    if not (records_pins and protocol.clock):
        return Settings(jobs, code_coverage=folder)
    if dut.interface.contract.stateful and not protocol.reset:
        jobs = 1  # each block goes on from the one before, so they must run in the order in which they are replayed
    return Settings(jobs, code_coverage=folder, pin_log=folder)


def _run(dut: Dut, plan: Stimulus, settings: Settings, simulator: str) -> Result:
    run = simulate(dut, plan, settings, simulator)
    if run.interrupted:
        raise KeyboardInterrupt
    return run


def _first_error(refusal: CompileError) -> str:
    return str(refusal).splitlines()[1]  # the line before it only says that the design cannot be compiled


def _confirmed_on_icarus(run: Result, dut: Dut, plan: Stimulus, jobs: int) -> Result:
    """Return Verilator's run if Icarus passes too, and otherwise Icarus's.

    Verilator cannot see x or z. Icarus takes the same vectors, for as long as a default run may take.
    """
    try:
        on_icarus = simulate(dut, plan, Settings(jobs, seconds=DEFAULT_SECONDS, sized=False), "icarus")
    except CompileError as refusal:
        return replace(run, remarks=[*run.remarks, MovedToVerilator(_first_error(refusal))])
    if on_icarus.interrupted:
        raise KeyboardInterrupt
    return run if on_icarus.verdict == "pass" else on_icarus


def _code_coverage(dut: Dut, all_counts: CodeCounts, thresholds: dict[str, float]) -> tuple[list[Measure], CodeCounts]:
    """Return the measures of lines and toggles, and the counts without what those exclude."""
    excluded_lines = _elaborated_lines(dut, all_counts)
    excluded_toggles = _impossible_toggles(dut, all_counts)
    counts = all_counts.without(excluded_lines, excluded_toggles)
    lines = _lines(dut, counts, excluded_lines, thresholds["lines"])
    toggles = _toggles(counts, excluded_toggles, thresholds["toggles"])
    return [lines, toggles], counts


def _elaborated_lines(dut: Dut, counts: CodeCounts) -> list[Line]:
    """Return the lines that never ran because only elaboration calls their function."""
    return sorted(line for line in elaboration_lines(dut.design) if counts.lines.get(line) == 0)


def _impossible_toggles(dut: Dut, counts: CodeCounts) -> list[Toggle]:
    """Return the toggles that never happened because their bit is a constant."""
    missed = _missed_toggles(counts)
    constant = constant_bits(dut, {toggle.bit for toggle in missed})
    return [toggle for toggle in missed if toggle.bit in constant]


def _missed_toggles(counts: CodeCounts) -> list[Toggle]:
    return sorted(toggle for toggle, hits in counts.toggles.items() if not hits)


def _bins(run: Result, threshold: float) -> Measure:
    holes = run.coverage.holes
    total = run.coverage.total
    return Measure(name="bins", covered=total - len(holes), total=total, threshold=threshold, holes=holes)


def _lines(dut: Dut, counts: CodeCounts, excluded: list[Line], threshold: float) -> Measure:
    holes = [line for line, hits in sorted(counts.lines.items()) if not hits]
    return Measure(
        name="lines",
        covered=len(counts.lines) - len(holes),
        total=len(counts.lines),
        threshold=threshold,
        holes=_places(dut, holes),
        excluded=_by_reason("in a function that runs only during elaboration", _places(dut, excluded)),
        excluded_count=len(excluded),
    )


def _places(dut: Dut, lines: list[Line]) -> list[str]:
    """Return each line as FILE:LINE, under the user's name for the file."""
    return [f"{dut.design.locate(name)}:{number}" for name, number in lines]


def _toggles(counts: CodeCounts, excluded: list[Toggle], threshold: float) -> Measure:
    holes = _missed_toggles(counts)
    return Measure(
        name="toggles",
        covered=len(counts.toggles) - len(holes),
        total=len(counts.toggles),
        threshold=threshold,
        holes=[toggle.label for toggle in holes],
        excluded=_by_reason("proven constant in this configuration", [toggle.label for toggle in excluded]),
        excluded_count=len(excluded),
    )


def _fault_coverage(model: FaultModel, plan: Stimulus, run: Result, settings: Settings) -> FaultCoverage:
    if not settings.pin_log:
        return combinational.measure(model, plan.blocks())
    if run.verdict == "fail":
        raise BenchError("it fails even without a fault")
    return clocked.measure(model, plan, pin_log.read(settings.pin_log), settings.jobs)


def _faults(coverage: FaultCoverage, threshold: float) -> Measure:
    holes = [f"{missed.site}: {missed.remark}" for missed in coverage.missed]
    return Measure(
        name="faults",
        covered=coverage.detected,
        total=coverage.total - coverage.undetectable,
        threshold=threshold,
        holes=holes,
        excluded=_by_reason("proven to change no result and no handshake", coverage.harmless),
        excluded_count=coverage.undetectable,
    )


def _by_reason(reason: str, excluded: list[str]) -> dict[str, list[str]]:
    """Return a measure's table of exclusions, which is empty if nothing is excluded."""
    return {reason: excluded} if excluded else {}
