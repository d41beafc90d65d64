"""The outcome of a run. The terminal, JSON, JUnit and HTML are all views of `Result`."""

from typing import Any, Literal

from msgspec import Struct

from bw_bench.coverage.counts import Coverage
from bw_bench.design.interface import Interface

FORMAT = 1
FAILURES_SHOWN = 8

Finding = dict[str, Any]
"""One entry of a diagnosis: "kind", "message", and the keys of that kind."""


class Failure(Struct, frozen=True, omit_defaults=True):
    """Numbers are decimal strings, so that no reader rounds them. `got` is a bit string if it holds x or z."""

    a: str
    b: str
    expected: str
    got: str
    expected_bits: str = ""
    got_bits: str = ""
    c: str | None = None
    signs: str | None = None
    """The sign mode, where it is chosen at run time."""
    note: str | None = None
    """Set when the fault is one of timing."""


class ErrorSums(Struct, frozen=True):
    """Sums over all operations whose output was a number."""

    absolute: float = 0.0
    relative: float = 0.0
    nonzero: int = 0
    """Operations with a product other than zero, the only ones that have a relative error."""
    worst: str = "0"

    def __add__(self, other: "ErrorSums") -> "ErrorSums":
        return ErrorSums(
            self.absolute + other.absolute,
            self.relative + other.relative,
            self.nonzero + other.nonzero,
            max(self.worst, other.worst, key=int),
        )


class Errors(Struct, frozen=True):
    rate: float
    mean_absolute: float
    mean_relative: float
    worst: str
    sums: ErrorSums

    @classmethod
    def of(cls, sums: ErrorSums, mismatches: int, vectors: int) -> "Errors":
        return cls(mismatches / vectors, sums.absolute / vectors, sums.relative / (sums.nonzero or 1), sums.worst, sums)


class Part(Struct, frozen=True):
    """Shard `shard` of `shards` of a plan of `total` operations."""

    kind: Literal["exhaustive", "random", "listed"]
    total: int
    seed: int
    shard: int
    shards: int
    planned: int
    vectors: int
    seconds: float
    simulator: str
    replay: str


class Result(Struct, frozen=True, kw_only=True):
    format: int = FORMAT
    verdict: Literal["pass", "fail"]
    label: str
    vectors: int
    mismatches: int
    exhaustive: bool
    seed: int
    latency: int
    failures: list[Failure]
    diagnosis: list[Finding]
    replay: str
    """The command that shows the first failure again, or repeats the run if there is none."""
    notes: list[str]
    errors: Errors
    max_error: str | None
    waves: str | None
    rtl: str
    """SHA-256 of the sources."""
    parameters: dict[str, str]
    interface: Interface
    parts: list[Part]
    """One for a run; more after a merge."""
    coverage: Coverage
