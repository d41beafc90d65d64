"""An assertion or an $error of the design's own that fired."""

from collections import defaultdict
from collections.abc import Callable

from bw_flow.diagnosis.finding import Placed
from bw_flow.sim.runner import Simulation
from bw_flow.text import wording


class Assertion(Placed, frozen=True, tag="assertion"):
    place: str
    said: str

    in_short = "the design reports an error"

    @property
    def identity(self) -> str:
        return self.place


def findings(simulation: Simulation, as_pair: Callable[[dict[str, int]], str]) -> list[Assertion]:
    """Return one finding for each line of the design that reported an error, the earliest first."""
    stimulus = simulation.stimulus
    is_fatal = any(tally.gave_up for _blocks, tally in simulation.shares)
    reports = [report for log in simulation.logs for report in log.errors.items()]
    reports.sort(key=lambda report: report[1].block)
    by_place = defaultdict(list)
    for place, error in reports:
        by_place[place].append(error)

    found = []
    for place, errors in by_place.items():
        first = errors[0]
        what = f"the design reports: {first.said}" if first.said else "an assertion of the design fails"
        times = wording.count(sum(error.count for error in errors), "time")
        message = f"{place}: {what} ({times})."
        if not is_fatal:
            message += f" If it only sees a glitch, pass --ignore {place}"
        finding = Assertion(
            message,
            place=place,
            said=first.said,
            seed=stimulus.seed,
            shard=(first.block + 1, len(stimulus.numbers)),
            time_ns=first.time_ns,
            pair=as_pair(first.inputs) if first.inputs else None,
        )
        found.append(finding)
    return found
