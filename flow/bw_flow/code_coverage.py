"""Line and toggle coverage, read from Verilator's raw data."""


from msgspec import Struct


class Point(Struct, frozen=True):
    file: str
    line: int
    what: str
    hits: int
    excluded: str | None = None
    """Why the point is not counted."""

    def __str__(self) -> str:
        return f"{self.file}:{self.line} {self.what}"


class CodeCoverage(Struct, frozen=True):
    lines: list[Point]
    toggles: int
    toggles_hit: int
    toggles_missed: list[Point]
