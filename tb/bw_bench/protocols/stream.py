"""The two ends of a ready/valid driver: the source of operations and the sink of results."""

from collections import deque
from collections.abc import Iterator

from bw_bench.pins import Pins
from bw_bench.protocols.base import SPARE_CLOCKS
from bw_bench.scoreboard import Operation

MOST_WAITING = 1100
"""A design that takes this many operations in a jam is not given more."""


class _Parts(dict[str, int]):
    """What is on the inputs while the channels are at different operations."""

    offered: dict[str, Operation]


def on_channel(inputs: Operation, channel: str) -> Operation:
    """The operation of which a channel offers its part."""
    return inputs.offered[channel] if isinstance(inputs, _Parts) else inputs


class Stream:
    """Each channel has its own queue and its own gaps, so one may run ahead of the other as far as the design lets it.

    With `held`, the inputs stay after they are taken. Otherwise they change at once.
    """

    def __init__(self, pins: Pins, channels: list[str], has_busy: bool, held: bool = False) -> None:
        self._pins, self._has_busy, self._held = pins, has_busy, held
        self._queues: dict[str, deque[Operation]] = {channel: deque() for channel in channels}
        self._offered: dict[str, Operation] = {}
        self._filler: Operation = pins.decoy()
        self._inputs: Operation | None = None
        self.in_flight = 0
        self.offers = self.takes = 1.0
        """The chances that a channel begins an offer in a clock, and that the sink is ready."""
        self.waits_for_valid = 0
        """The most clocks for which it is not, until a result shows."""

    async def send(self, operation: Operation) -> None:
        """It returns when some channel is free for the next."""
        self._push(operation)
        while all(self._queues.values()):
            await self._tick()

    async def offer(self, operations: Iterator[Operation], jammed: bool = False) -> None:
        """For one clock."""
        if not all(self._queues.values()):
            self._push(next(operations))
        await self._tick(jammed)

    async def jam(self, operations: Iterator[Operation], clocks: int) -> int:
        """Offer operations while the sink takes nothing. It returns how many the design took."""
        before = self.in_flight
        for _ in range(clocks):
            if self.in_flight < MOST_WAITING:
                await self.offer(operations, jammed=True)
        return self.in_flight - before

    async def reset(self, clocks: int, valid: bool, out_ready: bool) -> None:
        """The sink stays as it is for some clocks more, so that a result which outlives the reset is seen."""
        pins, valids = self._pins, [f"{channel}_valid" for channel in self._queues]
        for _ in range(clocks):
            await pins.tick(reset=True, out_ready=out_ready, **dict.fromkeys(valids, valid))
        for _ in range(SPARE_CLOCKS):
            await pins.tick(pins.decoy(), reset=False, **dict.fromkeys(valids, False))
        self.in_flight, self._offered, self._inputs = 0, {}, None
        self._queues = {channel: deque() for channel in self._queues}

    async def flush(self) -> None:
        """Until the design has taken all that was sent."""
        while any(self._queues.values()):
            await self._tick()

    async def drain(self) -> None:
        """Until it has given each result too."""
        await self.flush()
        while before := self.in_flight:
            await self._tick()
            if self.in_flight < before:
                self._pins.waited = 0

    def _push(self, operation: Operation) -> None:
        for queue in self._queues.values():
            queue.append(operation)
        if self._held:
            self._filler, self._inputs = self._pins.lingering(operation), None

    async def _tick(self, jammed: bool = False) -> None:
        pins = self._pins
        is_busy = self._has_busy and await pins.peek("busy") is not False
        for channel, queue in self._queues.items():
            if is_busy and channel in self._offered:
                self._withdraw(channel)
            elif queue and not is_busy and channel not in self._offered and pins.random.random() < self.offers:
                self._offered[channel], self._inputs = queue[0], None
        if blocked := jammed or self.waits_for_valid:
            pins.waited = 0
        self._inputs = self._inputs or self._joined()
        valids = {f"{channel}_valid": channel in self._offered for channel in self._queues}
        await pins.tick(self._inputs, out_ready=not blocked and pins.random.random() < self.takes, **valids)

        waiting = max(map(len, self._queues.values()))
        for channel in [each for each in self._offered if pins.active(f"{each}_ready", absent=True)]:
            self._queues[channel].popleft()
            self._withdraw(channel)
        taken, valid = waiting - max(map(len, self._queues.values())), pins.active("out_valid")
        self.in_flight = max(self.in_flight + taken - bool(valid and pins.active("out_ready", absent=True)), 0)
        self.waits_for_valid = 0 if valid else max(self.waits_for_valid - bool(waiting or self.in_flight), 0)

    def _withdraw(self, channel: str) -> None:
        del self._offered[channel]
        self._filler, self._inputs = self._filler if self._held else self._pins.decoy(), None

    def _joined(self) -> Operation:
        if len(self._queues) == 1 or not self._offered:
            return next(iter(self._offered.values()), self._filler)
        a, b = (self._offered.get(channel, self._filler) for channel in self._queues)
        parts = _Parts(a, **{name: b[name] for name in [*list(self._pins.widths)[1:2], "b_signed"] if name in b})
        parts.offered = dict(self._offered)
        return parts
