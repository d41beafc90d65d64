"""Run a plan once, and measure its three kinds of coverage."""

from dataclasses import dataclass

from msgspec.structs import replace

from bw_bench.stimulus import Stimulus
from bw_flow.check.run import simulate
from bw_flow.coverage import verilator
from bw_flow.coverage.constants import constant_bits
from bw_flow.coverage.faults import grading
from bw_flow.coverage.functions import elaboration_lines
from bw_flow.coverage.verilator import Counts, Line
from bw_flow.design.interface import Dut
from bw_flow.design.notes import MovedToVerilator
from bw_flow.errors import BenchError, CompileError
from bw_flow.files.writing import scratch
from bw_flow.results.closure import Closure, Measure
from bw_flow.results.run import Result
from bw_flow.sim.runner import DEFAULT_SECONDS, Settings

THRESHOLDS = {"bins": 100.0, "lines": 100.0, "toggles": 100.0, "faults": 100.0}


@dataclass(frozen=True)
class Measured:
    run: Result
    closure: Closure
    lcov: str


def measure(dut: Dut, plan: Stimulus, jobs: int, thresholds: dict[str, float], look_for_x: bool = False) -> Measured:
    with scratch() as folder:
        run = simulate(dut, plan, Settings(jobs, code_coverage=folder), "verilator")
        if run.interrupted:
            raise KeyboardInterrupt
        counts = verilator.read_counts(folder)
    if look_for_x and run.verdict == "pass":
        run = _after_icarus(run, dut, plan, jobs)
    holes, total = run.coverage.holes, run.coverage.total
    measures = [
        Measure("bins", total - len(holes), total, thresholds["bins"], holes),
        _lines(dut, counts, thresholds["lines"]),
        _toggles(dut, counts, thresholds["toggles"]),
    ]
    notes = []
    try:
        measures.append(_faults(dut, plan, thresholds["faults"]))
    except BenchError as error:
        if thresholds["faults"]:
            raise BenchError(f"{error}\nTo go on without it, pass --threshold faults=0.") from None
        notes.append(str(error))
    return Measured(run, Closure(dut.label, measures, notes), verilator.lcov(dut.design, counts))


def _after_icarus(run: Result, dut: Dut, plan: Stimulus, jobs: int) -> Result:
    """Verilator cannot see x or z. Icarus takes the same vectors, for as long as a default run may take."""
    try:
        second = simulate(dut, plan, Settings(jobs, seconds=DEFAULT_SECONDS, sized=False), "icarus")
    except CompileError as refusal:
        return replace(run, remarks=[*run.remarks, MovedToVerilator(str(refusal).splitlines()[1])])
    if second.interrupted:
        raise KeyboardInterrupt
    return run if second.verdict == "pass" else second


def _place(dut: Dut, line: Line) -> str:
    return f"{dut.design.locate(line[0])}:{line[1]}"


def _lines(dut: Dut, counts: Counts, threshold: float) -> Measure:
    """Also drops the excluded lines from `counts`, so that the lcov file agrees with the figure."""
    excluded = sorted(line for line in elaboration_lines(dut.design) if counts.lines.get(line) == 0)
    for line in excluded:
        del counts.lines[line]
    holes = [_place(dut, line) for line, hits in sorted(counts.lines.items()) if not hits]
    reasons = _given("in a function that runs only during elaboration", [_place(dut, line) for line in excluded])
    return Measure("lines", len(counts.lines) - len(holes), len(counts.lines), threshold, holes, reasons, len(excluded))


def _toggles(dut: Dut, counts: Counts, threshold: float) -> Measure:
    """Also drops the excluded toggles from `counts`."""
    still = sorted(toggle for toggle, hits in counts.toggles.items() if not hits)
    constant = constant_bits(dut, {toggle.bit for toggle in still})
    holes: list[str] = []
    excluded: list[str] = []
    for toggle in still:
        (excluded if toggle.bit in constant else holes).append(f"{toggle.bit} {toggle.direction}")
        if toggle.bit in constant:
            del counts.toggles[toggle]
    reasons, total = _given("proven constant in this configuration", excluded), len(counts.toggles)
    return Measure("toggles", total - len(holes), total, threshold, holes, reasons, len(excluded))


def _faults(dut: Dut, plan: Stimulus, threshold: float) -> Measure:
    found = grading.measure(dut, plan.blocks())
    holes = [f"{miss.site}: {f'exposed by {miss.vector}' if miss.vector else 'undecided'}" for miss in found.missed]
    undetectable = [f"{found.undetectable:,} of {found.total:,} faults"] if found.undetectable else []
    reasons, total = _given("proven by SAT to change no output", undetectable), found.total - found.undetectable
    return Measure("faults", found.detected, total, threshold, holes, reasons, found.undetectable)


def _given(reason: str, items: list[str]) -> dict[str, list[str]]:
    return {reason: items} if items else {}
