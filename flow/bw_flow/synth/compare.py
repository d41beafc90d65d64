"""Put every contender through the same scripts."""

from functools import partial
from pathlib import Path
from typing import Literal

from msgspec.structs import replace
from tqdm import tqdm

from bw_flow.errors import TimeLimitError
from bw_flow.files.writing import scratch, write_atomically
from bw_flow.synth import keep
from bw_flow.synth.cells import Cells
from bw_flow.synth.commands import check_of
from bw_flow.synth.comparison import Comparison, Row
from bw_flow.synth.contenders import Contender, Job
from bw_flow.synth.fpga import Fpga
from bw_flow.synth.frame import Frame
from bw_flow.tools import parallel

DEFAULT_SECONDS = 120


def compare(
    title: str, job: Job, contenders: list[Contender], flow: Cells | Fpga, netlists: Path, seconds: float, jobs: int
) -> Comparison:
    """The first contender is the one that ratios refer to. `seconds` limits each run of a tool."""
    has_users = any(contender.family == "yours" for contender in contenders)
    # A user's design goes first, as only that can turn out to be one that the tools refuse.
    contenders = sorted(contenders, key=lambda contender: contender.family != "yours")
    framed = [(contender, flow.frame(contender, has_users)) for contender in contenders]
    done = parallel.each(partial(_row, flow=flow, netlists=netlists, seconds=seconds), framed, jobs)
    rows = list(tqdm(done, total=len(contenders), unit=" designs", leave=False, disable=None))
    if any(row.kept for row in rows):
        for origin in (contender.origin for contender in contenders):
            if origin and origin.text:
                write_atomically(netlists / origin.paths[0], origin.text)
        check = partial(_with_check, cells=flow.supply_cells(netlists), seconds=seconds)
        rows = list(parallel.each(check, list(zip(rows, contenders, strict=True)), jobs))
    rows.sort(key=lambda row: row.family == "yours")
    return Comparison(
        verdict=_verdict(rows),
        title=title,
        stages=job.protocol.depth if job.clocks_apart == 1 and not job.contract.stateful else 0,
        target=flow.target,
        method=flow.method,
        vectors=len(job.operations),
        rows=rows,
        conditions=_conditions(rows),
    )


def _row(framed: tuple[Contender, Frame], flow: Cells | Fpga, netlists: Path, seconds: float) -> Row:
    contender, frame = framed
    points, unfinished = [], []
    for script in flow.scripts:
        path = keep.path_of(contender.origin, script, netlists) if contender.origin else None
        if path:
            path.unlink(missing_ok=True)  # it is of an earlier source
        if contender.fault:
            continue
        try:
            with scratch() as folder:
                point = flow.measure(contender, frame, script, folder, seconds)
                measured = frame, (folder / "netlist.v").read_text()
        except TimeLimitError:  # ABC's SAT sweeping can take hours on a wide multiplier
            unfinished.append(script)
            continue
        if path:
            point = keep.kept(point, contender, flow, measured, path, seconds)
            if not point.netlist:
                unfinished.append(script)
        points.append(point)
    if flow.target != "cells":
        points.sort(key=lambda point: point.area)
    recording = contender.recording
    clocks = round((recording.clocks - recording.start) / max(recording.operations, 1)) if recording else 1
    return Row(contender.name, contender.family, points, unfinished, contender.fault, clocks)


def _with_check(measured: tuple[Row, Contender], cells: list[str], seconds: float) -> Row:
    row, contender = measured
    if not (row.kept and contender.origin):
        return row
    return replace(row, check=check_of(row.kept, contender.dut, contender.origin, cells, seconds))


def _verdict(rows: list[Row]) -> Literal["pass", "fail", "unknown"]:
    """A variant that Yosys builds wrongly, or cannot finish, says nothing about our core."""
    needed = [rows[0], *(row for row in rows if row.family in ("ours", "yours"))]
    if any(row.fault or row.right != row.points or row.is_refuted for row in needed):
        return "fail"
    return "pass" if all(row.points for row in needed) else "unknown"


def _conditions(rows: list[Row]) -> list[str]:
    conditions = []
    for row in rows:
        for point in row.points:
            if point.unchecked:
                conditions.append(f"{row.name} was not simulated, as {point.unchecked}")
        if row.check and row.check.verdict == "fail" and not row.is_refuted and row.right == row.points:
            conditions.append(f"{row.name} is right from a start of zeros, but its kept netlist fails `bwmult sim`")
    return list(dict.fromkeys(conditions))
