"""Streams with back-pressure, such as AXI-Stream."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from bw_bench.pins import Pins
from bw_bench.protocols.base import Protocol
from bw_bench.protocols.pipeline import AFTER_RESET
from bw_bench.scoreboard import Decoy, Operation, Scoreboard

_TRAFFIC = ((1.0, 1.0), (1.0, 0.5), (0.5, 1.0), (0.6, 0.6), (1.0, 0.2), (0.2, 0.8))
"""By turns, the chances that an operation is offered in a clock and that a result is taken."""
_LONG_CLOCKS = 300
# When each event comes, in operations from the middle of a thorough block.
_SINK_WAITS_FOR_VALID, _LONG_JAM, _LONG_REST = -8, -6, 6
_RESETS = {8: (70, 70, 4), 10: (1, 3, 1), 12: (1, 40, 4)}
"""The least and the most clocks of jam before a reset, and its length. So it meets results that wait, and work too."""


@dataclass(frozen=True, kw_only=True)
class ReadyValid(Protocol):
    """An operation, or a result, moves at an edge where its valid and its ready are both active. Any latency will do.

    Args:
        in_valid, in_ready, out_valid, out_ready: the names of those ports. A ready may be None.
        held: give one operation at a time, and always take its result.
    """

    in_valid: str = "in_valid"
    in_ready: str | None = "in_ready"
    out_valid: str = "out_valid"
    out_ready: str | None = "out_ready"
    held: bool = False

    idle: ClassVar = {"in_valid": False, "out_ready": True}
    roles = ("reset", "in_valid", "in_ready", "out_valid", "out_ready")

    @property
    def awaited(self) -> str:
        return " or ".join(filter(None, (self.out_valid, self.in_ready)))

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
        """The traffic changes several times in a block. A thorough one also has a long jam, a long rest and resets."""
        stream, size = _Stream(pins), len(operations)
        first_turn = pins.random.randrange(len(_TRAFFIC))
        for count, operation in enumerate(operations):
            turn = (first_turn + count // max(size // len(_TRAFFIC), 8)) % len(_TRAFFIC)
            offers, stream.takes = _TRAFFIC[turn if pins.disturbed and not self.held else 0]
            if pins.thorough and not self.held:
                await self._disturb(stream, count - size // 2)
            while pins.random.random() >= offers:
                await stream.tick(pins.decoy(), offered=False)
            await stream.send(operation)
            if self.held:
                await stream.drain(pins.lingering(operation))

    async def _disturb(self, stream: "_Stream", step: int) -> None:
        pins = stream.pins
        if step == _SINK_WAITS_FOR_VALID:
            await stream.drain(pins.decoy())
            stream.waits_for_valid = self.patience
        elif step == _LONG_JAM:
            stream.jammed = _LONG_CLOCKS
        elif step == _LONG_REST:
            for _ in range(_LONG_CLOCKS):
                await stream.tick(pins.decoy(), offered=False)
        elif step in _RESETS and self.reset:
            await stream.drain(pins.decoy())
            least, most, reset_clocks = _RESETS[step]
            stream.jammed = clocks = pins.random.randint(least, most)
            decoy = pins.decoy()
            for _ in range(clocks):
                decoy = pins.decoy() if await stream.tick(decoy, offered=True) else decoy
            for reset, length in ((True, reset_clocks), (False, 4)):
                for _ in range(length):
                    await pins.tick(pins.decoy(), reset=reset, in_valid=False, out_ready=not reset)
            stream.in_flight = 0

    async def monitor(self, pins: Pins, scoreboard: Scoreboard) -> None:
        waiting, starved, note, was_reset = None, 0, "", False
        while True:
            await pins.edge
            if pins.active("reset"):
                if scoreboard.owed:
                    scoreboard.hit("reset in flight")
                scoreboard.reset()
                waiting, note, was_reset = None, AFTER_RESET, True
                continue
            if was_reset:  # the design may leave reset a clock late
                was_reset = False
                continue
            offered, accepts = pins.active("in_valid"), pins.active("in_ready", absent=True)
            valid, ready = pins.active("out_valid"), pins.active("out_ready", absent=True)
            if valid is None or (offered and accepts is None):
                scoreboard.report(f"{self.out_valid if valid is None else self.in_ready} is x or z")
            if offered and accepts:
                scoreboard.expect(pins.operation)
            if not self.held and (accepts or not offered):
                scoreboard.hit("operation taken" if offered else "bubble")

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


class _Stream:
    """The driver's two ends: the source of operations and the sink of results."""

    def __init__(self, pins: Pins) -> None:
        self.pins, self.in_flight = pins, 0
        self.takes = 1.0
        """The chance that the sink is ready in a clock."""
        self.jammed = self.waits_for_valid = 0
        """Clocks for which it is not: whatever happens, or until a result shows."""

    async def tick(self, operation: Operation, offered: bool) -> bool:
        """Whether the design took the operation."""
        pins = self.pins
        if blocked := self.jammed or self.waits_for_valid:
            pins.waited = 0
        await pins.tick(operation, in_valid=offered, out_ready=not blocked and pins.random.random() < self.takes)
        valid, taken = pins.active("out_valid"), bool(offered and pins.active("in_ready", absent=True))
        self.in_flight = max(self.in_flight + taken - bool(valid and pins.active("out_ready", absent=True)), 0)
        self.jammed = max(self.jammed - 1, 0)
        self.waits_for_valid = 0 if valid else max(self.waits_for_valid - bool(offered or self.in_flight), 0)
        return taken

    async def send(self, operation: Operation) -> None:
        while not await self.tick(operation, offered=True):
            pass

    async def drain(self, decoy: Decoy) -> None:
        while before := self.in_flight:
            await self.tick(decoy, offered=False)
            if self.in_flight < before:
                self.pins.waited = 0
