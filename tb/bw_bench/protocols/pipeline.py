"""Clocked designs with a fixed latency."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from bw_bench.pins import Pins
from bw_bench.protocols.base import Protocol
from bw_bench.scoreboard import UNMARKED, Decoy, Operation, Scoreboard

AFTER_RESET = "the first after a reset"
_SPARE_CLOCKS = 4


@dataclass(frozen=True)
class Pipeline(Protocol):
    """One operation a clock. Its result shows after `latency` enabled edges, counting the one that takes it.

    Args:
        enable, in_valid, out_valid: the names of those ports, where the design has them.
        held: keep each operation on the inputs until its result has shown, and never stream.
        strict: also judge the outputs in a stall and in a reset. They must hold still in a stall, and reset must be
            synchronous and win over enable.
    """

    latency: int
    enable: str | None = None
    in_valid: str | None = None
    out_valid: str | None = None
    held: bool = False
    strict: bool = False

    idle: ClassVar = {"enable": True, "in_valid": False}
    roles = ("reset", "enable", "in_valid", "out_valid")

    @property
    def depth(self) -> int:
        return self.latency

    @property
    def bins(self) -> list[str]:
        possible = {
            "back to back": True,
            "bubble": self.in_valid,
            "stall with operands waiting": self.enable,
            "stall with a result showing": self.enable and self.latency,
            "reset in flight": self.reset and self.latency,
            "reset during a stall": self.strict and self.reset and self.enable and self.latency,
        }
        return [name for name, exists in possible.items() if exists and not self.held]

    async def driver(self, pins: Pins, operations: Sequence[Operation]) -> None:
        """Half of the operations go back to back, and half among bubbles, stalls and resets."""
        resets = [(long, stalled) for long in (False, True) for stalled in (False, True)]
        if not (pins.thorough and self.reset):
            resets = []
        for count, operation in enumerate(operations):
            if self.held:  # for longer than the latency, so that a late result is right here and wrong when streamed
                for copy in [Decoy(operation)] * _SPARE_CLOCKS + [operation] + [Decoy(operation)] * self.latency:
                    await pins.tick(copy, enable=True, in_valid=True)
                continue
            if pins.disturbed and count >= len(operations) // 2:
                await (self._reset(pins, operation, *resets.pop()) if resets else self._gap(pins))
            await pins.tick(operation, reset=False, enable=True, in_valid=True)
        for _ in range(self.latency):
            await pins.tick(pins.decoy(), **self.idle)

    async def _gap(self, pins: Pins) -> None:
        kinds = [(True, False)] * 2 if self.in_valid else []
        kinds += [(False, True), (False, False)] if self.enable else []
        for _ in range(max(pins.random.randrange(8) - 4, 0) if kinds else 0):
            enable, in_valid = pins.random.choice(kinds)
            await pins.tick(pins.decoy(), enable=enable, in_valid=in_valid)

    async def _reset(self, pins: Pins, following: Operation, long: bool, stalled: bool) -> None:
        """Fill every stage with decoys, and reset. Without in_valid they are copies of the operation that follows."""
        for _ in range(self.latency + 1):
            await pins.tick(pins.decoy() if self.in_valid else Decoy(following), enable=True, in_valid=True)
        if stalled and self.enable:
            await pins.tick(enable=False)
        for _ in range(self.latency + _SPARE_CLOCKS if long else 1):
            await pins.tick(reset=True, enable=not (stalled and self.strict), in_valid=self.strict)
        if not self.strict:  # the design may leave reset a few clocks late
            for _ in range(_SPARE_CLOCKS if self.in_valid else 1):
                await pins.tick(reset=False, enable=True, in_valid=False)

    async def monitor(self, pins: Pins, scoreboard: Scoreboard) -> None:
        # What is in each stage: an operation, None for a bubble, or False for what a reset has emptied.
        stages: deque[Operation | bool | None] = deque([None if self.in_valid else Decoy()] * self.latency)
        resetting, was_taken, first = 0, False, None
        stalled_result = early_result = None
        while True:
            await pins.edge
            reset, enable = pins.active("reset"), pins.active("enable", absent=True)
            offered = pins.operation if pins.active("in_valid", absent=True) else None
            due = stages[0] if stages else offered
            showing = isinstance(due, dict)
            # Designs differ in a stall, in a reset, and just after a short one.
            judged = not self.held and (self.strict or (enable and not reset and resetting != 1))
            valid = pins.active("out_valid", absent=showing) if judged else showing

            if showing and not valid:
                scoreboard.report(f"{self.out_valid} is not active when a result is due")
            elif not showing and valid is not False:
                if not self.in_valid:  # any inputs count, so it may mark the result of those that stayed on them
                    early_result = pins.result()
                elif due is False:
                    scoreboard.report(f"{self.out_valid} is not cleared by reset")
                else:
                    scoreboard.report(f"{self.out_valid} is active, or x, when no result is due")
            if stalled_result and stalled_result != pins.result():
                scoreboard.report("a result changes in a stall")
            stalled_result = pins.result() if self.strict and showing and not enable and not reset else None

            if not self.held:
                self._count(scoreboard, bool(reset), bool(enable), offered is not None, showing, was_taken)
            was_taken = bool(enable and not reset and offered is not None)
            if reset:
                stages, first = deque([False] * self.latency), True
            elif enable:
                stages.append(offered)
                if isinstance(operation := stages.popleft(), dict) and not isinstance(operation, Decoy):
                    if early_result not in (None, result := pins.result()):
                        scoreboard.report(f"{self.out_valid} is active, or x, when no result is due")
                    scoreboard.expect(operation)
                    scoreboard.observe(result, UNMARKED if not valid else AFTER_RESET if first else "")
                    early_result = first = None
            resetting = resetting + 1 if reset else 0

    def _count(
        self, scoreboard: Scoreboard, reset: bool, enable: bool, offered: bool, showing: bool, was_taken: bool
    ) -> None:
        if reset:
            if showing and self.latency:
                scoreboard.hit("reset in flight" if enable else "reset during a stall")
        elif enable:
            if was_taken:
                scoreboard.hit("back to back" if offered else "bubble")
        else:
            if offered:
                scoreboard.hit("stall with operands waiting")
            if showing and self.latency:
                scoreboard.hit("stall with a result showing")
