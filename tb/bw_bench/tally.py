"""What a scoreboard has seen, in memory that does not grow with the run."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from bw_model.words import Block

FAILURES_KEPT = 8
UNMARKED = "no valid or done"
"""A result with this note is a mismatch whatever its value."""

_GOLDEN_RATIO = 0x9E3779B97F4A7C15
_LARGEST_PRIME = 0xFFFFFFFFFFFFFFC5
"""No larger prime fits in 64 bits."""


@dataclass(frozen=True)
class Mismatch:
    """One operation with a wrong result."""

    inputs: dict[str, int]
    output: str
    expected: int
    expected_bits: str
    got: int | None
    """None if it holds x or z."""
    got_bits: str
    note: str
    """What the monitor knew of it, such as "the first after a reset"."""
    block: int
    time_ns: float | None
    hexadecimal: bool = False

    def __str__(self) -> str:
        spell = hex if self.hexadecimal else str
        inputs = ", ".join(f"{name} = {spell(value)}" for name, value in self.inputs.items())
        got = self.got_bits if self.got is None else spell(self.got)
        note = f" ({self.note})" if self.note else ""
        return f"{inputs}: expected {self.output} = {spell(self.expected)}, got {got}{at(self.time_ns)}{note}"


@dataclass
class Violation:
    """How often a rule of the protocol was broken, and where first."""

    block: int
    time_ns: float | None
    count: int = 0


def at(time_ns: float | None) -> str:
    return "" if time_ns is None else f" at {time_ns:.12g} ns"


@dataclass(frozen=True)
class ErrorSums:
    """Sums over all operations whose output was a number."""

    absolute: float = 0.0
    relative: float = 0.0
    nonzero: int = 0
    """Operations with a result other than zero, the only ones that have a relative error."""
    worst: str = "0"

    def __add__(self, other: "ErrorSums") -> "ErrorSums":
        return ErrorSums(
            absolute=self.absolute + other.absolute,
            relative=self.relative + other.relative,
            nonzero=self.nonzero + other.nonzero,
            worst=max(self.worst, other.worst, key=int),
        )


@dataclass
class Tally:
    vectors: int = 0
    free: int = 0
    """Those of them for which the model takes any result."""
    judged: set[str] = field(default_factory=set)
    """The outputs for which the model gave a value at least once."""
    mismatches: int = 0
    rejected: int = 0
    """Mismatches that the tolerance does not excuse."""
    failures: list[Mismatch] = field(default_factory=list)
    """The first few of those."""
    violations: dict[str, Violation] = field(default_factory=dict)
    long_checks: bool = False
    """The long checks of the protocol ran to their end."""
    never_full: bool = False
    """A stream took all that it was offered under back-pressure."""
    starved: bool = False
    """A stream showed no result within the timeout, while its sink waited for one."""
    gave_up: bool = False
    """The design stopped answering."""
    errors: ErrorSums = field(default_factory=ErrorSums)
    wrong: int = 0
    """Results that differ from the model in a known bit."""
    kept: list[Block] = field(default_factory=list)
    """The first of those, as inputs and outputs."""
    fingerprint: int = 0
    bits: Counter[tuple[str, str]] = field(default_factory=Counter)
    """For an output, and one of "wrong", "unknown", "high" and "low": the bits that were ever so."""

    @property
    def faults(self) -> int:
        return self.rejected + sum(seen.count for seen in self.violations.values())

    @property
    def failed(self) -> bool:
        return bool(self.faults)


def fingerprint(block: Block) -> int:
    """A hash of wrong results and their inputs that adds up over blocks, in any order.

    It lets a diagnosis test a cause against every output of a run without storing any.
    """
    mixed = np.zeros(len(block), np.uint64)
    for words in block.columns.values():
        folded = words % _LARGEST_PRIME if words.dtype == object else words
        mixed = (mixed ^ folded.astype(np.uint64)) * np.uint64(_GOLDEN_RATIO)
        mixed ^= mixed >> np.uint64(29)
    return int((mixed >> np.uint64(24)).sum())  # Without the shift the sum would wrap, and depend on the blocks.
