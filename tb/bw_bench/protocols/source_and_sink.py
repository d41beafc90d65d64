"""The two ends of a ready/valid driver: the source of operations and the sink of results."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from bw_bench.operations import Operation
from bw_bench.pins import Pins
from bw_bench.protocols.base import SPARE_CLOCKS

MOST_WAITING = 1100
"""A design that takes this many operations under back-pressure is not given more."""


class Traffic(NamedTuple):
    offers: float
    """The chance that a channel begins an offer in a clock."""
    takes: float
    """The chance that the sink is ready in a clock."""


FULL_SPEED = Traffic(offers=1.0, takes=1.0)


class _Parts(dict[str, int]):
    """What is on the inputs while the channels are at different operations."""

    offered: dict[str, Operation]


def on_channel(inputs: Operation, channel: str) -> Operation:
    """Return the operation of which a channel offers its part."""
    return inputs.offered[channel] if isinstance(inputs, _Parts) else inputs


class SourceAndSink:
    """Each channel has its own queue and its own gaps, so one may run ahead of the other as far as the design lets it.

    With `held`, the inputs stay after they are taken. Otherwise they change at once.
    """

    def __init__(self, pins: Pins, channels: list[str], has_busy: bool, held: bool = False) -> None:
        self._pins = pins
        self._has_busy = has_busy
        self._held = held
        self._queues: dict[str, deque[Operation]] = {channel: deque() for channel in channels}
        self._offered: dict[str, Operation] = {}
        """The operation of each channel whose valid is active."""
        self._filler: Operation = pins.filler()
        """What is on a channel that offers nothing."""
        self._inputs: Operation | None = None
        """What is on all channels together, or None if that must be worked out again."""
        self.in_flight = 0
        self.traffic = FULL_SPEED
        self.waits_for_valid = 0
        """The most clocks for which the sink is not ready, until a result shows."""

    async def send(self, operation: Operation) -> None:
        """Queue an operation, and return when some channel is free for the next."""
        self._push(operation)
        while all(self._queues.values()):
            await self._tick()

    async def offer(self, operations: Iterator[Operation], back_pressure: bool = False) -> None:
        """Offer operations for one clock."""
        if not all(self._queues.values()):
            self._push(next(operations))
        await self._tick(back_pressure)

    async def apply_back_pressure(self, operations: Iterator[Operation], clocks: int) -> int:
        """Offer operations while the sink takes nothing. Return how many the design took."""
        before = self.in_flight
        for _ in range(clocks):
            if self.in_flight < MOST_WAITING:
                await self.offer(operations, back_pressure=True)
        return self.in_flight - before

    async def reset(self, clocks: int, valid: bool, out_ready: bool) -> None:
        """Reset the design. The sink then stays as it is, so that a result which outlives the reset is seen."""
        pins = self._pins
        valids = [f"{channel}_valid" for channel in self._queues]
        for _ in range(clocks):
            await pins.tick(reset=True, out_ready=out_ready, **dict.fromkeys(valids, valid))
        for _ in range(SPARE_CLOCKS):
            await pins.tick(pins.filler(), reset=False, **dict.fromkeys(valids, False))
        self.in_flight = 0
        self._offered = {}
        self._inputs = None
        for queue in self._queues.values():
            queue.clear()

    async def flush(self) -> None:
        """Wait until the design has taken all that was sent."""
        while any(self._queues.values()):
            await self._tick()

    async def drain(self) -> None:
        """Wait until the design has taken all that was sent, and has given each result."""
        await self.flush()
        while self.in_flight:
            before = self.in_flight
            await self._tick()
            if self.in_flight < before:
                self._pins.waited = 0

    def _push(self, operation: Operation) -> None:
        for queue in self._queues.values():
            queue.append(operation)
        if self._held:
            self._filler = self._pins.after_taking(operation)
            self._inputs = None

    async def _tick(self, back_pressure: bool = False) -> None:
        pins = self._pins
        if self._has_busy and await pins.peek("busy") is not False:
            for channel in self._queues:
                if channel in self._offered:
                    self._withdraw(channel)
        else:
            self._begin_offers()

        if back_pressure or self.waits_for_valid:
            out_ready = False
            pins.waited = 0  # It is we who hold the design up.
        else:
            out_ready = pins.random.random() < self.traffic.takes
        self._inputs = self._inputs or self._joined()
        valids = {f"{channel}_valid": channel in self._offered for channel in self._queues}
        await pins.tick(self._inputs, out_ready=out_ready, **valids)
        self._count_transfers()

    def _begin_offers(self) -> None:
        for channel, queue in self._queues.items():
            if queue and channel not in self._offered and self._pins.random.random() < self.traffic.offers:
                self._offered[channel] = queue[0]
                self._inputs = None

    def _count_transfers(self) -> None:
        """Note what has moved at the last edge, into the design and out of it."""
        pins = self._pins
        queued = self._queued
        for channel in list(self._offered):
            if pins.active(f"{channel}_ready", absent=True):
                self._queues[channel].popleft()
                self._withdraw(channel)
        self.in_flight += queued - self._queued

        if pins.active("out_valid"):
            self.waits_for_valid = 0
            if self.in_flight and pins.active("out_ready", absent=True):
                self.in_flight -= 1
        elif self.waits_for_valid and (queued or self.in_flight):
            self.waits_for_valid -= 1

    @property
    def _queued(self) -> int:
        """The operations that some channel has yet to take."""
        return max(map(len, self._queues.values()))

    def _withdraw(self, channel: str) -> None:
        del self._offered[channel]
        self._inputs = None
        if not self._held:
            self._filler = self._pins.filler()

    def _joined(self) -> Operation:
        """Return the inputs of all channels. The contract's second input, and its sign, go on the channel of b."""
        if not self._offered:
            return self._filler
        if len(self._queues) == 1:
            return self._offered["in"]
        parts = _Parts(self._offered.get("a", self._filler))
        on_b = self._offered.get("b", self._filler)
        for name in [*list(self._pins.widths)[1:2], "b_signed"]:
            if name in on_b:
                parts[name] = on_b[name]
        parts.offered = dict(self._offered)
        return parts
