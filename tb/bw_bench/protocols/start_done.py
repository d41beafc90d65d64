"""Designs that take one operation at a time."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar

from bw_bench.pins import Pins
from bw_bench.protocols.base import AFTER_RESET, LONG_REST_CLOCKS, SPARE_CLOCKS, Protocol
from bw_bench.scoreboard import Decoy, Operation, Repeat, Scoreboard

IDLE_CLOCKS = 3
_LONG_IDLE_CLOCKS = 1100
_CLOCKS_FOR_RESETS = 40_000
_ROUNDS_OF_EARLY_STARTS = 3
STALE_DONE = "done had not dropped since the last operation"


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
        object.__setattr__(self, "taken", (self.taken,) if isinstance(self.taken, str) else tuple(self.taken))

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

    async def run(self, pins: Pins, operations: Sequence[Operation], scoreboard: Scoreboard) -> None:
        for name in set(self.taken) - pins.widths.keys():
            raise ValueError(f"taken names {name!r}, and the contract has only {', '.join(pins.widths)}")
        await super().run(pins, operations, scoreboard)
        if pins.long_checks and self.early_starts and self.invitation:
            await self.offer_early_starts(pins, operations, scoreboard)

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
        # If a start wins only while the design is idle, it is taken at every second clock. So try two lengths.
        for clocks in (SPARE_CLOCKS, SPARE_CLOCKS + 1):
            await self._rest(pins, SPARE_CLOCKS, reset=True)
            for _ in range(clocks):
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
        clocks, lingering = 0, self._after_start(pins, operation)
        while clocks != most and not (clocks and self._finished(pins, clocks)):
            await pins.tick(operation if self.hold_start else lingering, start=self.hold_start)
            clocks += 1
        return clocks

    def _after_start(self, pins: Pins, operation: Operation) -> Decoy:
        """What is on the inputs once an operation has started. Each input that was taken has another value."""
        inputs = dict(operation)
        for name in self.taken:
            inputs[name] ^= pins.random.randrange(1, 1 << pins.widths[name])
        return pins.lingering(inputs)

    async def _may_start(self, pins: Pins) -> bool:
        return bool(pins.active("ready", absent=True)) and not (self.busy and await pins.peek("busy") is not False)

    async def _rest(self, pins: Pins, clocks: int, reset: bool = False) -> None:
        pins.waited = 0
        for _ in range(clocks):
            await pins.tick(pins.lingering(pins.operation), reset=reset, start=False)

    async def _reset(self, pins: Pins, clocks: int, clocks_after: int) -> None:
        await self._rest(pins, clocks, reset=True)
        await self._rest(pins, clocks_after)

    async def offer_early_starts(self, pins: Pins, operations: Sequence[Operation], scoreboard: Scoreboard) -> None:
        """Give a second start in the first clock in which the design says that it is free, then in the next, and so on.

        Two operations may then overlap, which the monitor cannot follow. So this runs without it.
        """
        for _ in range(_ROUNDS_OF_EARLY_STARTS):
            if not await self._takes_each_start(pins, operations, scoreboard):
                scoreboard.report(f"a start is lost although {self.invitation}")
                scoreboard.reset()
                break
        await pins.close()

    async def _takes_each_start(self, pins: Pins, operations: Sequence[Operation], scoreboard: Scoreboard) -> bool:
        """Run pairs of operations, ever further apart, until the second comes after the usual idle clocks."""
        passed_over = clocks_of_result = 0
        while clocks_of_result <= IDLE_CLOCKS:
            first = Repeat(pins.random.choice(operations))
            second = Repeat(pins.random.choice(operations))
            clocks, clocks_of_result = await self._run_until_free(pins, first, passed_over)
            if clocks_of_result:  # The first result is not judged, as the next operands may rightly change it.
                scoreboard.expect(Decoy(first))
                scoreboard.observe(pins.result())
            else:
                scoreboard.expect(first)
            await self._start_at_once(pins, scoreboard, second, clocks)
            if scoreboard.owed:
                return False
            await self._rest(pins, IDLE_CLOCKS)
            passed_over += 1
        return True

    async def _run_until_free(self, pins: Pins, operation: Operation, passed_over: int) -> tuple[int, int]:
        """Start an operation, and stop before the edge of a clock in which the design says that it is free.

        The first `passed_over` such clocks do not count. Return the clocks since the start, and how many of them have
        come since the result was first there. Both counts include this clock.
        """
        await self._request(pins, operation, most=0)
        lingering = pins.lingering(operation)
        clocks = clocks_of_result = 0
        while True:
            await pins.peek("done", start=False)  # a busy may follow start at once
            clocks += 1
            if clocks_of_result or self._finished(pins, clocks):
                clocks_of_result += 1
            if self._says_free(pins):
                if passed_over == 0:
                    return clocks, clocks_of_result
                passed_over -= 1
            await pins.tick(lingering)

    async def _start_at_once(self, pins: Pins, scoreboard: Scoreboard, operation: Operation, since_last: int) -> None:
        """Start an operation, `since_last` clocks after the last one. Observe what is owed, until the timeout."""
        scoreboard.expect(operation)
        note = f"one around a start that is given as soon as {self.invitation}"
        lingering = pins.lingering(operation)
        is_old_done = True
        for clocks in range(-1 if self.load else 0, self.patience):
            await pins.tick(operation if clocks <= 0 else lingering, load=clocks < 0, start=clocks == 0)
            if scoreboard.owed > 1:
                if self._finished(pins, since_last):
                    scoreboard.observe(pins.result(), note)
                since_last += 1
            else:
                is_old_done = is_old_done and bool(pins.active("done"))
                is_still_working = is_old_done and not self._says_free(pins)
                if clocks > 0 and self._finished(pins, clocks) and not is_still_working:
                    scoreboard.observe(pins.result(), note)
                    return

    def _says_free(self, pins: Pins) -> bool:
        if not (self.ready or self.busy):
            return bool(pins.active("done"))
        return bool(pins.active("ready", absent=True)) and pins.active("busy") is False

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
