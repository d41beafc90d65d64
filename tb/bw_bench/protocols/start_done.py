"""Designs that take one operation at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar

from bw_bench.pins import Pins
from bw_bench.protocols.base import AFTER_RESET, LONG_REST_CLOCKS, SPARE_CLOCKS, Protocol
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
        busy: the same the other way up. It must be active until shortly before done.
        latency: with done, the most clocks that an operation is known to take.
        lag: the clocks after start for which done still shows the previous operation.
        stays: the clocks after done for which the result must stay, up to 3.
        held: leave idle clocks after every operation.
        done_is_idle: done is a level that says that the design is idle, such as a ready or an inverted busy. It may
            then come by itself after a reset.
        reset_each: the design needs a reset in the clock before each operation.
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
    done_is_idle: bool = False
    busy: str | None = None
    reset_each: bool = False

    idle: ClassVar = {"start": False, "load": False}
    roles = ("reset", "load", "start", "done", "ready", "busy")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.done or self.latency):
            raise ValueError("without done, StartDone needs the latency")
        if self.reset_each and not self.reset:
            raise ValueError("reset_each needs a reset")

    @property
    def depth(self) -> int:
        return self.latency

    @property
    def awaited(self) -> str:
        return " or ".join(filter(None, (self.done, self.ready, self.busy and f"the end of {self.busy}")))

    @property
    def marker(self) -> str | None:
        return "done" if self.done and not self.done_is_idle else None

    @property
    def bins(self) -> list[str]:
        possible = {"idle between operations": True, "back to back": not self.held, "reset in flight": self.reset}
        return [name for name, exists in possible.items() if exists]

    def _finished(self, pins: Pins, clocks: int) -> bool:
        """Whether the result is there, this many clocks after start."""
        return clocks > self.lag and bool(pins.active("done")) if self.done else clocks >= self.latency

    async def driver(self, pins: Pins, operations: Sequence[Operation]) -> None:
        """The first half of the operations have idle clocks after them."""
        for count, operation in enumerate(operations):
            spaced = self.held or count <= len(operations) // 2 or count == len(operations) - 1
            await self._request(pins, operation)
            await self._rest(pins, IDLE_CLOCKS if spaced else 0)

    async def long_checks(self, pins: Pins, operations: Iterator[Operation], scoreboard: Scoreboard) -> None:
        """A long rest; a long reset when idle; a short one at each phase of an operation; and one against start."""
        longest = max(self.latency, await self._request(pins, next(operations)))
        await self._rest(pins, _LONG_IDLE_CLOCKS)
        if not self.reset:
            return
        await self._reset(pins, SPARE_CLOCKS, LONG_REST_CLOCKS + longest)
        affordable = _CLOCKS_FOR_RESETS // (longest + 1) + 1
        for phase in [None, *pins.random.sample(range(longest + 1), min(longest + 1, affordable))]:
            if phase is not None:
                await self._request(pins, pins.decoy(), phase)
                await self._reset(pins, 2, longest + SPARE_CLOCKS)
            await self._request(pins, next(operations))
            await self._rest(pins, IDLE_CLOCKS)
        await self._rest(pins, SPARE_CLOCKS, reset=True)
        for _ in range(SPARE_CLOCKS):
            await pins.tick(start=True)
        await self._rest(pins, longest + SPARE_CLOCKS)
        await self._request(pins, next(operations))

    async def _request(self, pins: Pins, operation: Operation, most: int | None = None) -> int:
        """Start an operation, and wait for its result or for `most` clocks."""
        if self.reset_each:
            await pins.tick(operation, reset=True, start=False)
        while not (self.reset_each or await self._may_start(pins)):
            await pins.tick(start=False)
        if self.load or self.hold_start:
            await pins.tick(operation, reset=False, load=True, start=False)
        for _ in range(IDLE_CLOCKS if self.hold_start else 0):
            if pins.active("done"):  # the answer to the last request has yet to be withdrawn
                await pins.tick(load=False)
        await pins.tick(operation, reset=False, load=False, start=True)
        pins.waited = 0
        clocks, lingering = 0, pins.lingering(operation)
        while clocks != most and not (clocks and self._finished(pins, clocks)):
            await pins.tick(operation if self.hold_start else lingering, start=self.hold_start)
            clocks += 1
        return clocks

    async def _may_start(self, pins: Pins) -> bool:
        return bool(pins.active("ready", absent=True)) and not (self.busy and await pins.peek("busy") is not False)

    async def _rest(self, pins: Pins, clocks: int, reset: bool = False) -> None:
        pins.waited = 0
        for _ in range(clocks):
            await pins.tick(pins.lingering(pins.operation), reset=reset, start=False)

    async def _reset(self, pins: Pins, clocks: int, clocks_after: int) -> None:
        await self._rest(pins, clocks, reset=True)
        await self._rest(pins, clocks_after)

    async def monitor(self, pins: Pins, scoreboard: Scoreboard) -> None:
        note, quiet = "", None
        await pins.edge
        while True:
            if pins.active("reset"):
                scoreboard.reset()
                note, trace = AFTER_RESET, await self._after_reset(pins)
                if self.reset_each:  # such a design may run on by itself after a reset
                    continue
                if quiet is None:  # the first reset is a long one, and finds the design idle
                    quiet = trace
                    if not self.done_is_idle and _marks_a_result(trace):
                        scoreboard.report(f"{self.done} comes after a reset, with no start")
                elif any(mine != idle for mine, idle in zip(trace[1:], quiet[1:], strict=False)):
                    scoreboard.report(f"reset does not end an operation, win over {self.start} or clear {self.done}")
            elif pins.active("start"):
                await self._operation(pins, scoreboard, note)
                note = ""
            else:
                await pins.edge

    async def _after_reset(self, pins: Pins) -> list[bool | None]:
        """What done does from the end of a reset until the next start."""
        trace = []
        while pins.active("reset") or not (pins.active("start") or pins.active("load")):
            trace += [] if pins.active("reset") else [pins.active("done")]
            await pins.edge
        return trace

    async def _operation(self, pins: Pins, scoreboard: Scoreboard, note: str) -> None:
        """From one start to the next start or reset."""
        scoreboard.expect(pins.operation)
        clocks, was_done, last_busy = 0, bool(pins.active("done")), 0
        while not (clocks and self._finished(pins, clocks)):
            await pins.edge
            clocks += 1
            if pins.active("reset"):
                return scoreboard.hit("reset in flight")
            last_busy = clocks if pins.active("busy") else last_busy
        if self.busy and self.done and clocks - last_busy > SPARE_CLOCKS:
            scoreboard.report(f"{self.busy} says that the design is free while an operation is under way")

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
                if done and idle > self.stays and result != pins.result():
                    scoreboard.report(f"{self.done} stays active while the result changes")
            if scoreboard.owed and (ended or idle == self.stays):
                scoreboard.observe(result, note)
                if result != at_done and self.done:
                    scoreboard.report(f"{self.done} marks a product that is still changing")
            if ended:
                return scoreboard.hit("idle between operations" if idle >= IDLE_CLOCKS else "back to back")


def _marks_a_result(trace: list[bool | None]) -> bool:
    """A done that is active whenever the design is idle comes at once after a reset, and stays."""
    return any(
        now != before and (before or clock >= SPARE_CLOCKS) for clock, (before, now) in enumerate(pairwise(trace))
    )
