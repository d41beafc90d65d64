"""The cocotb test that runs a worker's share of a stimulus on the bench."""

import math
import time
from asyncio import CancelledError
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import cocotb

from bw_bench import Stimulus
from bw_bench.coverage import Counts
from bw_bench.tally import Tally
from bw_flow.design.interface import Dut
from bw_flow.errors import BenchError
from bw_flow.sim.accelerator import Accelerator
from bw_flow.sim.handles import Handles
from bw_flow.sim.mailbox import Mailbox, Progress
from bw_flow.sim.messages import Heard, Listener, can_complain
from bw_flow.sim.nets import Recorder
from bw_model.function import ModelError

_BY_COROUTINES = 512
"""With the accelerator, the protocol still drives this many operations of each block with long checks."""
_GRACE_SECONDS = 2
"""A block that is under way may end this long after the time limit."""


@dataclass(frozen=True)
class Share:
    dut: Dut
    stimulus: Stimulus
    blocks: range
    seconds: float = math.inf
    max_error: int | None = None
    insert_gaps: bool = True
    lanes: int = 0
    """Those of the accelerator, if the build has one."""
    nets: Path | None = None
    """Where a recording of every named net goes."""


class Answer(NamedTuple):
    tally: Tally
    coverage: Counts
    heard: Heard


@cocotb.test()
async def results_match_the_model(top: Any) -> None:
    mailbox = Mailbox.of_this_process()
    try:
        await _run(top, mailbox)
    except ModelError as error:
        mailbox.put("answer", BenchError(str(error)))


async def _run(top: Any, mailbox: Mailbox) -> None:
    share: Share = mailbox.get("task")
    interface, stimulus = share.dut.interface, share.stimulus
    bench = Handles(top, share.dut.design).bench(interface, share.max_error)
    pins, scoreboard = bench.pins, bench.scoreboard
    pins.insert_gaps = share.insert_gaps
    accelerator = Accelerator(top, share.dut, share.lanes, mailbox.worker, pins) if share.lanes else None
    listener = Listener(bench, share.dut, stimulus.size(share.blocks))
    recorder = Recorder(top, pins) if share.nets else None
    watchers = [listener.listen] if can_complain(share.dut.design) else []
    if recorder:
        watchers.append(recorder.sample)

    def after_tick() -> None:
        for watcher in watchers:
            watcher()

    pins.after_tick = after_tick if watchers else None
    deadline = time.monotonic() + share.seconds

    def progress() -> Progress:
        pins.stop = bool(scoreboard.observed) and (time.monotonic() > deadline + _GRACE_SECONDS or mailbox.get("stop"))
        return Progress(pins.ticks, scoreboard.observed, dict(pins.operation))

    def answer() -> None:
        if recorder and share.nets:
            recorder.save(share.nets)
        mailbox.put("answer", Answer(scoreboard.tally, bench.coverage.counts(), listener.heard))

    @contextmanager
    def until_fatal() -> Iterator[None]:
        try:
            yield
        except CancelledError:
            if scoreboard.observed and listener.heard_last_words():
                scoreboard.tally.gave_up = True
                answer()
            raise

    with mailbox.reporting(progress), until_fatal():
        for number in share.blocks:
            block = stimulus.block(number)
            first = number < interface.protocol.long_check_blocks
            driven = len(block) if not accelerator else _BY_COROUTINES if first else 0
            scoreboard.begin(number, restart_time=True)
            listener.begin(number)
            if driven:
                await bench.reset()  # so that no block depends on the one before
            listener.judging = True
            if driven:
                await bench.apply(block[:driven], number, stimulus.seed)
            if listener.heard.early and number == share.blocks[0] and not (interface.protocol.clock or pins.stop):
                await listener.hear_again(block[:1].rows()[0])
            if accelerator:
                await accelerator.apply(block[driven:], scoreboard)
            if scoreboard.tally.gave_up or time.monotonic() > deadline or pins.stop:
                break
    answer()
    scoreboard.check()
