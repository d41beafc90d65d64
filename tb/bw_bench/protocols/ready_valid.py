"""Streams with back-pressure, such as AXI-Stream."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import ClassVar

from bw_bench.monitors.ready_valid import ReadyValidMonitor
from bw_bench.operations import Operation
from bw_bench.pins import HangError, Pins
from bw_bench.protocols.base import LONG_IDLE_CLOCKS, SPARE_CLOCKS, Protocol
from bw_bench.protocols.source_and_sink import FULL_SPEED, MOST_WAITING, SourceAndSink, Traffic
from bw_bench.scoreboard import Scoreboard

_TRAFFIC = (
    FULL_SPEED,
    Traffic(offers=1.0, takes=0.5),
    Traffic(offers=0.5, takes=1.0),
    Traffic(offers=0.6, takes=0.6),
    Traffic(offers=1.0, takes=0.2),
    Traffic(offers=0.2, takes=0.8),
)
_LEAST_OPERATIONS_OF_A_TURN = 8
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
        strict: no ready may be active in a reset, which would lose the operation. Reset must be synchronous.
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
    strict: bool = False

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
    def channels(self) -> list[str]:
        return ["a", "b"] if self.a_valid else ["in"]

    @property
    def awaited(self) -> str:
        signals = [port for port in (self.out_valid, self.in_ready, self.a_ready, self.b_ready) if port]
        if self.busy:
            signals.append(f"the end of {self.busy}")
        return " or ".join(signals)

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
        """The kinds of traffic take turns within a block."""
        stream = SourceAndSink(pins, self.channels, bool(self.busy), self.held)
        first_turn = pins.random.randrange(len(_TRAFFIC))
        length_of_a_turn = max(len(operations) // len(_TRAFFIC), _LEAST_OPERATIONS_OF_A_TURN)
        for count, operation in enumerate(operations):
            if pins.insert_gaps and not self.held:
                turn = first_turn + count // length_of_a_turn
                stream.traffic = _TRAFFIC[turn % len(_TRAFFIC)]
            await stream.send(operation)
            if self.held:
                await stream.drain()
        await stream.flush()

    async def monitor(self, pins: Pins, scoreboard: Scoreboard) -> None:
        await ReadyValidMonitor(self, pins, scoreboard).run()

    async def long_checks(self, pins: Pins, operations: Iterator[Operation], scoreboard: Scoreboard) -> None:
        if self.held:
            return
        stream = SourceAndSink(pins, self.channels, bool(self.busy))
        if self.a_valid:  # With gaps, a reset may find one operand waiting for the other.
            stream.traffic = Traffic(offers=0.7, takes=1.0)
        await pins.tick()  # The monitor has then seen the last result.
        latency = await self._wait_for_valid(pins, stream, operations)
        if self.reset:
            await self._try_resets(pins, stream, operations, latency)
        if self.out_ready:
            await self._overfill(stream, operations, latency, scoreboard)
        for _ in range(LONG_IDLE_CLOCKS):
            await pins.tick(pins.filler(), **self.idle)
        await stream.send(next(operations))
        await stream.flush()

    async def _wait_for_valid(self, pins: Pins, stream: SourceAndSink, operations: Iterator[Operation]) -> int:
        """Be a sink that is ready only once a result shows. Return the most clocks that an operation has taken."""
        latency = 0
        for _ in range(3):
            began = pins.ticks
            stream.waits_for_valid = self.longest_wait
            await stream.send(next(operations))
            await stream.drain()
            latency = max(latency, pins.ticks - began)
        return latency

    async def _try_resets(
        self, pins: Pins, stream: SourceAndSink, operations: Iterator[Operation], latency: int
    ) -> None:
        for has_a_result_waiting, in_valid, out_ready, is_long in product((False, True), repeat=4):
            clocks = 2 * latency + 8 if has_a_result_waiting else pins.random.randint(1, latency)
            await stream.apply_back_pressure(operations, clocks)
            await stream.reset(SPARE_CLOCKS if is_long else 1, in_valid, out_ready)
            await stream.send(next(operations))
            await stream.drain()

    async def _overfill(
        self, stream: SourceAndSink, operations: Iterator[Operation], latency: int, scoreboard: Scoreboard
    ) -> None:
        """Take no result until the design refuses operations. Then keep it full while any pointers go twice round."""
        is_full = False
        while not is_full and stream.in_flight < MOST_WAITING:
            taken = await stream.apply_back_pressure(operations, LONG_IDLE_CLOCKS + 2 * latency)
            is_full = taken == 0
        if is_full:
            affordable = _CLOCKS_WHILE_FULL // (latency + 2)
            for _ in range(min(2 * stream.in_flight + 2, affordable)):
                await stream.offer(operations)
                await stream.apply_back_pressure(operations, latency + 1)
        else:
            scoreboard.tally.never_full = True
        try:
            await stream.drain()
        except HangError:
            scoreboard.report("results are lost under back-pressure: the design takes more operations than it can hold")
            raise
