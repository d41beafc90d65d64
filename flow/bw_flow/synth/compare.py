"""Put every contender through the same scripts."""

from functools import partial
from pathlib import Path

from tqdm import tqdm

from bw_flow import parallel
from bw_flow.errors import TimeLimitError
from bw_flow.files import make_folder, scratch, write_atomically
from bw_flow.results.store import slug
from bw_flow.synth.cells import Cells
from bw_flow.synth.comparison import Comparison, Row
from bw_flow.synth.contenders import Contender, Job
from bw_flow.synth.fpga import Fpga
from bw_flow.synth.frame import Frame

DEFAULT_SECONDS = 120


def compare(
    title: str, job: Job, contenders: list[Contender], flow: Cells | Fpga, netlists: Path, seconds: float, jobs: int
) -> Comparison:
    """The first contender is the one that ratios refer to. `seconds` limits each run of a tool."""
    has_users = any(contender.family == "yours" for contender in contenders)
    framed = [(contender, flow.frame(contender, has_users)) for contender in contenders]
    # A user's design goes first, as only that can turn out to be one that the tools refuse.
    framed.sort(key=lambda pair: pair[0].family != "yours")
    done = parallel.each(partial(_row, flow=flow, netlists=netlists, seconds=seconds), framed, jobs)
    rows = list(tqdm(done, total=len(contenders), unit=" designs", leave=False, disable=None))
    rows.sort(key=lambda row: row.family == "yours")
    # A variant that Yosys builds wrongly, or cannot finish, says nothing about our core.
    needed = [rows[0], *(row for row in rows if row.family in ("ours", "yours"))]
    wrong = any(row.fault or row.right != row.points for row in needed)
    # One in DSP blocks cannot be simulated, but the user's design has a row without them too.
    checked = [not point.unchecked for row in rows if row.family == "yours" for point in row.points]
    is_whole = all(row.points for row in needed) and (any(checked) or not has_users)
    return Comparison(
        verdict="fail" if wrong else "pass" if is_whole else "unknown",
        title=title,
        stages=job.protocol.depth if job.clocks_apart == 1 and not job.contract.stateful else 0,
        target=flow.target,
        method=flow.method,
        vectors=len(job.operations),
        rows=rows,
    )


def _row(framed: tuple[Contender, Frame], flow: Cells | Fpga, netlists: Path, seconds: float) -> Row:
    (contender, frame), points, unfinished = framed, [], []
    for script in flow.scripts:
        kept = netlists / f"{slug(contender.name.replace('*', 'times').replace('+', 'plus'))}-{script}.v"
        if not contender.fault:
            try:
                with scratch() as folder:
                    points.append(flow.measure(contender, frame, script, folder, seconds))
                    make_folder(netlists)
                    write_atomically(kept, (folder / "netlist.v").read_bytes())
                continue
            except TimeLimitError:  # ABC's SAT sweeping can take hours on a wide multiplier
                unfinished.append(script)
        kept.unlink(missing_ok=True)  # it would be of an earlier source
    recording = contender.recording
    clocks = round((recording.clocks - recording.start) / max(recording.operations, 1)) if recording else 1
    return Row(contender.name, contender.family, points, unfinished, contender.fault, clocks)
