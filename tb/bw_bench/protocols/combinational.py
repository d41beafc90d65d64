"""Designs without a clock."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from bw_bench.operations import Filler, Operation
from bw_bench.pins import Pins
from bw_bench.protocols.base import Protocol
from bw_bench.scoreboard import Scoreboard

_SINGLE_CHANGES = 16
_SINGLE_CHANGES_IN_LONG_CHECKS = 256


@dataclass(frozen=True, kw_only=True)
class Combinational(Protocol):
    """The result is there `period_ns` after the inputs change."""

    clock: None = field(default=None, init=False)
    reset: None = field(default=None, init=False)
    drive_clock: bool = field(default=True, init=False)

    long_check_blocks = 4

    async def driver(self, pins: Pins, operations: Sequence[Operation]) -> None:
        """Put each operation on the inputs, and wait. Some come right after a neighbour that differs in one bit."""
        neighbours = _neighbours(pins, operations)
        for index, operation in enumerate(operations):
            if index in neighbours:
                await pins.tick(neighbours[index])
            await pins.tick(operation)

    async def monitor(self, pins: Pins, scoreboard: Scoreboard) -> None:
        """Each time the outputs have settled, give the scoreboard the operation and its result."""
        note = ""
        while True:
            await pins.edge
            if isinstance(pins.operation, _Neighbour):
                note = pins.operation.note
            else:
                scoreboard.expect(pins.operation)
                scoreboard.observe(pins.result(), note)
                note = ""

    async def restart(self, pins: Pins, scoreboard: Scoreboard) -> None:
        """There is nothing to reset."""

    async def _drive(self, pins: Pins, operations: Sequence[Operation], scoreboard: Scoreboard) -> None:
        """No result can be late, so there is nothing to wait for after the driver."""
        await self.driver(pins, operations)
        await pins.close()


class _Neighbour(Filler):
    """A filler that differs from the next operation in one bit.

    Changing all inputs at once would hide a bit that is missing from a sensitivity list.
    """

    def __init__(self, operation: Operation, name: str, bit: int) -> None:
        super().__init__(operation)
        self[name] ^= 1 << bit
        self.note = f"only {name}[{bit}] changed"


def _neighbours(pins: Pins, operations: Sequence[Operation]) -> dict[int, _Neighbour]:
    """Return a neighbour for every second one of the first operations, by that operation's index."""
    if not pins.insert_gaps or pins.contract.stateful:
        return {}
    bits = [(name, bit) for name, width in pins.widths.items() for bit in range(width)]
    pins.random.shuffle(bits)
    count = _SINGLE_CHANGES_IN_LONG_CHECKS if pins.long_checks else _SINGLE_CHANGES
    neighbours = {}
    for turn, index in enumerate(range(1, len(operations), 2)[:count]):
        name, bit = bits[turn % len(bits)]
        neighbours[index] = _Neighbour(operations[index], name, bit)
    return neighbours
