"""Starts a second operation as soon as a start/done design says that it is free, even before its done.

Two operations may then overlap, which the monitor cannot follow. So this drives and watches the pins by itself.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from bw_bench.monitors.start_done import IDLE_CLOCKS
from bw_bench.operations import Filler, Operation, Repeat
from bw_bench.pins import Pins
from bw_bench.scoreboard import Scoreboard

if TYPE_CHECKING:
    from bw_bench.protocols.start_done import StartDone

_ROUNDS = 3


class _Free(NamedTuple):
    """A clock in which the design says that it is free. Both counts include that clock."""

    since_start: int
    since_result: int
    """It is 0 if the result has not come yet."""


class EarlyStarts:
    def __init__(self, protocol: "StartDone", pins: Pins, scoreboard: Scoreboard) -> None:
        self._protocol = protocol
        self._pins = pins
        self._scoreboard = scoreboard

    async def run(self, operations: Sequence[Operation]) -> None:
        for _ in range(_ROUNDS):
            if not await self._takes_each_start(operations):
                self._scoreboard.report(f"a start is lost although {self._protocol.invitation}")
                self._scoreboard.reset()
                break
        await self._pins.close()

    async def _takes_each_start(self, operations: Sequence[Operation]) -> bool:
        """Run pairs of operations, ever further apart, until the second comes after the usual idle clocks."""
        pins = self._pins
        scoreboard = self._scoreboard
        passed_over = 0
        while True:
            first = Repeat(pins.random.choice(operations))
            second = Repeat(pins.random.choice(operations))
            free = await self._run_until_free(first, passed_over)
            if free.since_result:  # The first result is not judged, as the next operands may rightly change it.
                scoreboard.expect(Filler(first))
                scoreboard.observe(pins.result())
            else:
                scoreboard.expect(first)
            await self._start_at_once(second, free.since_start)
            if scoreboard.pending:
                return False
            await self._protocol.idle_for(pins, IDLE_CLOCKS)
            if free.since_result > IDLE_CLOCKS:
                return True
            passed_over += 1

    async def _run_until_free(self, operation: Operation, passed_over: int) -> _Free:
        """Start an operation, and stop before the edge of a free clock. The first `passed_over` ones do not count."""
        pins = self._pins
        await self._protocol.request(pins, operation, most_clocks=0)
        inputs = pins.after_taking(operation)
        since_start = 0
        since_result = 0
        while True:
            await pins.peek("done", start=False)  # A busy may follow start at once.
            since_start += 1
            if since_result or self._protocol.has_finished(pins, since_start):
                since_result += 1
            if self._says_free():
                if passed_over == 0:
                    return _Free(since_start, since_result)
                passed_over -= 1
            await pins.tick(inputs)

    async def _start_at_once(self, operation: Operation, since_last_start: int) -> None:
        """Start an operation, and observe the results that are pending, until the timeout."""
        protocol = self._protocol
        pins = self._pins
        scoreboard = self._scoreboard
        scoreboard.expect(operation)
        note = f"one around a start that is given as soon as {protocol.invitation}"
        inputs = pins.after_taking(operation)
        is_old_done = True
        first_clock = -1 if protocol.load else 0
        for clocks in range(first_clock, protocol.longest_wait):
            await pins.tick(operation if clocks <= 0 else inputs, load=clocks < 0, start=clocks == 0)
            if scoreboard.pending > 1:
                if protocol.has_finished(pins, since_last_start):
                    scoreboard.observe(pins.result(), note)
                since_last_start += 1
                continue
            is_old_done = is_old_done and bool(pins.active("done"))
            is_still_working = is_old_done and not self._says_free()
            if clocks > 0 and protocol.has_finished(pins, clocks) and not is_still_working:
                scoreboard.observe(pins.result(), note)
                return

    def _says_free(self) -> bool:
        pins = self._pins
        if not (self._protocol.ready or self._protocol.busy):
            return bool(pins.active("done"))
        return bool(pins.active("ready", absent=True)) and pins.active("busy") is False
