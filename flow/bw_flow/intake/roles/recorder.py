"""Inside the simulator: hold a design's inputs for some clocks at a time, and record its outputs at every clock."""

from collections.abc import Mapping, Sequence
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.simtime import convert, get_sim_time
from cocotb.triggers import Timer

from bw_flow.design.interface import Signal, Slice
from bw_flow.design.sources import Design
from bw_flow.sim.handles import Handles
from bw_model.words import Words

UNKNOWN = -1

Step = tuple[Mapping[Signal, int], int]
"""Values for inputs, and the clocks for which they stay."""


class Recording:
    def __init__(self, changes: dict[str, dict[int, str]], times: Words) -> None:
        self._changes, self._times = changes, times

    def read(self, signal: Signal, clocks: Words | None = None) -> Words:
        """The value at some clocks, or all. A bit that is x or z at each of them reads as 0, or else spoils words."""
        times = self._times if clocks is None else self._times[clocks]
        picks = [np.searchsorted(list(self._changes[part.port]), times.ravel(), "right") - 1 for part in signal]
        states, index = np.unique(np.stack(picks, axis=1), axis=0, return_inverse=True)
        columns = []
        for part, column in zip(signal, states.T, strict=True):
            values = list(self._changes[part.port].values())
            columns.append([values[k][::-1][part.low : part.low + part.width][::-1] for k in column])
        words = ["".join(parts) for parts in zip(*columns, strict=True)]
        driven = [any(word[k] in "01" for word in words) for k in range(len(words[0]))]
        words = ["".join(bit if known else "0" for bit, known in zip(word, driven, strict=True)) for word in words]
        numbers = [UNKNOWN if word.strip("01") or not any(driven) else int(word, 2) for word in words]
        return np.array(numbers, dtype=object)[index.reshape(times.shape)]


class Recorder:
    """It wakes only when an input or an output changes, so a long wait costs little."""

    def __init__(self, top: Any, design: Design) -> None:
        self._handles, self.steps = Handles(top, design), 0
        self._quarter = int(convert(design.step_ns, "ns", to="step", round_mode="ceil"))
        self._inputs: list[Signal] = [(Slice(port.name, 0, port.width),) for port in design.inputs]
        self._changes: dict[str, dict[int, str]] = {port.name: {} for port in design.outputs}
        for port in self._changes:
            cocotb.start_soon(self._watch(port))

    async def _watch(self, port: str) -> None:
        handle = self._handles[port]
        while True:
            await handle.value_change
            self._changes[port][get_sim_time("step")] = str(handle.value)

    async def play(self, steps: Sequence[Step], clock: str | None) -> Recording:
        """In each period the inputs change, then the outputs are read, then the clock rises and falls."""
        began, quarter = get_sim_time("step"), self._quarter
        self._changes = {port: {began: str(self._handles[port].value)} for port in self._changes}
        ticking = Clock(self._handles[clock], 4 * quarter, impl="gpi", period_high=quarter) if clock else None
        if ticking:
            ticking.start(start_high=False)
        await Timer(quarter)
        for signal in self._inputs:  # bits that no step gives are 0
            if signal[0].port != clock:
                self._handles.signal(signal).value = self._handles.driven[signal[0].port] = 0
        for values, clocks in steps:
            for signal, value in values.items():
                self._handles.signal(signal).value = value
            for done in range(0, clocks, 64):
                await Timer(4 * quarter * min(64, clocks - done))
                self.steps += 1
        if ticking:
            ticking.stop()
        await Timer(quarter)
        times = began + 3 * quarter - 1 + 4 * quarter * np.arange(sum(clocks for _, clocks in steps), dtype=object)
        return Recording({port: dict(changes) for port, changes in self._changes.items()}, times.astype(np.uint64))
