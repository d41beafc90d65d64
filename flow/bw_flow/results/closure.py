"""The outcome of measuring coverage."""

from msgspec import Struct


class Measure(Struct, frozen=True):
    """One kind of coverage of one design, such as its lines or its toggles."""

    name: str
    covered: int
    total: int
    threshold: float
    """The lowest percentage that passes."""
    holes: list[str]
    """The points that were not covered."""
    excluded: dict[str, list[str]] = {}
    """The points that are not counted in `total`, by the reason for that."""
    excluded_count: int = 0

    @property
    def percent(self) -> float:
        return 100 * self.covered / self.total if self.total else 100.0

    @property
    def met(self) -> bool:
        return self.percent >= self.threshold


class Closure(Struct, frozen=True):
    """The coverage closure of one design: all of its measures, each against its threshold."""

    label: str
    measures: list[Measure]
    notes: list[str] = []
    left_out: list[str] = []
    """The names of the measures that could not be taken, and that the user did not waive. The notes say why."""

    @property
    def verdict(self) -> str:
        if not all(measure.met for measure in self.measures):
            return "fail"
        return "unknown" if self.left_out else "pass"
