"""What all protocols share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import ClassVar

import cocotb

from bw_bench.controls import DEFAULT_TIMEOUT, Controls
from bw_bench.pins import Pins
from bw_bench.scoreboard import Operation, Repeat, Scoreboard

AFTER_RESET = "the first after a reset"
SPARE_CLOCKS = 4
"""A design may enter and leave reset this much late, so a reset that lasts as long is a long one."""
LONG_REST_CLOCKS = 300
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
        """After the driver, and under the monitor: long rests, jams and resets. `operations` never runs out."""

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
        """What the driver waits for, to name in a hang."""
        return "the design's answer"

    async def restart(self, pins: Pins, scoreboard: Scoreboard) -> None:
        """Reset, then idle until nothing is in flight."""
        for _ in range(self.depth + SPARE_CLOCKS if self.reset else 0):
            await pins.tick(pins.zeros(), reset=True, **self.idle)
        has_valids = "out_valid" in self.controls and bool({"in_valid", "a_valid"} & self.controls.keys())
        for _ in range(self.depth + SPARE_CLOCKS):
            await pins.tick(pins.zeros(), reset=False, **self.idle)
            if self.marker and pins.active(self.marker) and has_valids:
                scoreboard.report(f"{self.controls[self.marker]} is active before any operation was given")

    async def run(self, pins: Pins, operations: Sequence[Operation], scoreboard: Scoreboard) -> None:
        monitor = cocotb.start_soon(self.monitor(pins, scoreboard))
        split = _FIRST_OPERATIONS if pins.long_checks and self.patience > DEFAULT_TIMEOUT else len(operations)
        first, rest = operations[:split], operations[split:]
        try:
            await self.driver(pins, first)
            await self._collect(pins, scoreboard)
            if pins.long_checks:
                await self.long_checks(pins, (Repeat(pins.random.choice(first)) for _ in count()), scoreboard)
                await self._collect(pins, scoreboard)
                scoreboard.tally.long_checks = True
            if rest:
                await self.driver(pins, rest)
                await self._collect(pins, scoreboard)
            await pins.close()
        finally:
            monitor.cancel()
        if self.marker and self.marker not in pins.seen_inactive:
            scoreboard.report(f"{self.controls[self.marker]} is always active, so it marks nothing")

    async def _collect(self, pins: Pins, scoreboard: Scoreboard) -> None:
        """Idle until no result is owed."""
        await pins.tick(None, **self.idle)
        while owed := scoreboard.owed:
            await pins.tick()
            if scoreboard.owed < owed:
                pins.waited = 0
