"""Put every design through the same flow, and gather the figures.

The netlists of a design that was asked for are also kept. Each can stand in for its source: it has the design's own
name and ports, and none of the registers or ties of the measurement.
"""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from msgspec.structs import replace
from tqdm import tqdm

from bw_flow.errors import TimeLimitError
from bw_flow.files.writing import make_folder, scratch, write_atomically
from bw_flow.results.store import slug
from bw_flow.synth import logic
from bw_flow.synth.checks import with_simulation
from bw_flow.synth.designs import ComparedDesign, Specification
from bw_flow.synth.flow import SynthesisFlow
from bw_flow.synth.netlist_commands import find_check
from bw_flow.synth.result import STANDARD_CELLS, Point, Row, SynthesisResult, Verdict
from bw_flow.synth.wrapper import Wrapper
from bw_flow.tools import parallel

DEFAULT_SECONDS = 120


def compare(
    designs: list[ComparedDesign],
    flow: SynthesisFlow,
    *,
    title: str,
    spec: Specification,
    netlists: Path,
    seconds: float,
    jobs: int,
) -> SynthesisResult:
    """Measure the designs. Ratios are relative to the first one.

    `netlists` is the folder for the netlists that are kept, and `seconds` limits each run of a tool.
    """
    beside_users_design = any(design.family == "yours" for design in designs)
    # A user's design is measured first, because only that can turn out to be one that the tools refuse.
    designs = sorted(designs, key=lambda design: design.family != "yours")
    measurements = []
    for design in designs:
        wrapper = flow.wrap(design, beside_users_design=beside_users_design)
        measurements.append(_RowMaker(design=design, wrapper=wrapper, flow=flow, netlists=netlists, seconds=seconds))

    measured = parallel.each(_RowMaker.measure, measurements, jobs)
    rows = list(tqdm(measured, total=len(designs), unit=" designs", leave=False, disable=None))

    if any(row.point_to_check for row in rows):
        _write_sources_of_cores(designs, netlists)
        add_check = partial(_with_check, cell_arguments=flow.supply_cells(netlists), seconds=seconds)
        rows = list(parallel.each(add_check, list(zip(rows, designs, strict=True)), jobs))

    rows.sort(key=lambda row: row.family == "yours")  # the table shows it last
    has_feedback = spec.is_multicycle or spec.contract.stateful
    return SynthesisResult(
        verdict=verdict_of(rows),
        title=title,
        stages=0 if has_feedback else spec.protocol.depth,
        target=flow.target,
        method=flow.method,
        vectors=len(spec.operations_to_check()),
        rows=rows,
        conditions=conditions_of(rows),
    )


@dataclass(frozen=True, kw_only=True)
class _RowMaker:
    """The work on one design, which may be sent to another process."""

    design: ComparedDesign
    wrapper: Wrapper
    flow: SynthesisFlow
    netlists: Path
    seconds: float

    def measure(self) -> Row:
        """Map the design with each script of the flow."""
        design = self.design
        points = []
        unfinished = []
        for script in self.flow.scripts:
            path = self._path_to_keep(script)
            if path:
                path.unlink(missing_ok=True)  # a netlist of an earlier source must not look current
            if design.fault:
                continue
            try:
                point, netlist = self._measure_with(script)
            except TimeLimitError:  # ABC's SAT sweeping can take hours on a wide multiplier
                unfinished.append(script)
                continue
            if path:
                try:
                    point = self._keep(point, netlist, path)
                except TimeLimitError:
                    unfinished.append(script)
            points.append(point)

        if self.flow.target != STANDARD_CELLS:
            points.sort(key=lambda point: point.area)
        return Row(
            name=design.name,
            family=design.family,
            points=points,
            unfinished=unfinished,
            fault=design.fault,
            clocks=_mean_clocks_per_operation(design),
        )

    def _path_to_keep(self, script: str) -> Path | None:
        origin = self.design.origin
        if not origin:
            return None
        return self.netlists / f"{slug(origin.name)}-{slug(script)}.v"

    def _measure_with(self, script: str) -> tuple[Point, str]:
        """Return the figures that one script gives, and the Verilog of its netlist."""
        with scratch() as folder:
            point = self.flow.measure(self.design, self.wrapper, script, folder=folder, seconds=self.seconds)
            return point, (folder / "netlist.v").read_text()

    def _keep(self, point: Point, netlist: str, path: Path) -> Point:
        """Write the design's own netlist to `path`, and return `point` with that path.

        If the measured `netlist` has added registers or ties, the design is mapped and simulated again without them.
        """
        bare = Wrapper(self.design.dut, is_transparent=True)
        if bare.verilog != self.wrapper.verilog:
            with scratch() as folder:
                self.flow.synthesize(self.design, bare, point.script, folder=folder, seconds=self.seconds)
                point = with_simulation(point, self.design, bare, logic.read_modules(folder))
                netlist = (folder / "netlist.v").read_text()
        make_folder(path.parent)
        write_atomically(path, bare.with_designs_names(netlist))
        return replace(point, netlist=str(path))


def _mean_clocks_per_operation(design: ComparedDesign) -> int:
    recording = design.recording
    if not recording:
        return 1
    return round((recording.clocks - recording.start) / max(recording.operations, 1))


def _write_sources_of_cores(designs: list[ComparedDesign], netlists: Path) -> None:
    """Put the source of each of our cores beside its netlists, as the reference for their proof."""
    for design in designs:
        origin = design.origin
        if origin and origin.source_text:
            write_atomically(netlists / origin.paths[0], origin.source_text)


def _with_check(measured: tuple[Row, ComparedDesign], *, cell_arguments: list[str], seconds: float) -> Row:
    """Return the row with a command that checks one of its netlists, if any was kept."""
    row, design = measured
    point = row.point_to_check
    if not point or not design.origin:
        return row
    check = find_check(point, design.dut, design.origin, cell_arguments=cell_arguments, seconds=seconds)
    return replace(row, check=check)


def verdict_of(rows: list[Row]) -> Verdict:
    """Judge the first row, our cores and the user's design.

    Any other variant of `*` that Yosys builds wrongly, or cannot finish, says nothing about those.
    """
    judged = [rows[0]] + [row for row in rows if row.family in ("ours", "yours")]
    if any(row.fault or row.wrong_points or row.is_refuted for row in judged):
        return "fail"
    if all(row.points for row in judged):
        return "pass"
    return "unknown"


def conditions_of(rows: list[Row]) -> list[str]:
    """Return a sentence for each thing that could hide a fault."""
    conditions = []
    for row in rows:
        for point in row.points:
            if point.unchecked:
                conditions.append(f"{row.name} was not simulated, as {point.unchecked}")
        command_fails = row.check is not None and row.check.verdict == "fail"
        if command_fails and not row.is_refuted and not row.wrong_points:
            conditions.append(f"{row.name} is right from a start of zeros, but its kept netlist fails `bwmult sim`")
    return list(dict.fromkeys(conditions))
