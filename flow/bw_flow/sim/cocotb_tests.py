"""The cocotb test that runs a worker's share of a stimulus on the bench."""

import math
import time
from asyncio import CancelledError
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cocotb

from bw_bench import Pipeline, Stimulus
from bw_bench.coverage import Counts
from bw_bench.tally import Tally
from bw_flow.design.interface import Dut
from bw_flow.errors import BenchError
from bw_flow.sim.accelerator import Accelerator
from bw_flow.sim.handles import Handles
from bw_flow.sim.late_answer import LONGEST_WAIT, clocks_until_an_answer
from bw_flow.sim.long_sum import LongSum, clocks_to_hold, hold_extreme_terms
from bw_flow.sim.mailbox import Mailbox, Progress
from bw_flow.sim.messages import LogMessages, LogMonitor, may_report_errors
from bw_flow.sim.nets import NetRecorder
from bw_flow.sim.pin_log import PinRecorder
from bw_flow.sim.watched import StoppedError
from bw_model import Accumulator
from bw_model.function import ModelError

_DRIVEN_BESIDE_ACCELERATOR = 512
"""With the accelerator, the protocol still drives this many operations of each block that has long checks."""
_GRACE_SECONDS = 2
"""A block that is under way may end this long after the time limit."""


@dataclass(frozen=True)
class Share:
    """The task of one worker: to run some blocks of a stimulus, for at most `seconds`."""

    dut: Dut
    stimulus: Stimulus
    blocks: range
    seconds: float = math.inf
    max_error: int | None = None
    insert_gaps: bool = True
    lanes: int = 0
    """The copies of the design in the accelerator's harness, or 0 if the build has none."""
    nets: Path | None = None
    """Where a recording of every named net goes."""
    pin_log: Path | None = None
    """The folder for a recording of the pins at each clock."""
    long_sum: bool = False
    """The last block of the stimulus is followed by an accumulator's extreme terms, where it needs them."""
    waits_on: bool = False
    """If the design stops answering, go on waiting to see whether it is only slow."""


@dataclass(frozen=True)
class ShareResult:
    tally: Tally
    coverage: Counts
    log: LogMessages
    long_sum: LongSum | None = None
    late_answer: int | None = None
    """The clocks after which the design answered after all. The tally's failures may then be due to the timeout."""


@cocotb.test()
async def results_match_the_model(top: Any) -> None:
    mailbox = Mailbox.of_this_process()
    try:
        await _ShareRun(top, mailbox).run()
    except ModelError as error:
        mailbox.put("answer", BenchError(str(error)))


