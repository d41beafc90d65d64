"""Compares observations with the golden model, in memory that does not grow with the run."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from bw_bench.coverage.collector import Collector
from bw_bench.coverage.plan import mode_name
from bw_bench.design.interface import Interface
from bw_bench.harness.steps import Sample
from bw_bench.observation import Observation
from bw_bench.result import FAILURES_SHOWN, ErrorSums, Failure
from bw_bench.shape import Operations, Shape, ones
from bw_bench.words import Flags, any_bits
from bw_model.golden import Words, to_int

KEPT_MISMATCHES = 1 << 17


def fingerprint(block: Operations, got: Words) -> int:
    """A hash of wrong outputs and their operands that adds up over blocks, in any order.

    It lets the diagnosis test a cause against every output of a run without storing any.
    """
    mixed = np.zeros(len(got), np.uint64)
    for words in (block.a, block.b, block.c, block.a_signed, block.b_signed, got):
        folded = words % 0xFFFFFFFFFFFFFFC5 if words.dtype == object else words
        mixed = (mixed ^ folded.astype(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
    return int(mixed.sum())


@dataclass
class Tally:
    """What one simulator process saw. "Wrong" means a held output that differs from the model in a known bit."""

    blocks: range = range(0)
    vectors: int = 0
    mismatches: int = 0
    rejected: int = 0
    """Mismatches that the tolerance does not excuse."""
    failures: list[tuple[tuple[int, int], Failure]] = field(default_factory=list)
    """The first few, each with its block and its place in the block."""
    errors: ErrorSums = field(default_factory=ErrorSums)
    wrong: int = 0
    fingerprint: int = 0
    kept: list[tuple[Operations, Words]] = field(default_factory=list)
    """The first wrong operations, with their outputs."""
    wrong_bits: int = 0
    unknown_bits: int = 0
    seen_high: int = 0
    seen_low: int = 0
    unstable_bits: int = 0
    """Bits that differed between held and streamed."""
    skew: Counter[int] = field(default_factory=Counter)
    faults: Counter[str] = field(default_factory=Counter)
    gave_up: bool = False


class Scoreboard:
    def __init__(self, interface: Interface, max_error: int | None = None) -> None:
        self.tally = Tally()
        self.collector = Collector(interface)
        self._shape, self._max_error = interface.shape, max_error

    def check(self, block: Operations, seen: Observation, number: int) -> None:
        shape, tally, held = self._shape, self.tally, seen.held
        if seen.gave_up:
            block, tally.gave_up = block[: len(held.value)], True
        assert len(held.value) == len(block), "the driver must observe every operation"
        expected = shape.expected(block)
        nothing = np.zeros(len(block), bool)
        lost = nothing if seen.lost is None else seen.lost
        answered = ~lost if seen.gave_up else ~nothing

        got, unknown = shape.extend(held.value), shape.extend(held.unknown)
        difference = (got ^ expected) & (unknown ^ ones(shape.result_width))
        wrong, undefined = answered & (difference != 0), answered & (unknown != 0)
        changed = held.difference(seen.streamed) if seen.streamed else None
        unstable = nothing if changed is None else (changed != 0) & ~lost

        tally.seen_high |= any_bits(held.value)
        tally.seen_low |= any_bits(held.value ^ ones(shape.p_width))
        tally.unknown_bits |= any_bits(held.unknown[undefined])
        tally.unstable_bits |= 0 if changed is None else any_bits(changed[unstable])
        tally.faults += seen.faults
        tally.errors += ErrorSums(nonzero=int(np.count_nonzero(expected)))
        for shift, bits in seen.skew.items():
            tally.skew[shift] |= bits

        rejected = undefined | unstable | lost
        mismatched = rejected | wrong
        if wrong.any():
            self._keep(block[wrong], got[wrong], difference[wrong])
            measured = wrong & ~undefined
            rejected[measured] |= self._measure(block[measured], got[measured], expected[measured])
        for k in np.flatnonzero(rejected)[: FAILURES_SHOWN - len(tally.failures)]:
            arithmetic = wrong[k] or undefined[k]
            shown = seen.streamed if seen.streamed and not arithmetic else held
            note = None if arithmetic else "no valid or done" if lost[k] else "right at another time"
            tally.failures.append(((number, int(k)), describe(shape, block[k], int(expected[k]), shown[k], note)))
        tally.vectors += len(block)
        tally.mismatches += int(np.count_nonzero(mismatched))
        tally.rejected += int(np.count_nonzero(rejected))
        self.collector.sample(block, expected, mismatched, seen.events)

    def _keep(self, block: Operations, got: Words, difference: Words) -> None:
        tally = self.tally
        if tally.wrong < KEPT_MISMATCHES:
            tally.kept.append((block, got))
        tally.wrong += len(block)
        tally.wrong_bits |= any_bits(difference)
        tally.fingerprint += fingerprint(block, got)

    def _measure(self, block: Operations, got: Words, expected: Words) -> Flags:
        """Add to the error sums, and say which errors are too large."""
        width = self._shape.result_width
        signed = ((block.a_signed | block.b_signed) != 0).astype(np.int64)

        def numbers(words: Words) -> Words:
            words = words.astype(np.int64 if width < 63 else object)
            return np.asarray(words - ((words >> (width - 1) & signed) << width))

        exact = numbers(expected)
        size = np.abs(numbers(got) - exact)
        relative = size[exact != 0].astype(float) / np.abs(exact[exact != 0]).astype(float)
        worst = int(size.max(initial=0))
        self.tally.errors += ErrorSums(float(size.astype(float).sum()), float(relative.sum()), 0, str(worst))
        return np.asarray(size > min(self._max_error or 0, worst))


def describe(shape: Shape, operation: Operations, expected: int, got: Sample, note: str | None = None) -> Failure:
    """One failing operation, as people read it."""
    a_signed, b_signed = bool(operation.a_signed), bool(operation.b_signed)
    signed = a_signed or b_signed
    value, unknown = int(got.value), int(got.unknown)
    bits = "".join("01zx"[(value >> k & 1) + 2 * (unknown >> k & 1)] for k in reversed(range(shape.p_width)))
    return Failure(
        a=str(to_int(int(operation.a), shape.a_width, a_signed)),
        b=str(to_int(int(operation.b), shape.b_width, b_signed)),
        expected=str(to_int(expected, shape.result_width, signed)),
        got=bits if unknown else str(to_int(value, shape.p_width, signed)),
        expected_bits=f"{expected:0{shape.result_width}b}",
        got_bits=bits,
        c=str(to_int(int(operation.c), shape.p_width, signed)) if shape.addend else None,
        signs=mode_name(a_signed, b_signed) if len(shape.sign_modes) > 1 else None,
        note=note,
    )
