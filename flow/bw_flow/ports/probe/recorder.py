"""Runs inside the simulator. It has the bench's own driver give some operations, and records the outputs."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import cocotb

from bw_bench import Pipeline
from bw_bench.operations import Filler
from bw_flow.ports.probe.recording import ProbeRecording, ProbeRequest
from bw_flow.ports.probe.result import FOLLOW_UP_OPERATIONS
from bw_flow.sim.handles import Handles
from bw_flow.sim.watched import StoppedError, WatchedBench

_MOST_FOLLOW_UP_CLOCKS = 72
_MOST_TICKS = 30_000
"""A slow design is stopped after this many ticks, once a few of its operations are over."""
_TICKS_PER_HEARTBEAT = 16
_TELLING_OPERATIONS = 6
"""An output that none of this many operations moves does not follow the operands."""


class Recorder:
    """It fills in `recording` as it goes, so that something is left if the design ends the simulation."""

    def __init__(self, top: Any, request: ProbeRequest, recording: ProbeRecording, beat: Callable[[], None]) -> None:
        """`beat` is called every few clocks, to show the flow that the simulation has not hung."""
        self._request = request
        self._recording = recording
        self._beat = beat
        self._protocol = request.mapping.protocol
        self._has_start = "start" in self._protocol.controls
        self._has_lone_clear = isinstance(self._protocol, Pipeline) and bool(self._protocol.lone_clear)
        self._handles = Handles(top, request.mapping.ports.design)
        self._apply_ties()
        ports = {name: self._handles.signal(signal) for name, signal in request.data.items()}
        self._bench = WatchedBench(self._handles, request.contract, self._protocol, ports=ports)
        self._watched = [self._handles.signal(signal) for signal in request.watched]

        # A contract's `quiet` inputs, such as a clear, are inactive between operations and may come at another clock
        # than the operands. So only the other inputs tell that an operation has begun.
        quiet = request.contract.quiet
        self._operands = [
            {name: value for name, value in operation.items() if name not in quiet}
            for operation in request.operations.rows()
        ]

    def _apply_ties(self) -> None:
        mapping = self._request.mapping
        for tie in mapping.ports.stated.ties:
            self._handles.signal(tie.signal).value = tie.value
        for name, value in mapping.ties.items():
            self._handles.signal(mapping.ports.inputs[name]).value = value

    async def record(self) -> None:
        request, recording, bench = self._request, self._recording, self._bench
        bench.pins.insert_gaps = request.insert_gaps
        await bench.reset()
        bench.pins.after_tick = self._record_tick
        if self._protocol.clock and self._watched:
            cocotb.start_soon(self._watch_the_edge())

        # The long checks follow only the first blocks of a run.
        block_number = 0 if request.long_checks else self._protocol.long_check_blocks
        await bench.apply(request.operations, block_number, 1)
        tally = bench.scoreboard.tally
        recording.hung = tally.gave_up
        recording.broke_rules = bool(tally.violations)
        recording.wrong = bool(tally.rejected)
        if not recording.hung:
            with suppress(StoppedError):
                await self._run_follow_ups()

    async def _run_follow_ups(self) -> None:
        """Give the first operations again with the controls held still, each for a little longer than it took."""
        pins = self._bench.pins
        rows = self._recording.rows
        clocks = min(len(rows) // len(self._operands) + 4, _MOST_FOLLOW_UP_CLOCKS)
        for controls in self._request.follow_ups:
            for operation in self._request.operations[:FOLLOW_UP_OPERATIONS].rows():
                filler = Filler(operation)
                pins.waited = 0
                for _ in range(clocks):
                    await pins.tick(filler, **controls)
                self._recording.follow_ups.append(range(len(rows) - clocks, len(rows)))

    def _record_tick(self) -> None:
        recording = self._recording
        pins = self._bench.pins
        row = len(recording.rows)
        begun = len(recording.begins)
        is_next = begun < len(self._operands) and self._operands[begun].items() <= pins.operation.items()
        # The random operands around a lone clear may happen to be those of the next operation.
        is_filler = self._has_lone_clear and isinstance(pins.operation, Filler)
        if is_next and not is_filler:
            recording.begins.append(row)
            if begun == _TELLING_OPERATIONS and self._request.stops_if_still and self._is_still():
                pins.stop = True
        is_waiting = len(recording.starts) < len(recording.begins)
        if is_waiting and (not self._has_start or pins.active("start")):
            recording.starts.append(row)
        recording.rows.append(tuple([str(handle.value) for handle in self._watched]))

        if pins.ticks % _TICKS_PER_HEARTBEAT == 0:
            self._beat()
            has_seen_enough = pins.ticks > _MOST_TICKS and begun > FOLLOW_UP_OPERATIONS
            if has_seen_enough or time.monotonic() > self._request.deadline:
                pins.stop = True

    def _is_still(self) -> bool:
        """Tell whether all possible products have kept one value since the first operation, which may end an x."""
        products = len(self._request.mapping.ports.operands.products)
        rows = self._recording.rows[self._recording.begins[1] :]
        return len({row[:products] for row in rows}) == 1

    async def _watch_the_edge(self) -> None:
        recording = self._recording
        while not recording.changes_while_high:
            await self._handles[self._protocol.clock].falling_edge
            if recording.rows:
                recording.changes_while_high = str(self._watched[0].value) != recording.rows[-1][0]
