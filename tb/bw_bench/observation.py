"""What a driver saw of one block, for the scoreboard to judge."""

from collections import Counter
from dataclasses import dataclass, field

from bw_bench.harness.steps import Sample
from bw_bench.words import Flags


@dataclass
class Observation:
    held: Sample
    """The output for each operation, given all the time it wants."""
    streamed: Sample | None = None
    """The output for the same operations when they follow each other closely."""
    lost: Flags | None = None
    """Operations whose valid or done never came."""
    faults: Counter[str] = field(default_factory=Counter)
    """How valid or done misbehaved, in words, and how often."""
    events: Counter[str] = field(default_factory=Counter)
    """Protocol bins of the coverage plan."""
    skew: dict[int, int] = field(default_factory=dict)
    """For +1 and -1: the streamed bits that differ from the result of the next, and of the previous, operation.
    For 0: those that differ from their own before any bubble, stall or reset."""
    gave_up: bool = False
    """The design never answered. `held` means nothing for the lost operations, and going on would only waste time."""
