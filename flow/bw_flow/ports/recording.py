"""Inside the simulator: give some operations to the bench's own driver, and note the outputs at every clock."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import cocotb

from bw_bench import Bench
from bw_bench.pins import StoppedError
from bw_bench.scoreboard import Decoy
from bw_flow.design.interface import Signal
from bw_flow.ports.trial import Reading
from bw_flow.sim.handles import Handles
from bw_model import Contract
from bw_model.words import Block

TAIL_OPERATIONS = 4
_MOST_TAIL_CLOCKS = 72
_MOST_TICKS = 30_000
"""A slow design is stopped after this many, once a few of its operations are over."""


@dataclass(frozen=True)
class Job:
    reading: Reading
    contract: Contract
    data: dict[str, Signal]
    operations: Block
    deadline: float
    watched: list[Signal] = field(default_factory=list)
    tails: tuple[dict[str, bool], ...] = ()
    insert_gaps: bool = False
    long_checks: bool = False


@dataclass
class Recording:
    rows: list[tuple[str, ...]] = field(default_factory=list)
    """The watched outputs, at each clock."""
    begins: list[int] = field(default_factory=list)
    starts: list[int] = field(default_factory=list)
    """The rows at which each operation came onto the inputs, and at which it was started."""
    tails: list[range] = field(default_factory=list)
    """For each operation of each tail, its rows."""
    hung: bool = True
    broke_rules: bool = False
    wrong: bool = False
    rises: bool = False
    """An output changed while the clock was high."""


async def record(top: Any, job: Job, recording: Recording, beat: Callable[[], None]) -> None:
    reading, contract, ports = job.reading, job.contract, job.reading.ports
    handles = Handles(top, ports.design)
    for tie in ports.stated.ties:
        handles.signal(tie.signal).value = tie.value
    for name, level in reading.levels.items():
        handles.signal(ports.inputs[name]).value = level
    bench = Bench(
        handles, contract, reading.protocol, ports={name: handles.signal(job.data[name]) for name in job.data}
    )
    pins, watched = bench.pins, list(map(handles.signal, job.watched))
    has_start = "start" in reading.protocol.controls
    rows = [{name: row[name] for name in row.keys() - contract.quiet.keys()} for row in job.operations.rows()]

    def outputs() -> tuple[str, ...]:
        return tuple([str(handle.value) for handle in watched])

    def note() -> None:
        count = len(recording.begins)
        if count < len(rows) and rows[count].items() <= pins.operation.items():
            recording.begins.append(len(recording.rows))
        if len(recording.starts) < len(recording.begins) and (not has_start or pins.active("start")):
            recording.starts.append(len(recording.rows))
        recording.rows.append(outputs())
        if not pins.ticks % 16:
            beat()
            pins.stop = time.monotonic() > job.deadline or (pins.ticks > _MOST_TICKS and count > TAIL_OPERATIONS)

    async def watch_the_edge() -> None:
        while not recording.rises:
            await handles[reading.protocol.clock].falling_edge
            recording.rises = bool(recording.rows) and outputs()[0] != recording.rows[-1][0]

    pins.insert_gaps = job.insert_gaps
    await bench.reset()
    pins.after_tick = note
    if reading.protocol.clock and watched:
        cocotb.start_soon(watch_the_edge())
    await bench.apply(job.operations, 0 if job.long_checks else reading.protocol.long_check_blocks, 1)
    tally = bench.scoreboard.tally
    recording.hung, recording.broke_rules, recording.wrong = tally.gave_up, bool(tally.violations), bool(tally.rejected)
    clocks = min(len(recording.rows) // len(rows) + 4, _MOST_TAIL_CLOCKS)
    with suppress(StoppedError):
        for controls, row in product(() if recording.hung else job.tails, job.operations[:TAIL_OPERATIONS].rows()):
            operation, pins.waited = Decoy(row), 0
            for _ in range(clocks):
                await pins.tick(operation, **controls)
            recording.tails.append(range(len(recording.rows) - clocks, len(recording.rows)))
