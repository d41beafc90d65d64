"""A contract and a protocol, put to work on a design."""

import os
import random
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from bw_bench.coverage import Coverage
from bw_bench.operations import Operation
from bw_bench.pins import HangError, Pins
from bw_bench.protocols.base import Protocol
from bw_bench.protocols.combinational import Combinational
from bw_bench.scoreboard import Scoreboard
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

    def __init__(
        self,
        dut: Any,
        contract: Contract,
        protocol: Protocol | None = None,
        *,
        ports: Mapping[str, Any] | None = None,
        max_error: int | None = None,
    ) -> None:
        self.contract = contract
        self.protocol = protocol or Combinational()
        self.pins = Pins(dut, contract, self.protocol, ports or {})
        self.scoreboard = Scoreboard(contract, max_error)
        self.coverage.events.update(dict.fromkeys(self.protocol.bins, 0))
        self._was_reset = False

        saver = self.scoreboard.saver
        saver.dut = dut
        saver.ports = ports or {}
        saver.protocol = type(self.protocol).__name__

    async def check(self, operations: Iterable[Operation]) -> None:
        """Run some operations. Raise AssertionError if a result is wrong or missing, or the handshake is broken.

        The first call starts the clock and resets the design.
        """
        __tracebackhide__ = True
        stimulus = operations if isinstance(operations, Stimulus) else Stimulus.listed(self.contract, operations)
        if stimulus.contract.inputs != self.contract.inputs:
            raise ValueError(f"the stimulus is for {stimulus.contract}, and the bench for {self.contract}")
        self.scoreboard.saver.is_in_a_check = True
        await self.pins.clock.claim()
        if not self._was_reset:
            await self.reset()
        for number, block in enumerate(stimulus.blocks()):
            self.scoreboard.begin(number)
            await self.apply(block, number, stimulus.seed)
            if self.scoreboard.tally.gave_up:
                break
        self.scoreboard.saver.is_in_a_check = False
        self.scoreboard.check()

    def save(self, folder: str | os.PathLike[str], *, design: str | None = None) -> Path:
        """Store the result so far, pass or fail, in a new file for `bwmult merge`, and return its path.

        `design` names the design in the report. By default, that is the name of `dut`.
        """
        return self.scoreboard.save(folder, design=design)

    def corners(self) -> Stimulus:
        """Return the minimum, -1, 0, 1, the maximum and their neighbours, each against each."""
        return Stimulus.corners(self.contract)

    def random(self, count: int) -> Stimulus:
        """Return new random operations at each call. cocotb's seed fixes them."""
        return Stimulus.random(self.contract, count, random.getrandbits(53))

    def exhaustive(self, *, shuffled: bool = True) -> Stimulus:
        """Return every input, once. Unless they are shuffled, the inputs count up, which simulates faster."""
        return Stimulus.exhaustive(self.contract, shuffled=shuffled)

    @property
    def coverage(self) -> Coverage:
        """The bins that the checks so far have hit."""
        return self.scoreboard.coverage

    async def reset(self) -> None:
        if self._was_reset and self.contract.stateful and not self.protocol.reset:
            return  # The design's state goes on, and so does the model's.
        await self.pins.open()
        self.scoreboard.reset()
        await self.protocol.restart(self.pins, self.scoreboard)
        await self.pins.close()
        self._was_reset = True

    async def apply(self, block: Block, number: int, seed: int) -> None:
        """Run one block into the scoreboard. What the driver does depends on the number and the seed alone."""
        pins = self.pins
        scoreboard = self.scoreboard
        operations = block.rows()
        pins.random.seed(number << 64 | seed)
        pins.long_checks = pins.insert_gaps and number < self.protocol.long_check_blocks
        wanted = scoreboard.observed + len(operations)
        await pins.open()
        try:
            await self.protocol.run(pins, operations, scoreboard)
        except HangError:
            self._give_up(operations, missing=wanted - scoreboard.observed)
        else:
            if scoreboard.observed > wanted:
                scoreboard.report("an operation got more than one result")
            elif scoreboard.observed < wanted:
                scoreboard.report("an operation got no result")
        scoreboard.end()

    def _give_up(self, operations: list[dict[str, int]], missing: int) -> None:
        """Record a hang, and the first of the operations that got no result."""
        self.scoreboard.report(self.protocol.never_comes(self.protocol.longest_wait))
        unanswered = operations[-missing] if 0 < missing <= len(operations) else None
        self.scoreboard.give_up(unanswered, self.pins.result())
