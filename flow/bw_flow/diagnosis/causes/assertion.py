"""A check of the design's own that fired."""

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
    """Each where it came first."""
    stimulus, found = simulation.stimulus, []
    errors = sorted((error for each in simulation.logs for error in each.errors.items()), key=lambda e: e[1].block)
    is_fatal = any(tally.gave_up for _, tally in simulation.shares)
    for place in dict(errors):
        first, *_ = own = [error for where, error in errors if where == place]
        what = f"the design reports: {first.said}" if first.said else "an assertion of the design fails"
        waiver = "" if is_fatal else f" If it only sees a glitch, pass --ignore {place}"
        found.append(
            Assertion(
                f"{place}: {what} ({wording.count(sum(error.count for error in own), 'time')}).{waiver}",
                place,
                first.said,
                seed=stimulus.seed,
                shard=(first.block + 1, len(stimulus.numbers)),
                time_ns=first.time_ns,
                pair=as_pair(first.inputs) if first.inputs else None,
            )
        )
    return found
