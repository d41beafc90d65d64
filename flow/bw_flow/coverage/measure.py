"""Run a plan once on Verilator, and measure how it covers the bins, the lines, the toggles and the stuck-at faults.

What provably no vector can reach is excluded from each total, and is listed with its reason.
"""

from dataclasses import dataclass

from msgspec.structs import replace

from bw_bench.stimulus import Stimulus
from bw_flow.check.run import simulate
from bw_flow.coverage import verilator
from bw_flow.coverage.constants import constant_bits
from bw_flow.coverage.faults import grading
from bw_flow.coverage.functions import elaboration_lines
from bw_flow.coverage.lcov import lcov_text
from bw_flow.coverage.verilator import CodeCounts, Line, Toggle
from bw_flow.design.interface import Dut
from bw_flow.design.notes import MovedToVerilator
from bw_flow.errors import BenchError, CompileError
from bw_flow.files.writing import scratch
from bw_flow.results.closure import Closure, Measure
from bw_flow.results.run import Result
from bw_flow.sim.runner import DEFAULT_SECONDS, Settings

THRESHOLDS = {"bins": 100.0, "lines": 100.0, "toggles": 100.0, "faults": 100.0}
"""By default, the least percentage that passes."""


@dataclass(frozen=True)
class Measured:
    run: Result
    closure: Closure
    lcov: str
    """The text of an lcov file, without the lines and the toggles that are excluded."""


def measure(dut: Dut, plan: Stimulus, jobs: int, thresholds: dict[str, float], look_for_x: bool = False) -> Measured:
    """Run the plan and measure its coverage. With `look_for_x`, a run that passes is repeated on Icarus."""
    run, all_counts = _run_on_verilator(dut, plan, jobs)
    if look_for_x and run.verdict == "pass":
        run = _confirmed_on_icarus(run, dut, plan, jobs)

    excluded_lines = _elaborated_lines(dut, all_counts)
    excluded_toggles = _impossible_toggles(dut, all_counts)
    counts = all_counts.without(excluded_lines, excluded_toggles)
    measures = [
        _bins(run, thresholds["bins"]),
        _lines(dut, counts, excluded_lines, thresholds["lines"]),
        _toggles(counts, excluded_toggles, thresholds["toggles"]),
    ]
    notes = []
    try:
        measures.append(_faults(dut, plan, thresholds["faults"]))
    except BenchError as error:
        if thresholds["faults"]:
            raise BenchError(f"{error}\nTo go on without it, pass --threshold faults=0.") from None
        notes.append(str(error))
    return Measured(run, Closure(dut.label, measures, notes), lcov_text(dut.design, counts))


def _run_on_verilator(dut: Dut, plan: Stimulus, jobs: int) -> tuple[Result, CodeCounts]:
    with scratch() as folder:
        run = simulate(dut, plan, Settings(jobs, code_coverage=folder), "verilator")
        if run.interrupted:
            raise KeyboardInterrupt
        return run, verilator.read_counts(folder)


def _confirmed_on_icarus(run: Result, dut: Dut, plan: Stimulus, jobs: int) -> Result:
    """Return Verilator's run if Icarus passes too, and otherwise Icarus's.

    Verilator cannot see x or z. Icarus takes the same vectors, for as long as a default run may take.
    """
    try:
        on_icarus = simulate(dut, plan, Settings(jobs, seconds=DEFAULT_SECONDS, sized=False), "icarus")
    except CompileError as refusal:
        first_error = str(refusal).splitlines()[1]  # the line before it only says that Icarus cannot compile the design
        return replace(run, remarks=[*run.remarks, MovedToVerilator(first_error)])
    if on_icarus.interrupted:
        raise KeyboardInterrupt
    return run if on_icarus.verdict == "pass" else on_icarus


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


def _faults(dut: Dut, plan: Stimulus, threshold: float) -> Measure:
    coverage = grading.measure(dut, plan.blocks())
    holes = []
    for missed in coverage.missed:
        how = f"exposed by {missed.vector}" if missed.vector else "undecided"
        holes.append(f"{missed.site}: {how}")
    undetectable = []
    if coverage.undetectable:
        undetectable.append(f"{coverage.undetectable:,} of {coverage.total:,} faults")
    return Measure(
        name="faults",
        covered=coverage.detected,
        total=coverage.total - coverage.undetectable,
        threshold=threshold,
        holes=holes,
        excluded=_by_reason("proven by SAT to change no output", undetectable),
        excluded_count=coverage.undetectable,
    )


def _by_reason(reason: str, excluded: list[str]) -> dict[str, list[str]]:
    """Return a measure's table of exclusions, which is empty if nothing is excluded."""
    return {reason: excluded} if excluded else {}
