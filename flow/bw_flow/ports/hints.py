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
    """The flags about a design's ports, as the user typed them. `hints["latency"]` is None if it was not given."""

    ports: tuple[str, ...] = ()
    """The values of --port, each of the form ROLE=PORT."""
    ties: tuple[str, ...] = ()
    """The values of --tie, each of the form PORT=VALUE."""
    ignored: tuple[str, ...] = ()
    """The values of --ignore: outputs that need not be judged, and messages that do not count."""
    flags: Mapping[str, Any] = field(default_factory=dict)
    """The flags of contracts and protocols that were given, such as --signs and --latency."""
    without_back_pressure: bool = False
    """Names do not make a ready/valid stream. Its ready is then tied, which may leave a design that can be proven."""

    def __getitem__(self, flag: str) -> Any:
        return self.flags.get(flag)


@dataclass
class Stated:
    """The hints, once they have been checked against a design."""

    data: dict[str, Signal] = field(default_factory=dict)
    """The bits of each operand or result whose role was stated."""
    controls: dict[str, str | None] = field(default_factory=dict)
    """The port of each control whose role was stated, or None if the user says that there is no such control."""
    active: dict[str, int] = field(default_factory=dict)
    """The active level of each port whose polarity was stated."""
    request: str | None = None
    """How start is given, if that was stated: "held" or "pulsed"."""
    late_done: bool = False
    """Done may stay active for some clocks after start, whatever the result does meanwhile."""
    ties: list[Tie] = field(default_factory=list)
    ignored: list[Signal] = field(default_factory=list)
    contract: Contract | None = None
    """A contract that names its own ports, as a user's model does. Those ports are in `data`."""
    used: dict[str, int] = field(default_factory=dict)
    """For each port, the mask of the bits that have a role."""

    def use(self, signal: Signal) -> Signal:
        """Mark these bits as having a role, and return them. No bit may have two."""
        for part in signal:
            bits = ones(part.width) << part.low
            used = self.used.get(part.port, 0)
            if used & bits:
                raise BenchError(f"bits of {part.port} are given more than one role")
            self.used[part.port] = used | bits
        return signal
