"""A contract and a protocol, put to work on a design."""

import random
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any, ClassVar

from bw_bench.coverage import Coverage
from bw_bench.pins import HangError, Pins, StoppedError
from bw_bench.protocols.base import Protocol
from bw_bench.protocols.combinational import Combinational
from bw_bench.scoreboard import Operation, Scoreboard
from bw_bench.stimulus import Stimulus
from bw_model import Contract
from bw_model.words import Block


class Bench:
    """Drives operations into `dut`, and compares its results with the contract.

    Args:
        dut: the design's cocotb handle.
        contract: what it computes, such as `Product(8, 8)`.
        protocol: how operations get in and out. The default is `Combinational()`.
        ports: the port, or the handle, for each input or output that the design calls by another name.
            A name may also be `word[7:4]`, `hi,lo` or, for a result in carry-save form, `sum+carry`.
        max_error: how far off a result may be.
    """

    after_check: ClassVar[Callable[["Bench", Stimulus], None] | None] = None
    """For a watcher outside: it is called after each check that passes."""

    def __init__(
        self,
        dut: Any,
        contract: Contract,
        protocol: Protocol | None = None,
        *,
        ports: Mapping[str, Any] | None = None,
        max_error: int | None = None,
    ) -> None:
        self.contract, self.protocol = contract, protocol or Combinational()
        self.pins = Pins(dut, contract, self.protocol, ports or {})
        self.scoreboard = Scoreboard(contract, max_error)
        self.coverage.events.update(dict.fromkeys(self.protocol.bins, 0))
        self._was_reset = False
        self.longest_wait = self.protocol.patience
        """The clocks that the report of a hang names. A watcher outside that goes on waiting sets its own."""

    async def check(self, operations: Iterable[Operation]) -> None:
        """Run some operations. Raise AssertionError if a result is wrong or still owed, or the handshake is broken.

        The first call starts the clock and resets the design.
        """
        __tracebackhide__ = True
        stimulus = operations if isinstance(operations, Stimulus) else Stimulus.listed(self.contract, operations)
        if stimulus.contract.inputs != self.contract.inputs:
            raise ValueError(f"the stimulus is for {stimulus.contract}, and the bench for {self.contract}")
        if not self._was_reset:
            await self.reset()
        for number, block in enumerate(stimulus.blocks()):
            self.scoreboard.begin(number)
            await self.apply(block, number, stimulus.seed)
            if self.scoreboard.tally.gave_up:
                break
        self.scoreboard.check()
        if Bench.after_check:
            Bench.after_check(self, stimulus)

    def corners(self) -> Stimulus:
        """The minimum, -1, 0, 1, the maximum and their neighbours, each against each."""
        return Stimulus.corners(self.contract)

    def random(self, count: int) -> Stimulus:
        """New random operations at each call. cocotb's seed fixes them."""
        return Stimulus.random(self.contract, count, random.getrandbits(53))

    def exhaustive(self) -> Stimulus:
        """Every input, once."""
        return Stimulus.exhaustive(self.contract)

    @property
    def coverage(self) -> Coverage:
        """The bins that the checks so far have hit."""
        return self.scoreboard.coverage

    async def reset(self) -> None:
        if self._was_reset and self.contract.stateful and not self.protocol.reset:
            return  # its state goes on, and so does the model's
        await self.pins.open()
        self.scoreboard.reset()
        with suppress(StoppedError):
            await self.protocol.restart(self.pins, self.scoreboard)
        await self.pins.close()
        self._was_reset = True

    async def apply(self, block: Block, number: int, seed: int) -> None:
        """Run one block into the scoreboard. What the driver does depends on the number and the seed alone."""
        pins, scoreboard = self.pins, self.scoreboard
        pins.random.seed(number << 64 | seed)
        pins.long_checks = pins.insert_gaps and number < self.protocol.long_check_blocks
        wanted = scoreboard.observed + len(block)
        await pins.open()
        try:
            await self.protocol.run(pins, block.rows(), scoreboard)
            if (extra := scoreboard.observed - wanted) != 0:
                scoreboard.report(
                    "an operation got more than one result" if extra > 0 else "an operation got no result"
                )
        except StoppedError:
            scoreboard.reset()
        except HangError:
            scoreboard.report(f"{self.protocol.awaited} never comes: it was awaited for {self.longest_wait:,} clocks")
            missing = wanted - scoreboard.observed
            scoreboard.give_up(block.rows()[-missing] if 0 < missing <= len(block) else None, pins.result())
        scoreboard.end()
