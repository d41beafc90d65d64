"""One entry of a diagnosis. Results store it by its tag and its fields."""

import json
from collections.abc import Callable
from typing import ClassVar, NamedTuple

from msgspec import Struct, to_builtins

from bw_model.words import Block, Words

Model = Callable[[Block], Words]
"""What a faulty design would give on p, in the width at which results are compared."""


class Finding(Struct, frozen=True, tag_field="kind"):
    message: str

    is_fact: ClassVar[bool] = False
    """It was seen and not deduced, so no other part of a run can contradict it."""
    is_rare: ClassVar[bool] = False
    """A part of a run without a wrong result agrees with it."""
    in_short: ClassVar[str] = "the timing is wrong"
    """For the first line of a run whose results are all right, after "but"."""

    @property
    def identity(self) -> str:
        """What tells it from another cause."""
        return json.dumps(to_builtins(self) | {"message": None}, sort_keys=True)


class Placed(Finding, frozen=True, kw_only=True):
    """It shows at a place in the run, which a replay goes to."""

    seed: int
    shard: tuple[int, int]
    time_ns: float | None = None
    jobs: int | None = None
    """Where it outlives its block, it matters which blocks share a simulator."""
    pair: str | None = None

    is_fact = True


class Cause(NamedTuple):
    """Findings that stand if their model predicts the run."""

    findings: list[Finding]
    model: Model
    is_symptom: bool = False
    """Another cause may be true as well: bit 0 stuck at zero is also the cell a[0] b[0] missing."""
