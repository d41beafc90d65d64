"""The monitor of a design that takes one operation at a time."""

from itertools import pairwise
from typing import TYPE_CHECKING

from bw_bench.pins import Pins
from bw_bench.protocols.base import AFTER_RESET, SPARE_CLOCKS
from bw_bench.scoreboard import Scoreboard

if TYPE_CHECKING:
    from bw_bench.protocols.start_done import StartDone

IDLE_CLOCKS = 3
"""Operations that are not back to back have this many clocks between them."""
STALE_DONE = "done had not dropped since the last operation"

_Trace = list[bool | None]
"""What done was at each of some edges."""


class StartDoneMonitor:
    """Each of its coroutines begins at an edge that has been awaited, and returns at one that it has not dealt with."""

    def __init__(self, protocol: "StartDone", pins: Pins, scoreboard: Scoreboard) -> None:
        self._protocol = protocol
        self._pins = pins
        self._scoreboard = scoreboard
        self._after_idle_reset: _Trace | None = None
        """What done did after the first reset, which is a long one and finds the design idle."""
        self._note = ""

    async def run(self) -> None:
        pins = self._pins
        await pins.edge
        while True:
            if pins.active("reset"):
                await self._follow_reset()
            elif pins.active("start"):
                await self._follow_operation()
                self._note = ""
            else:
                await pins.edge

    async def _follow_reset(self) -> None:
        """Watch done from the end of a reset until the next start."""
        pins = self._pins
        self._scoreboard.reset()
        self._note = AFTER_RESET
        trace = []
        while pins.active("reset") or not (pins.active("start") or pins.active("load")):
            if not pins.active("reset"):
                trace.append(pins.active("done"))
            await pins.edge

        if self._protocol.reset_each:  # Such a design may run on by itself after a reset.
            return
        if self._after_idle_reset is None:
            self._after_idle_reset = trace
            self._no_done_after_a_reset(trace)
        else:
            self._every_reset_ends_alike(trace, self._after_idle_reset)

    def _no_done_after_a_reset(self, trace: _Trace) -> None:
        """A done that is active whenever the design is idle is no fault. It comes at once after a reset, and stays."""
        if self._protocol.done_is_idle:
            return
        for clock, (before, now) in enumerate(pairwise(trace)):
            if now != before and (before or clock >= SPARE_CLOCKS):
                self._scoreboard.report(f"{self._protocol.done} comes after a reset, with no start")
                return

    def _every_reset_ends_alike(self, trace: _Trace, usual: _Trace) -> None:
        clocks = min(len(trace), len(usual))
        if trace[1:clocks] != usual[1:clocks]:  # The first clock is spared, for a design that registers its reset.
            protocol = self._protocol
            self._scoreboard.report(
                f"reset does not end an operation, win over {protocol.start} or clear {protocol.done}"
            )

    async def _follow_operation(self) -> None:
        """Watch from one start to the next start or reset."""
        pins = self._pins
        self._scoreboard.expect(pins.operation)
        was_done_at_start = bool(pins.active("done"))
        clocks = 0
        last_busy = 0
        while clocks == 0 or not self._protocol.has_finished(pins, clocks):
            await pins.edge
            clocks += 1
            if pins.active("reset"):
                self._scoreboard.hit("reset in flight")
                return
            if pins.active("busy"):
                last_busy = clocks

        self._busy_lasts_until_done(free_clocks=clocks - last_busy)
        if was_done_at_start and clocks == self._protocol.lag + 1:
            self._note = STALE_DONE
        await self._follow_result()

    def _busy_lasts_until_done(self, free_clocks: int) -> None:
        protocol = self._protocol
        if protocol.busy and protocol.done and free_clocks > SPARE_CLOCKS:
            self._scoreboard.report(f"{protocol.busy} says that the design is free while an operation is under way")

    async def _follow_result(self) -> None:
        """Watch the idle clocks after done. The result that counts is the one in the last clock that it must stay."""
        pins = self._pins
        stays = self._protocol.stays
        at_done = pins.result()
        result = at_done
        if not stays:
            self._score(result, at_done)

        idle_clocks = 0
        was_done = True
        await pins.edge
        while not (pins.active("start") or pins.active("reset") or pins.active("load")):
            idle_clocks += 1
            done = pins.active("done")
            self._done_comes_once(done, was_done)
            if idle_clocks <= stays:
                result = pins.result()
            elif done:
                self._result_stays_with_done(result)
            if idle_clocks == stays:
                self._score(result, at_done)
            was_done = bool(done)
            await pins.edge

        if idle_clocks < stays:
            self._score(result, at_done)
        self._scoreboard.hit("idle between operations" if idle_clocks >= IDLE_CLOCKS else "back to back")

    def _score(self, result: dict[str, str], at_done: dict[str, str]) -> None:
        self._scoreboard.observe(result, self._note)
        self._done_marks_the_final_result(result, at_done)

    def _done_marks_the_final_result(self, result: dict[str, str], at_done: dict[str, str]) -> None:
        if self._protocol.done and result != at_done:
            self._scoreboard.report(f"{self._protocol.done} marks a product that is still changing")

    def _done_comes_once(self, done: bool | None, was_done: bool) -> None:
        if done is None or (done and not was_done):
            self._scoreboard.report(f"{self._protocol.done} comes again, or is x, with no new start")

    def _result_stays_with_done(self, result: dict[str, str]) -> None:
        if result != self._pins.result():
            self._scoreboard.report(f"{self._protocol.done} stays active while the result changes")