class _ShareRun:
    """The bench for one share, with all that watches it."""

    def __init__(self, top: Any, mailbox: Mailbox) -> None:
        share: Share = mailbox.get("task")
        interface = share.dut.interface
        self._share = share
        self._mailbox = mailbox
        self._protocol = interface.protocol
        self._handles = Handles(top, share.dut.design)
        self._bench = self._handles.bench(interface, share.max_error)
        self._scoreboard = self._bench.scoreboard
        self._pins = self._bench.pins
        self._pins.insert_gaps = share.insert_gaps
        self._late_answer: int | None = None

        self._accelerator = None
        if share.lanes:
            self._accelerator = Accelerator(
                top, interface.contract, self._pins, lanes=share.lanes, worker=mailbox.worker
            )
        self._monitor = LogMonitor(self._bench, share.dut, planned=share.stimulus.size(share.blocks))
        self._watches_log = may_report_errors(share.dut.design)
        self._recorder = NetRecorder(top, self._pins) if share.nets else None
        if self._watches_log or self._recorder or "out_ready" in self._protocol.controls:
            self._pins.after_tick = self._after_tick
        self._pin_recorder = PinRecorder(top, self._bench, mailbox.worker, share.pin_log) if share.pin_log else None
        self._deadline = time.monotonic() + share.seconds
        self._long_sum: LongSum | None = None

    async def run(self) -> None:
        with self._mailbox.reporting(self._heartbeat):
            try:
                await self._run_blocks()
            except CancelledError:  # the design has ended the simulation
                if self._scoreboard.observed and self._monitor.ended_with_error():
                    self._scoreboard.tally.gave_up = True
                    self._put_result()
                raise
        if self._pin_recorder:
            await self._pin_recorder.finish()
        self._put_result()
        self._scoreboard.check()

    async def _run_blocks(self) -> None:
        for number in self._share.blocks:
            await self._run_block(number)
            if self._scoreboard.tally.gave_up or time.monotonic() > self._deadline or self._pins.stop:
                break
            if self._share.long_sum and number == self._share.stimulus.numbers[-1]:
                await self._run_long_sum()
        if self._scoreboard.tally.gave_up and self._share.waits_on:
            await self._wait_on()

    async def _wait_on(self) -> None:
        """Go on waiting for a design that the bench has given up on. The report of its hang names the longer wait."""
        protocol = self._protocol
        violations = self._scoreboard.tally.violations
        hang = violations.pop(protocol.never_comes(protocol.longest_wait), None)
        if hang:
            violations[protocol.never_comes(max(protocol.longest_wait, LONGEST_WAIT))] = hang
        self._late_answer = await clocks_until_an_answer(self._handles, protocol, self._pins)

    async def _run_long_sum(self) -> None:
        contract = self._bench.contract
        clocks = clocks_to_hold(self._share.stimulus, self._protocol)
        if not clocks or self._scoreboard.tally.failed:
            return
        assert isinstance(contract, Accumulator)
        assert isinstance(self._protocol, Pipeline)
        self._monitor.judging = False  # We force an overflow, which a right design may well report.
        self._pins.after_tick = self._monitor.poll  # This also empties the log of a design that prints at each clock.
        self._long_sum = await hold_extreme_terms(self._pins, contract, self._protocol, clocks)

    async def _run_block(self, number: int) -> None:
        stimulus = self._share.stimulus
        block = stimulus.block(number)
        driven = self._operations_to_drive(number, len(block))
        self._scoreboard.begin(number, restart_time=True)
        self._monitor.begin(number)
        if self._pin_recorder:
            self._pin_recorder.begin(number)
        if driven:
            await self._bench.reset()  # so that no block depends on the one before
        self._monitor.judging = True
        if driven:
            await self._bench.apply(block[:driven], number, stimulus.seed)

        has_early_errors = number == self._share.blocks[0] and self._monitor.log.early
        if has_early_errors and not self._protocol.clock and not self._pins.stop:
            await self._monitor.repeat_first_operation(block[:1].rows()[0])
        if self._accelerator:
            await self._accelerator.apply(block[driven:], self._scoreboard)

    def _operations_to_drive(self, block_number: int, block_size: int) -> int:
        """Return how many operations of a block the protocol drives. The accelerator plays the rest."""
        if not self._accelerator:
            return block_size
        if block_number < self._protocol.long_check_blocks:
            return _DRIVEN_BESIDE_ACCELERATOR
        return 0

    def _after_tick(self) -> None:
        if self._watches_log:
            self._monitor.poll()
        if self._recorder:
            self._recorder.sample()
        if self._scoreboard.tally.starved:  # Stop while the sink still waits, so that the wait can go on.
            self._scoreboard.tally.gave_up = True
            raise StoppedError

    def _heartbeat(self) -> Progress:
        """Return the progress so far, and stop the bench if it is late or the flow asks for that.

        Another thread calls this. It never stops a run before its first result.
        """
        is_late = time.monotonic() > self._deadline + _GRACE_SECONDS
        should_stop = is_late or bool(self._mailbox.get("stop"))
        self._pins.stop = should_stop and self._scoreboard.observed > 0
        return Progress(steps=self._pins.ticks, vectors=self._scoreboard.observed, inputs=dict(self._pins.operation))

    def _put_result(self) -> None:
        if self._recorder and self._share.nets:
            self._recorder.save(self._share.nets)
        result = ShareResult(
            tally=self._scoreboard.tally,
            coverage=self._bench.coverage.counts(),
            log=self._monitor.log,
            long_sum=self._long_sum,
            late_answer=self._late_answer,
        )
        self._mailbox.put("answer", result)
