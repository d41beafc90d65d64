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
    framed = [(contender, flow.frame(contender.dut, has_users)) for contender in contenders]
    # A user's design goes first, as only that can turn out to be one that the tools refuse.
    framed.sort(key=lambda pair: pair[0].family != "yours")
    done = parallel.each(partial(_row, flow=flow, netlists=netlists, seconds=seconds), framed, jobs)
    rows = list(tqdm(done, total=len(contenders), unit=" designs", leave=False, disable=None))
    rows.sort(key=lambda row: row.family == "yours")
    # A variant that Yosys builds wrongly, or cannot finish, says nothing about our core.
    needed = [rows[0], *(row for row in rows if row.family in ("ours", "yours"))]
    wrong = any(row.fault or row.right != row.points for row in needed)
    return Comparison(
        verdict="fail" if wrong else "pass" if all(row.points for row in needed) else "unknown",
        title=title,
        stages=job.protocol.depth,
        target=flow.target,
        method=flow.method,
        vectors=job.plan.total,
        rows=rows,
    )


def _row(framed: tuple[Contender, Frame], flow: Cells | Fpga, netlists: Path, seconds: float) -> Row:
    (contender, frame), points, unfinished = framed, [], []
    for script in () if contender.fault else flow.scripts:
        try:
            with scratch() as folder:
                points.append(flow.measure(contender, frame, script, folder, seconds))
                name = f"{slug(contender.name.replace('*', 'times').replace('+', 'plus'))}-{script}.v"
                write_atomically(make_folder(netlists) / name, (folder / "netlist.v").read_bytes())
        except TimeLimitError:  # ABC's SAT sweeping can take hours on a wide multiplier
            unfinished.append(script)
    return Row(contender.name, contender.family, points, unfinished, contender.fault)
