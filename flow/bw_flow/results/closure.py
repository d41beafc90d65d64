"""The outcome of measuring coverage."""

from msgspec import Struct


class Measure(Struct, frozen=True):
    name: str
    covered: int
    total: int
    threshold: float
    holes: list[str]
    excluded: dict[str, list[str]] = {}
    """What is not counted in `total`, by reason."""
    excluded_count: int = 0

    @property
    def percent(self) -> float:
        return 100 * self.covered / self.total if self.total else 100.0

    @property
    def met(self) -> bool:
        return self.percent >= self.threshold


class Closure(Struct, frozen=True):
    label: str
    measures: list[Measure]
    notes: list[str] = []

    @property
    def verdict(self) -> str:
        return "pass" if all(measure.met for measure in self.measures) else "fail"
