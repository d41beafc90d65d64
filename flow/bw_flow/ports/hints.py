"""What the user says about a design. Each hint overrides a guess."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from bw_flow.design.interface import Signal, Tie
from bw_flow.errors import BenchError
from bw_model import Contract
from bw_model.words import ones


@dataclass(frozen=True)
class Hints:
    ports: tuple[str, ...] = ()
    """Each is ROLE=PORT."""
    ties: tuple[str, ...] = ()
    """Each is PORT=VALUE."""
    ignored: tuple[str, ...] = ()
    """Outputs that need not be judged, and messages that do not count."""
    flags: Mapping[str, Any] = field(default_factory=dict)
    """Those flags of the kinds that were given."""
    for_proof: bool = False
    """Back-pressure is then held off unless a flag names it, which leaves a pipeline that can be proven."""

    def __getitem__(self, flag: str) -> Any:
        return self.flags.get(flag)


@dataclass
class Stated:
    """Hints, checked against a design."""

    data: dict[str, Signal] = field(default_factory=dict)
    controls: dict[str, str | None] = field(default_factory=dict)
    """None for a role that the user says is absent."""
    active: dict[str, int] = field(default_factory=dict)
    """The active level of a port, where it was stated."""
    request: str | None = None
    """How start is given, "held" or "pulsed", where that was stated."""
    late_done: bool = False
    """Done may stay active for some clocks after start, whatever the result does meanwhile."""
    ties: list[Tie] = field(default_factory=list)
    ignored: list[Signal] = field(default_factory=list)
    contract: Contract | None = None
    """One that names its own ports, as a model does. They are in `data`."""
    used: dict[str, int] = field(default_factory=dict)
    """The bits of each port that have a role."""

    def use(self, signal: Signal) -> Signal:
        for part in signal:
            bits = ones(part.width) << part.low
            if self.used.get(part.port, 0) & bits:
                raise BenchError(f"bits of {part.port} are given more than one role")
            self.used[part.port] = self.used.get(part.port, 0) | bits
        return signal
