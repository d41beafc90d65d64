"""Streams with back-pressure, such as AXI-Stream."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import ClassVar

from bw_bench.pins import HangError, Pins
from bw_bench.protocols.base import AFTER_RESET, LONG_REST_CLOCKS, SPARE_CLOCKS, Protocol
from bw_bench.scoreboard import Decoy, Operation, Scoreboard

_TRAFFIC = ((1.0, 1.0), (1.0, 0.5), (0.5, 1.0), (0.6, 0.6), (1.0, 0.2), (0.2, 0.8))
"""By turns, the chances that an operation is offered in a clock and that a result is taken."""
MOST_WAITING = 1100
"""A design that takes this many operations in a jam is not given more."""
_CLOCKS_WHILE_FULL = 20_000


@dataclass(frozen=True, kw_only=True)
class ReadyValid(Protocol):
    """An operation, or a result, moves at an edge where its valid and its ready are both active. Any latency will do.

    Args:
        in_valid, in_ready, out_valid, out_ready: the names of those ports. A ready may be None.
        held: give one operation at a time, and always take its result.
    """

    in_valid: str = "in_valid"
    in_ready: str | None = "in_ready"
    out_valid: str = "out_valid"
    out_ready: str | None = "out_ready"
    held: bool = False

    idle: ClassVar = {"in_valid": False, "out_ready": True}
    roles = ("reset", "in_valid", "in_ready", "out_valid", "out_ready")

    @property
    def awaited(self) -> str:
        return " or ".join(filter(None, (self.out_valid, self.in_ready)))

    @property
    def marker(self) -> str | None:
        return "out_valid"

    @property
    def bins(self) -> list[str]:
        possible = {
            "operation taken": True,
            "bubble": True,
            "result kept waiting": self.out_ready,
            "reset in flight": self.reset,
        }
        return [name for name, exists in possible.items() if exists and not self.held]

    async def driver(self, pins: Pins, operations: Sequence[Operation]) -> None:
        """The traffic changes several times in a block."""
        stream = _Stream(pins)
        first_turn = pins.random.randrange(len(_TRAFFIC))
        for count, operation in enumerate(operations):
            turn = (first_turn + count // max(len(operations) // len(_TRAFFIC), 8)) % len(_TRAFFIC)
            offers, stream.takes = _TRAFFIC[turn if pins.insert_gaps and not self.held else 0]
            while pins.random.random() >= offers:
                await stream.tick(pins.decoy(), offered=False)
            await stream.send(operation)
            if self.held:
                await stream.drain(pins.lingering(operation))

    async def long_checks(self, pins: Pins, operations: Iterator[Operation], scoreboard: Scoreboard) -> None:
        """A sink that waits for valid; resets; a jam; and a long rest."""
        if self.held:
            return
        stream, pace = _Stream(pins), 0
        await pins.tick()  # the monitor has then seen the last result
        for _ in range(3):
            began, stream.waits_for_valid = pins.ticks, self.patience
            await stream.send(next(operations))
            await stream.drain(pins.decoy())
            pace = max(pace, pins.ticks - began)

        either = (False, True)
        for waiting, in_valid, out_ready, long in product(either, repeat=4) if self.reset else ():
            await stream.jam(operations, 2 * pace + 8 if waiting else pins.random.randint(1, pace))
            await stream.reset(SPARE_CLOCKS if long else 1, in_valid, out_ready)
            await stream.send(next(operations))
            await stream.drain(pins.decoy())
        if self.out_ready:
            await self._overfill(stream, operations, pace, scoreboard)
        for _ in range(LONG_REST_CLOCKS):
            await stream.tick(pins.decoy(), offered=False)
        await stream.send(next(operations))

    async def _overfill(
        self, stream: "_Stream", operations: Iterator[Operation], pace: int, scoreboard: Scoreboard
    ) -> None:
        """Jam until the design refuses. Then keep it full, one result at a time, while any pointers go twice round."""
        refused = False
        while not refused and stream.in_flight < MOST_WAITING:
            refused = not await stream.jam(operations, LONG_REST_CLOCKS + 2 * pace)
        scoreboard.tally.never_full |= not refused
        for _ in range(min(2 * stream.in_flight + 2, _CLOCKS_WHILE_FULL // (pace + 2)) if refused else 0):
            await stream.offer(operations)
            await stream.jam(operations, pace + 1)
        await stream.send(stream.pending or next(operations))
        try:
            await stream.drain(stream.pins.decoy())
        except HangError:
            scoreboard.report("results are lost in a jam: the design takes more operations than it can hold")
            raise

    async def monitor(self, pins: Pins, scoreboard: Scoreboard) -> None:
        waiting, starved, note, reset_clocks = None, 0, "", 0
        # A design may enter reset this many clocks late. Without a sink that waits, more would hide a stale result.
        late = 2 if self.out_ready else 1
        while True:
            await pins.edge
            if pins.active("reset"):
                if scoreboard.owed:
                    scoreboard.hit("reset in flight")
                scoreboard.reset()
                waiting, note, reset_clocks = None, AFTER_RESET, reset_clocks + 1
                continue
            if 0 < reset_clocks <= late:
                reset_clocks += 1
                continue
            reset_clocks = 0
            offered, accepts = pins.active("in_valid"), pins.active("in_ready", absent=True)
            valid, ready = pins.active("out_valid"), pins.active("out_ready", absent=True)
            if valid is None or (offered and accepts is None):
                scoreboard.report(f"{self.out_valid if valid is None else self.in_ready} is x or z")
            if offered and accepts:
                scoreboard.expect(pins.operation)
            if not self.held and (accepts or not offered):
                scoreboard.hit("operation taken" if offered else "bubble")

            if waiting and not valid:
                scoreboard.report(f"{self.out_valid} drops before {self.out_ready} has taken the result")
            elif waiting and waiting != pins.result():
                scoreboard.report("a waiting result is overwritten")
            waiting = pins.result() if valid and not ready else None
            if waiting:
                scoreboard.hit("result kept waiting")
            if valid and not scoreboard.owed and (ready or not offered):
                scoreboard.report(f"{self.out_valid} is active when no result is owed")
            elif valid and ready:
                scoreboard.observe(pins.result(), note)
                note = ""

            starved = starved + 1 if (offered or scoreboard.owed) and not (valid or ready) else 0
            if starved == self.patience - 1:
                scoreboard.report(f"{self.out_valid} waits for {self.out_ready}")


class _Stream:
    """The driver's two ends: the source of operations and the sink of results."""

    def __init__(self, pins: Pins) -> None:
        self.pins, self.in_flight = pins, 0
        self.takes = 1.0
        """The chance that the sink is ready in a clock."""
        self.waits_for_valid = 0
        """The most clocks for which it is not, until a result shows."""
        self.pending: Operation | None = None
        """An operation that `offer` has yet to get rid of."""

    async def tick(self, operation: Operation, offered: bool, jammed: bool = False) -> bool:
        """Whether the design took the operation."""
        pins = self.pins
        if blocked := jammed or self.waits_for_valid:
            pins.waited = 0
        await pins.tick(operation, in_valid=offered, out_ready=not blocked and pins.random.random() < self.takes)
        valid, taken = pins.active("out_valid"), bool(offered and pins.active("in_ready", absent=True))
        self.in_flight = max(self.in_flight + taken - bool(valid and pins.active("out_ready", absent=True)), 0)
        self.waits_for_valid = 0 if valid else max(self.waits_for_valid - bool(offered or self.in_flight), 0)
        return taken

    async def send(self, operation: Operation) -> None:
        while not await self.tick(operation, offered=True):
            pass

    async def offer(self, operations: Iterator[Operation], jammed: bool = False) -> bool:
        """For one clock. Whether the design took an operation."""
        operation = self.pending or next(operations)
        taken = await self.tick(operation, True, jammed)
        self.pending = None if taken else operation
        return taken

    async def jam(self, operations: Iterator[Operation], clocks: int) -> int:
        """Offer operations while the sink takes nothing. It returns how many the design took."""
        before = self.in_flight
        for _ in range(clocks):
            if self.in_flight < MOST_WAITING:
                await self.offer(operations, jammed=True)
        return self.in_flight - before

    async def reset(self, clocks: int, in_valid: bool, out_ready: bool) -> None:
        """The sink stays as it is for some clocks more, so that a result which outlives the reset is seen."""
        for _ in range(clocks):
            await self.pins.tick(reset=True, in_valid=in_valid, out_ready=out_ready)
        for _ in range(SPARE_CLOCKS):
            await self.pins.tick(self.pins.decoy(), reset=False, in_valid=False)
        self.in_flight, self.pending = 0, None

    async def drain(self, decoy: Decoy) -> None:
        while before := self.in_flight:
            await self.tick(decoy, offered=False)
            if self.in_flight < before:
                self.pins.waited = 0
