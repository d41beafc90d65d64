"""Put every contender through the same scripts."""

from functools import partial

from tqdm import tqdm

from bw_flow import parallel
from bw_flow.errors import TimeLimitError
from bw_flow.files import scratch
from bw_flow.synth.cells import Cells
from bw_flow.synth.comparison import Comparison, Row
from bw_flow.synth.contenders import Contender
from bw_flow.synth.fpga import Fpga

DEFAULT_SECONDS = 120


def compare(
    contenders: list[Contender], flow: Cells | Fpga, seconds: float = DEFAULT_SECONDS, jobs: int = 1
) -> Comparison:
    """The first contender is the one that ratios refer to. `seconds` limits each run of a tool."""
    done = parallel.each(partial(_row, flow=flow, seconds=seconds), contenders, jobs)
    rows = list(tqdm(done, total=len(contenders), unit=" designs", leave=False, disable=None))
    # A variant that Yosys builds wrongly, or cannot finish, says nothing about our core.
    needed = [rows[0], *(row for row in rows if row.family == "ours")]
    wrong = any(point.wrong for row in needed for point in row.points)
    missing = any(not row.points for row in needed)
    core = flow.frame.core
    title = core.named() + (", c tied to zero" if flow.frame.no_addend else "")
    return Comparison(
        verdict="fail" if wrong else "unknown" if missing else "pass",
        title=title,
        stages=core.latency,
        target=flow.target,
        method=flow.method,
        vectors=flow.frame.plan.total,
        rows=rows,
    )


def _row(contender: Contender, flow: Cells | Fpga, seconds: float) -> Row:
    points, unfinished = [], []
    for script in flow.scripts:
        try:
            with scratch() as folder:
                points.append(flow.measure(contender, script, folder, seconds))
        except TimeLimitError:  # ABC's SAT sweeping can take hours on a wide multiplier
            unfinished.append(script)
    return Row(contender.name, contender.family, points, unfinished)
