"""Designs without a clock."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from bw_bench.pins import Pins
from bw_bench.protocols.base import Protocol
from bw_bench.scoreboard import Decoy, Operation, Scoreboard


@dataclass(frozen=True, kw_only=True)
class Combinational(Protocol):
    """The result is there `period_ns` after the inputs change."""

    clock: None = field(default=None, init=False)
    reset: None = field(default=None, init=False)

    long_check_blocks = 4

    async def restart(self, pins: Pins, scoreboard: Scoreboard) -> None:
        pass

    async def run(self, pins: Pins, operations: Sequence[Operation], scoreboard: Scoreboard) -> None:
        # Changing all inputs at once would hide a bit that is missing from a sensitivity list.
        bits = [(name, bit) for name, width in pins.widths.items() for bit in range(width)]
        pins.random.shuffle(bits)
        last = 2 * (256 if pins.long_checks else 16) if pins.insert_gaps and not scoreboard.contract.stateful else 0
        for count, operation in enumerate(operations):
            note = ""
            if count < last and count % 2:
                name, bit = bits[count // 2 % len(bits)]
                await pins.tick(Decoy(operation, **{name: operation[name] ^ 1 << bit}))
                note = f"only {name}[{bit}] changed"
            await pins.tick(operation)
            scoreboard.expect(operation)
            scoreboard.observe(pins.result(), note)
