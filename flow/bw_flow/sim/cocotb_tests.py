"""The cocotb test that runs a worker's share of a stimulus on the bench."""

import math
import time
from dataclasses import dataclass
from typing import Any

import cocotb

from bw_bench import Bench, Stimulus
from bw_bench.bench import THOROUGH_BLOCKS
from bw_flow.design.interface import Dut
from bw_flow.errors import BenchError
from bw_flow.sim.accelerator import Accelerator
from bw_flow.sim.handles import Handles
from bw_flow.sim.mailbox import Mailbox, Progress
from bw_model.function import ModelError

_BY_COROUTINES = 512
"""With the accelerator, the protocol still drives this many operations of each thorough block."""
_GRACE_SECONDS = 2
"""A block that is under way may end this long after the time limit."""


@dataclass(frozen=True)
class Share:
    dut: Dut
    stimulus: Stimulus
    blocks: range
    seconds: float = math.inf
    max_error: int | None = None
    disturbed: bool = True
    lanes: int = 0
    """Those of the accelerator, if the build has one."""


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
    handles = Handles(top, share.dut.design)
    for tie in interface.ties:
        handles.signal(tie.signal).value = tie.value
    ports = {name: handles.signal(signal) for name, signal in interface.ports.items()}
    bench = Bench(handles, interface.contract, interface.protocol, ports=ports, max_error=share.max_error)
    pins, scoreboard = bench.pins, bench.scoreboard
    pins.disturbed = share.disturbed
    accelerator = Accelerator(top, share.dut, share.lanes, mailbox.worker, pins) if share.lanes else None
    deadline = time.monotonic() + share.seconds

    def progress() -> Progress:
        pins.stop = bool(scoreboard.observed) and (time.monotonic() > deadline + _GRACE_SECONDS or mailbox.get("stop"))
        return Progress(pins.ticks, scoreboard.observed, dict(pins.operation))

    with mailbox.reporting(progress):
        for number in share.blocks:
            block = stimulus.block(number)
            driven = len(block) if not accelerator else _BY_COROUTINES if number < THOROUGH_BLOCKS else 0
            scoreboard.begin(number, restart_time=True)
            if driven:
                await bench.reset()  # so that no block depends on the one before
                await bench.apply(block[:driven], number, stimulus.seed)
            if accelerator:
                await accelerator.apply(block[driven:], scoreboard)
            if scoreboard.tally.gave_up or time.monotonic() > deadline or pins.stop:
                break
    mailbox.put("answer", (scoreboard.tally, bench.coverage.counts()))
    scoreboard.check()
