"""Fault coverage, as it is printed and stored."""

from msgspec import Struct


class Missed(Struct, frozen=True):
    """A fault that the run did not expose, and that is not proven undetectable."""

    site: str
    """Such as "input 1 of the AND gate that drives row_x[7], stuck at 0"."""
    vector: str | None
    """Inputs that expose it, such as "a=0x1f b=0x80". None if SAT could not decide."""


class FaultCoverage(Struct, frozen=True):
    total: int
    detected: int
    undetectable: int
    """Proven by SAT to change no output."""
    missed: list[Missed]

    @property
    def detectable(self) -> int:
        """An undecided fault counts as detectable."""
        return self.total - self.undetectable

    @property
    def percent(self) -> float:
        return 100 * self.detected / self.detectable if self.detectable else 100.0
