"""The findings for a broken rule of the handshake, and for a result that depends on what came before it.

The files in `diagnosis.timing` look for them.
"""

from typing import Self

from msgspec import structs

from bw_bench import Protocol
from bw_bench.tally import Mismatch, Violation
from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.finding import Finding, Placed
from bw_flow.text import wording
from bw_model.words import set_bits


class Timing(Placed, frozen=True, tag="timing"):
    fault: str | None = None
    """What went wrong, in a word or two. For "rule", `rule` says which."""
    rule: str | None = None

    @property
    def identity(self) -> str:
        return self.rule or self.fault or self.message

    @classmethod
    def at(cls, case: Case, where: Mismatch | Violation, fault: str, message: str, rule: str | None = None) -> Self:
        """Return a finding that is placed at a wrong result, or at a broken rule."""
        stimulus = case.run.stimulus
        shard = where.block + 1, len(stimulus.numbers)
        return cls(message, fault, rule, seed=stimulus.seed, shard=shard, time_ns=where.time_ns)

    @classmethod
    def broken(cls, case: Case, rule: str, seen: Violation) -> Self:
        return cls.at(case, seen, "rule", f"{rule} ({wording.count(seen.count, 'time')}).", rule)

    def with_its_time(self, protocol: Protocol) -> Self:
        """Add to the message when the fault first shows, which only holds for a replay of just its block."""
        if self.time_ns is None:
            return self
        clock = f"clock {int(self.time_ns // protocol.period_ns) + 1}, " if protocol.clock else ""
        first = f"It shows first at {clock}{self.time_ns:.12g} ns of the replay."
        return structs.replace(self, message=f"{self.message} {first}")


class Lost(Finding, frozen=True, tag="lost"):
    """A stream stops answering, though not when it gets one operation at a time."""


class NeedsRest(Finding, frozen=True, tag="needs_rest"):
    """A start that follows a result at once is missed."""


def in_bits(case: Case, bits: int | None = None) -> str:
    """Return words such as "in bits 0 and 1", by default for the bits that were wrong."""
    words = f"in {wording.bits(set_bits(bits or case.wrong_bits or 1))}"
    if case.run.output != "p":
        words += f" of {case.run.output}"
    return words


def context(failure: Mismatch) -> str:
    """Return in brackets what came before a wrong result, such as a reset, if the bench noted anything."""
    return f" ({failure.note})" if failure.note else ""
