"""Designs that take one operation at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from bw_bench.pins import Pins
from bw_bench.protocols.base import Protocol
from bw_bench.protocols.pipeline import AFTER_RESET
from bw_bench.scoreboard import Operation, Scoreboard

IDLE_CLOCKS = 3
_LONG_IDLE_CLOCKS = 1100
_CLOCKS_FOR_RESETS = 40_000
STALE_DONE = "done had not dropped since the last operation"


@dataclass(frozen=True, kw_only=True)
class StartDone(Protocol):
    """A pulse on start, then done after any number of clocks. The inputs stay until then.

    Args:
        start, done: the names of those ports. With `done=None`, the result is read `latency` clocks after start.
        load: an input that takes the operands, in the clock before start.
        hold_start: start stays active until done, like a request that waits for its answer.
        ready: an output that must be active before the next start.
        latency: with done, the most clocks that an operation is known to take.
        lag: the clocks after start for which done still shows the previous operation.
        stays: the clocks after done for which the result must stay, up to 3.
        held: leave idle clocks after every operation.
    """

    start: str = "start"
    done: str | None = "done"
    load: str | None = None
    hold_start: bool = False
    ready: str | None = None
    latency: int = 0
    lag: int = 0
    stays: int = 0
    held: bool = False

    idle: ClassVar = {"start": False, "load": False}
    roles = ("reset", "load", "start", "done", "ready")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.done or self.latency):
            raise ValueError("without done, StartDone needs the latency")

    @property
    def depth(self) -> int:
        return self.latency

    @property
    def awaited(self) -> str:
        return " or ".join(filter(None, (self.done, self.ready)))

    @property
    def bins(self) -> list[str]:
        possible = {"idle between operations": True, "back to back": not self.held, "reset in flight": self.reset}
        return [name for name, exists in possible.items() if exists]

    def _finished(self, pins: Pins, clocks: int) -> bool:
        """Whether the result is there, this many clocks after start."""
        return clocks > self.lag and bool(pins.active("done")) if self.done else clocks >= self.latency

    async def driver(self, pins: Pins, operations: Sequence[Operation]) -> None:
        """The first half of the operations have idle clocks after them, and follow a reset at each phase in turn."""
        longest = 0
        phases: list[int | None] = []
        for count, operation in enumerate(operations):
            spaced = self.held or count <= len(operations) // 2 or count == len(operations) - 1
            if spaced and phases:
                await self._interrupt(pins, phases.pop(), longest)
            longest = max(longest, self.latency, await self._request(pins, operation))
            pins.waited = 0
            for _ in range(_LONG_IDLE_CLOCKS if count == 8 and pins.thorough else IDLE_CLOCKS if spaced else 0):
                await pins.tick(pins.lingering(operation), start=False)
            if count == 1 and pins.thorough and self.reset:
                affordable = _CLOCKS_FOR_RESETS // (longest + 1) + 1
                phases = [*pins.random.sample(range(longest + 1), min(longest + 1, affordable)), None]

    async def _request(self, pins: Pins, operation: Operation, most: int | None = None) -> int:
        """Start an operation, and wait for its result or for `most` clocks."""
        while not pins.active("ready", absent=True):
            await pins.tick(start=False)
        if self.load or self.hold_start:
            await pins.tick(operation, load=True, start=False)
        for _ in range(IDLE_CLOCKS if self.hold_start else 0):
            if pins.active("done"):  # the answer to the last request has yet to be withdrawn
                await pins.tick(load=False)
        await pins.tick(operation, load=False, start=True)
        pins.waited = 0
        clocks, lingering = 0, pins.lingering(operation)
        while clocks != most and not (clocks and self._finished(pins, clocks)):
            await pins.tick(operation if self.hold_start else lingering, start=self.hold_start)
            clocks += 1
        return clocks

    async def _interrupt(self, pins: Pins, phase: int | None, longest: int) -> None:
        """Reset `phase` clocks into an operation, or with None while idle. Then wait as long as one would take."""
        if phase is not None:
            await self._request(pins, pins.decoy(), phase)
        pins.waited = 0
        for reset, clocks in ((True, 2), (False, longest + 4)):
            for _ in range(clocks):
                await pins.tick(pins.lingering(pins.operation), reset=reset, start=False)

    async def monitor(self, pins: Pins, scoreboard: Scoreboard) -> None:
        note, quiet = "", None
        await pins.edge
        while True:
            if pins.active("reset"):
                scoreboard.reset()
                note, trace = AFTER_RESET, await self._after_reset(pins)
                quiet = trace if quiet is None else quiet  # the first reset finds the design idle
                if any(mine != idle for mine, idle in zip(trace, quiet, strict=False)):
                    scoreboard.report(f"reset does not end an operation in flight, or does not clear {self.done}")
            elif pins.active("start"):
                await self._operation(pins, scoreboard, note)
                note = ""
            else:
                await pins.edge

    async def _after_reset(self, pins: Pins) -> list[bool | None]:
        """What done does from the second clock after a reset until the next start."""
        trace = []
        while not (pins.active("start") or pins.active("load")):
            trace += [] if pins.active("reset") else [pins.active("done")]
            await pins.edge
        return trace[1:]

    async def _operation(self, pins: Pins, scoreboard: Scoreboard, note: str) -> None:
        """From one start to the next start or reset."""
        scoreboard.expect(pins.operation)
        clocks, was_done = 0, bool(pins.active("done"))
        while not (clocks and self._finished(pins, clocks)):
            await pins.edge
            clocks += 1
            if pins.active("reset"):
                return scoreboard.hit("reset in flight")

        if was_done and clocks == self.lag + 1:
            note = STALE_DONE
        at_done, idle, was_done = pins.result(), 0, True
        result = at_done
        if not self.stays:
            scoreboard.observe(result, note)
        while True:
            await pins.edge
            ended = pins.active("start") or pins.active("reset") or pins.active("load")
            if not ended:
                idle += 1
                result = pins.result() if idle <= self.stays else result
                done = pins.active("done")
                if done is None or (done and not was_done):
                    scoreboard.report(f"{self.done} comes again, or is x, with no new start")
                was_done = bool(done)
                if done and self.stays == IDLE_CLOCKS and idle % 16 == 0 and result != pins.result():
                    scoreboard.report(f"{self.done} stays active while the result changes")
            if scoreboard.owed and (ended or idle == self.stays):
                scoreboard.observe(result, note)
                if result != at_done and self.done:
                    scoreboard.report(f"{self.done} marks a product that is still changing")
            if ended:
                return scoreboard.hit("idle between operations" if idle >= IDLE_CLOCKS else "back to back")
