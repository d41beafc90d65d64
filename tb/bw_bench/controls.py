"""The clock and the control ports of a design. A protocol adds the way in which they are used."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import ClassVar

from bw_model import Contract

DEFAULT_TIMEOUT = 1100


@dataclass(frozen=True, kw_only=True)
class Controls:
    """The settings that every protocol has.

    Args:
        clock, reset: the names of those ports. A design may have no reset.
        active_low: the control ports that are active at 0.
        period_ns: the clock's period.
        timeout: the clocks for which the driver may wait before the design counts as hung.
        drive_clock: with False, the test's own clock drives the pin.
    """

    clock: str | None = "clk"
    reset: str | None = None
    active_low: Collection[str] = ()
    period_ns: float = 10
    timeout: int = DEFAULT_TIMEOUT
    drive_clock: bool = True

    roles: ClassVar[tuple[str, ...]] = ("reset",)
    """The fields that name a control port."""

    def __post_init__(self) -> None:
        low = [self.active_low] if isinstance(self.active_low, str) else self.active_low
        object.__setattr__(self, "active_low", tuple(sorted(low)))
        if self.depth < 0 or self.period_ns <= 0:
            raise ValueError("the latency must not be negative, and the period must be above 0")

    @property
    def controls(self) -> dict[str, str]:
        """The port of each role that the design has."""
        return {role: getattr(self, role) for role in self.roles if getattr(self, role)}

    @property
    def depth(self) -> int:
        """The clocks that an operation is known to take."""
        return 0

    @property
    def longest_wait(self) -> int:
        """The timeout in clocks, made longer for a design that is known to be slow."""
        return max(self.timeout, 4 * self.depth)

    def delays(self, contract: Contract) -> dict[str, int]:
        """Return the inputs and roles that reach the design some enabled clocks after the driver has set them."""
        return {}

    def pulsed(self, contract: Contract) -> list[str]:
        """Return the inputs of the contract that the driver sets as controls, and not with their operation."""
        return []
