"""A finding is one entry of a diagnosis. Results store it by its tag and its fields, so neither may be renamed."""

import json
from collections.abc import Callable
from typing import ClassVar, NamedTuple

from msgspec import Struct, to_builtins

from bw_model.words import Block, Words

Model = Callable[[Block], Words]
"""A function that says what a faulty design would give on p, in the width at which results are compared."""


class Finding(Struct, frozen=True, tag_field="kind"):
    message: str

    is_fact: ClassVar[bool] = False
    """This was seen and not deduced, so no other shard of the run can contradict it in a merge."""
    is_rare: ClassVar[bool] = False
    """This shows in few operations, so a shard without a wrong result does not contradict it."""
    in_short: ClassVar[str] = "the timing is wrong"
    """If all results are right, the first line says so, and goes on with "but" and these words."""

    @property
    def identity(self) -> str:
        """Two findings with the same identity are one cause, even if their messages differ."""
        return json.dumps(to_builtins(self) | {"message": None}, sort_keys=True)


class Placed(Finding, frozen=True, kw_only=True):
    """A finding that shows at one place in the run. Its replay command goes to that place."""

    seed: int
    shard: tuple[int, int]
    time_ns: float | None = None
    jobs: int | None = None
    """If the fault carries over from block to block, the replay must share the blocks among as many simulators."""
    pair: str | None = None

    is_fact = True


class Cause(NamedTuple):
    """A candidate: findings that are reported only if this model predicts every output."""

    findings: list[Finding]
    model: Model
    is_symptom: bool = False
    """Another cause may be true as well: bit 0 stuck at zero is also the cell a[0] b[0] missing."""
