"""Streams with back-pressure, such as AXI-Stream."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import ClassVar

from bw_bench.pins import HangError, Pins
from bw_bench.protocols.base import AFTER_RESET, LONG_REST_CLOCKS, SPARE_CLOCKS, Protocol
from bw_bench.protocols.stream import MOST_WAITING, Stream, on_channel
from bw_bench.scoreboard import Operation, Scoreboard

_TRAFFIC = ((1.0, 1.0), (1.0, 0.5), (0.5, 1.0), (0.6, 0.6), (1.0, 0.2), (0.2, 0.8))
"""By turns, the chances that an operation is offered in a clock and that a result is taken."""
_CLOCKS_WHILE_FULL = 20_000


@dataclass(frozen=True, kw_only=True)
class ReadyValid(Protocol):
    """An operation, or a result, moves at an edge where its valid and its ready are both active. Any latency will do.

    Args:
        in_valid, in_ready, out_valid, out_ready: the names of those ports. A ready may be None.
        a_valid, a_ready, b_valid, b_ready: a channel for each operand, in place of in_valid and in_ready. The second
            input of the contract goes with b's, and all the others with a's.
        busy: an output. No operation is offered while it is active.
        held: give one operation at a time, and always take its result.
    """

    in_valid: str | None = "in_valid"
    in_ready: str | None = "in_ready"
    out_valid: str = "out_valid"
    out_ready: str | None = "out_ready"
    held: bool = False
    a_valid: str | None = None
    a_ready: str | None = None
    b_valid: str | None = None
    b_ready: str | None = None
    busy: str | None = None

    idle: ClassVar = {"in_valid": False, "a_valid": False, "b_valid": False, "out_ready": True}
    roles = (
        "reset",
        "in_valid",
        "in_ready",
        "a_valid",
        "a_ready",
        "b_valid",
        "b_ready",
        "busy",
        "out_valid",
        "out_ready",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.a_valid or self.a_ready or self.b_valid or self.b_ready:
            if not (self.a_valid and self.b_valid):
                raise ValueError("a channel for each operand needs both a_valid and b_valid")
            object.__setattr__(self, "in_valid", None)
            object.__setattr__(self, "in_ready", None)

    @property
    def _channels(self) -> list[str]:
        return ["a", "b"] if self.a_valid else ["in"]

    @property
    def awaited(self) -> str:
        free = self.busy and f"the end of {self.busy}"
        return " or ".join(filter(None, (self.out_valid, self.in_ready, self.a_ready, self.b_ready, free)))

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
        stream = Stream(pins, self._channels, bool(self.busy), self.held)
        first_turn = pins.random.randrange(len(_TRAFFIC))
        for count, operation in enumerate(operations):
            turn = (first_turn + count // max(len(operations) // len(_TRAFFIC), 8)) % len(_TRAFFIC)
            stream.offers, stream.takes = _TRAFFIC[turn if pins.insert_gaps and not self.held else 0]
            await stream.send(operation)
            if self.held:
                await stream.drain()
        await stream.flush()

    async def long_checks(self, pins: Pins, operations: Iterator[Operation], scoreboard: Scoreboard) -> None:
        """A sink that waits for valid; resets; a jam; and a long rest."""
        if self.held:
            return
        stream, pace = Stream(pins, self._channels, bool(self.busy)), 0
        stream.offers = 0.7 if self.a_valid else 1  # so that a reset may find one operand waiting for the other
        await pins.tick()  # the monitor has then seen the last result
        for _ in range(3):
            began, stream.waits_for_valid = pins.ticks, self.patience
            await stream.send(next(operations))
            await stream.drain()
            pace = max(pace, pins.ticks - began)

        either = (False, True)
        for waiting, in_valid, out_ready, long in product(either, repeat=4) if self.reset else ():
            await stream.jam(operations, 2 * pace + 8 if waiting else pins.random.randint(1, pace))
            await stream.reset(SPARE_CLOCKS if long else 1, in_valid, out_ready)
            await stream.send(next(operations))
            await stream.drain()
        if self.out_ready:
            await self._overfill(stream, operations, pace, scoreboard)
        for _ in range(LONG_REST_CLOCKS):
            await pins.tick(pins.decoy(), **self.idle)
        await stream.send(next(operations))
        await stream.flush()

    async def _overfill(
        self, stream: Stream, operations: Iterator[Operation], pace: int, scoreboard: Scoreboard
    ) -> None:
        """Jam until the design refuses. Then keep it full, one result at a time, while any pointers go twice round."""
        refused = False
        while not refused and stream.in_flight < MOST_WAITING:
            refused = not await stream.jam(operations, LONG_REST_CLOCKS + 2 * pace)
        scoreboard.tally.never_full |= not refused
        for _ in range(min(2 * stream.in_flight + 2, _CLOCKS_WHILE_FULL // (pace + 2)) if refused else 0):
            await stream.offer(operations)
            await stream.jam(operations, pace + 1)
        try:
            await stream.drain()
        except HangError:
            scoreboard.report("results are lost in a jam: the design takes more operations than it can hold")
            raise

    async def monitor(self, pins: Pins, scoreboard: Scoreboard) -> None:
        waiting, starved, note, reset_clocks = None, 0, "", 0
        taken: dict[str, deque[Operation]] = {channel: deque() for channel in self._channels}
        # A design may enter reset this many clocks late. Without a sink that waits, more would hide a stale result.
        late = 2 if self.out_ready else 1
        while True:
            await pins.edge
            if pins.active("reset"):
                if scoreboard.owed:
                    scoreboard.hit("reset in flight")
                scoreboard.reset()
                taken = {channel: deque() for channel in taken}
                waiting, note, reset_clocks = None, AFTER_RESET, reset_clocks + 1
                continue
            if 0 < reset_clocks <= late:
                reset_clocks += 1
                continue
            reset_clocks = 0
            offered = self._watch_inputs(pins, scoreboard, taken)
            valid, ready = pins.active("out_valid"), pins.active("out_ready", absent=True)
            if valid is None:
                scoreboard.report(f"{self.out_valid} is x or z")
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
                scoreboard.tally.starved = True

    def _watch_inputs(self, pins: Pins, scoreboard: Scoreboard, taken: dict[str, deque[Operation]]) -> bool:
        """An operation is taken once each channel has taken its part. It returns whether any channel offers one."""
        offering = [channel for channel in taken if pins.active(f"{channel}_valid")]
        for channel in offering:
            if (accepts := pins.active(f"{channel}_ready", absent=True)) is None:
                scoreboard.report(f"{self.controls[f'{channel}_ready']} is x or z")
            elif accepts:
                taken[channel].append(on_channel(pins.operation, channel))
        if is_whole := all(taken.values()):
            operation, *_ = (parts.popleft() for parts in taken.values())
            scoreboard.expect(operation)
        if not self.held and (is_whole or not offering):
            scoreboard.hit("operation taken" if is_whole else "bubble")
        return bool(offering)
