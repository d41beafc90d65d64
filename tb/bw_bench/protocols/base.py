"""What all protocols share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

from cocotb.triggers import select

from bw_bench.controls import DEFAULT_TIMEOUT, Controls
from bw_bench.operations import Operation, Repeat
from bw_bench.pins import Pins
from bw_bench.scoreboard import Scoreboard

AFTER_RESET = "the first after a reset"
SPARE_CLOCKS = 4
"""A design may enter and leave reset this much late, so a reset that lasts as long is a long one."""
LONG_IDLE_CLOCKS = 300
_FIRST_OPERATIONS = 32
"""A slow design gets its long checks after this many, as time may run out before the end of the block."""


@dataclass(frozen=True, kw_only=True)
class Protocol(Controls):
    """A handshake. For one of your own, write `idle`, `driver` and `monitor`."""

    idle: ClassVar[dict[str, bool]] = {}
    """The controls that the driver sets, as they are while nothing is asked of the design."""
    long_check_blocks: ClassVar[int] = 2
    """Checks that cost many clocks, and hardly depend on the operands, run in this many first blocks of a stimulus."""

    async def driver(self, pins: Pins, operations: Sequence[Operation]) -> None:
        """Give the design each operation, with one `await pins.tick(...)` a clock."""
        raise NotImplementedError

    async def monitor(self, pins: Pins, scoreboard: Scoreboard) -> None:
        """At each `await pins.edge`, tell the scoreboard what the design takes and gives, and each broken rule."""
        raise NotImplementedError

    async def long_checks(self, pins: Pins, operations: Iterator[Operation], scoreboard: Scoreboard) -> None:
        """Try long idle times, back-pressure and resets, under the monitor. `operations` never runs out."""

    @property
    def marker(self) -> str | None:
        """The role of an output that marks results, and so must not be active all the time."""
        return None

    @property
    def bins(self) -> list[str]:
        """The events that the monitor counts as coverage."""
        return []

    @property
    def awaited(self) -> str:
        """What the driver waits for."""
        return "the design's answer"

    def never_comes(self, clocks: int) -> str:
        """Return the rule that a design breaks if it hangs."""
        return f"{self.awaited} never comes: it was awaited for {clocks:,} clocks"

    async def restart(self, pins: Pins, scoreboard: Scoreboard) -> None:
        """Reset the design, and then idle until nothing is in flight."""
        clocks = self.depth + SPARE_CLOCKS
        if self.reset:
            for _ in range(clocks):
                await pins.tick(pins.zeros(), reset=True, **self.idle)
        has_valids = "out_valid" in self.controls and ("in_valid" in self.controls or "a_valid" in self.controls)
        for _ in range(clocks):
            await pins.tick(pins.zeros(), reset=False, **self.idle)
            if self.marker and pins.active(self.marker) and has_valids:
                scoreboard.report(f"{self.controls[self.marker]} is active before any operation was given")

    async def run(self, pins: Pins, operations: Sequence[Operation], scoreboard: Scoreboard) -> None:
        """Run the driver and the monitor side by side, until each operation has its result."""
        # `select` cancels the monitor once the driver is done, and raises any error of either.
        await select(self.monitor(pins, scoreboard), self._drive(pins, operations, scoreboard))
        if self.marker and self.marker not in pins.seen_inactive:
            scoreboard.report(f"{self.controls[self.marker]} is always active, so it marks nothing")

    async def _drive(self, pins: Pins, operations: Sequence[Operation], scoreboard: Scoreboard) -> None:
        is_slow = self.longest_wait > DEFAULT_TIMEOUT
        first = operations[:_FIRST_OPERATIONS] if pins.long_checks and is_slow else operations
        await self.driver(pins, first)
        await self._wait_for_results(pins, scoreboard)
        if pins.long_checks:
            await self.long_checks(pins, _repeats(pins, first), scoreboard)
            await self._wait_for_results(pins, scoreboard)
            scoreboard.tally.long_checks = True
        if len(first) < len(operations):
            await self.driver(pins, operations[len(first) :])
            await self._wait_for_results(pins, scoreboard)
        await pins.close()

    async def _wait_for_results(self, pins: Pins, scoreboard: Scoreboard) -> None:
        await pins.tick(None, **self.idle)
        while scoreboard.pending:
            before = scoreboard.pending
            await pins.tick()
            if scoreboard.pending < before:
                pins.waited = 0


def _repeats(pins: Pins, operations: Sequence[Operation]) -> Iterator[Repeat]:
    while True:
        yield Repeat(pins.random.choice(operations))
