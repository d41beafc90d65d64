"""Designs that take one operation at a time."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import cocotb

from bw_bench.monitors.exact_timing import check_timing
from bw_bench.monitors.start_done import IDLE_CLOCKS, StartDoneMonitor
from bw_bench.operations import Filler, Operation
from bw_bench.pins import Pins
from bw_bench.protocols.base import LONG_IDLE_CLOCKS, SPARE_CLOCKS, Protocol
from bw_bench.protocols.early_starts import EarlyStarts
from bw_bench.scoreboard import Scoreboard

_LONGEST_IDLE_CLOCKS = 1100
_CLOCKS_FOR_RESETS = 40_000
_STRICT_ROUNDS_OF_RESETS = 8
"""What a cancelled operation leaves in the registers depends on its operands, so each phase is tried with several."""


@dataclass(frozen=True, kw_only=True)
class StartDone(Protocol):
    """A pulse on start, then done after any number of clocks. The inputs stay until then, but for `taken`.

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
        taken: the inputs that the design takes at the start. They are changed in the clock after it.
        early_starts: a start must be taken in every clock in which the design says that it is free, even before done.
        strict: the long checks also judge the timing. done is active for one clock, `latency` clocks after start, and
            busy in between. Meanwhile the design must ignore start and its inputs. Reset must be synchronous.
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
    taken: Collection[str] = ()
    early_starts: bool = True
    strict: bool = False

    idle: ClassVar = {"start": False, "load": False}
    roles = ("reset", "load", "start", "done", "ready", "busy")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.done or self.latency):
            raise ValueError("without done, StartDone needs the latency")
        if self.reset_each and not self.reset:
            raise ValueError("reset_each needs a reset")
        if self.taken and self.hold_start:
            raise ValueError("with hold_start the inputs are held too, so none can be taken")
        taken = [self.taken] if isinstance(self.taken, str) else self.taken
        object.__setattr__(self, "taken", tuple(taken))

    @property
    def depth(self) -> int:
        return self.latency

    @property
    def awaited(self) -> str:
        signals = [port for port in (self.done, self.ready) if port]
        if self.busy:
            signals.append(f"the end of {self.busy}")
        return " or ".join(signals)

    @property
    def marker(self) -> str | None:
        return "done" if self.done and not self.done_is_idle else None

    @property
    def bins(self) -> list[str]:
        possible = {"idle between operations": True, "back to back": not self.held, "reset in flight": self.reset}
        return [name for name, exists in possible.items() if exists]

    @property
    def invitation(self) -> str | None:
        """How the design says that it would take a start, such as "busy is low".

        It is None if the design does not say so, or if it only ever gets one operation at a time.
        """
        if self.held or self.hold_start or self.reset_each:
            return None
        signs = []
        if self.ready:
            signs.append(f"{self.ready} is {self._level(self.ready, active=True)}")
        if self.busy:
            signs.append(f"{self.busy} is {self._level(self.busy, active=False)}")
        if not signs and self.done and self.done_is_idle:
            signs.append(f"{self.done} is {self._level(self.done, active=True)}")
        return " and ".join(signs) or None

    def _level(self, port: str, active: bool) -> str:
        return "low" if active == (port in self.active_low) else "high"

    def has_finished(self, pins: Pins, clocks: int) -> bool:
        """Tell whether the result is there, this many clocks after start."""
        if not self.done:
            return clocks >= self.latency
        return clocks > self.lag and bool(pins.active("done"))

    async def driver(self, pins: Pins, operations: Sequence[Operation]) -> None:
        """The first half of the operations, and the last one, have idle clocks after them."""
        for count, operation in enumerate(operations):
            await self.request(pins, operation)
            if self.held or count <= len(operations) // 2 or count == len(operations) - 1:
                await self.idle_for(pins, IDLE_CLOCKS)
            else:
                pins.waited = 0

    async def monitor(self, pins: Pins, scoreboard: Scoreboard) -> None:
        await StartDoneMonitor(self, pins, scoreboard).run()

    async def run(self, pins: Pins, operations: Sequence[Operation], scoreboard: Scoreboard) -> None:
        strangers = [name for name in self.taken if name not in pins.widths]
        if strangers:
            raise ValueError(f"taken names {strangers[0]!r}, and the contract has only {', '.join(pins.widths)}")
        timing = cocotb.start_soon(check_timing(self, pins, scoreboard)) if self._is_strict_now(pins) else None
        try:
            await super().run(pins, operations, scoreboard)
            if pins.long_checks and self.early_starts and self.invitation:
                await EarlyStarts(self, pins, scoreboard).run(operations)
        finally:
            if timing:
                timing.cancel()

    def _is_strict_now(self, pins: Pins) -> bool:
        return self.strict and pins.long_checks

    async def request(self, pins: Pins, operation: Operation, most_clocks: int | None = None) -> int:
        """Start an operation, and wait for its result or for `most_clocks`. Return the clocks that were waited."""
        await self._prepare(pins, operation)
        await pins.tick(operation, reset=False, load=False, start=True)
        pins.waited = 0
        inputs = operation if self.hold_start else self._after_start(pins, operation)
        clocks = 0
        while clocks != most_clocks:
            clocks += 1
            if clocks < self.latency and self._is_strict_now(pins):
                await pins.tick(pins.filler(), start=pins.random.random() < 0.5)
            else:
                await pins.tick(inputs, start=self.hold_start)
            if self.has_finished(pins, clocks):
                break
        return clocks

    async def _prepare(self, pins: Pins, operation: Operation) -> None:
        """Do what must come before a start."""
        if self.reset_each:
            await pins.tick(operation, reset=True, start=False)
        else:
            while not await self._may_start(pins):
                await pins.tick(start=False)
        if self.load or self.hold_start:
            await pins.tick(operation, reset=False, load=True, start=False)
        if self.hold_start:
            for _ in range(IDLE_CLOCKS):
                if pins.active("done"):  # The answer to the last request has yet to be withdrawn.
                    await pins.tick(load=False)

    async def _may_start(self, pins: Pins) -> bool:
        if not pins.active("ready", absent=True):
            return False
        return not self.busy or await pins.peek("busy") is False

    def _after_start(self, pins: Pins, operation: Operation) -> Filler:
        """Return what is on the inputs once an operation has started. Each input that was taken has another value."""
        inputs = dict(operation)
        for name in self.taken:
            inputs[name] ^= pins.random.randrange(1, 1 << pins.widths[name])
        return pins.after_taking(inputs)

    async def idle_for(self, pins: Pins, clocks: int, reset: bool = False) -> None:
        pins.waited = 0
        for _ in range(clocks):
            await pins.tick(pins.after_taking(pins.operation), reset=reset, start=False)

    async def long_checks(self, pins: Pins, operations: Iterator[Operation], scoreboard: Scoreboard) -> None:
        latency = max(self.latency, await self.request(pins, next(operations)))
        await self.idle_for(pins, _LONGEST_IDLE_CLOCKS)
        if self.reset:
            await self._reset(pins, SPARE_CLOCKS, idle_clocks=LONG_IDLE_CLOCKS + latency)
            for _ in range(_STRICT_ROUNDS_OF_RESETS if self.strict else 1):
                await self._reset_at_each_phase(pins, operations, latency)
            await self._reset_against_start(pins, operations, latency)

    async def _reset_at_each_phase(self, pins: Pins, operations: Iterator[Operation], latency: int) -> None:
        """End an operation with a short reset after each number of clocks. A slow design gets a sample of those."""
        affordable = _CLOCKS_FOR_RESETS // (latency + 1) + 1
        phases = pins.random.sample(range(latency + 1), min(latency + 1, affordable))
        await self.request(pins, next(operations))
        await self.idle_for(pins, IDLE_CLOCKS)
        for phase in phases:
            await self.request(pins, pins.filler(), most_clocks=phase)
            await self._reset(pins, 2, idle_clocks=latency + SPARE_CLOCKS)
            await self.request(pins, next(operations))
            await self.idle_for(pins, IDLE_CLOCKS)

    async def _reset_against_start(self, pins: Pins, operations: Iterator[Operation], latency: int) -> None:
        """If a start wins only while the design is idle, it is taken at every second clock. So try two lengths."""
        for clocks in (SPARE_CLOCKS, SPARE_CLOCKS + 1):
            await self.idle_for(pins, SPARE_CLOCKS, reset=True)
            for _ in range(clocks):
                await pins.tick(start=True)
            await self.idle_for(pins, latency + SPARE_CLOCKS)
            await self.request(pins, next(operations))

    async def _reset(self, pins: Pins, clocks: int, idle_clocks: int) -> None:
        await self.idle_for(pins, clocks, reset=True)
        await self.idle_for(pins, idle_clocks)
