"""Record the value of every named net of a design at each tick of a run."""

import pickle
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import cocotb
import numpy as np
from cocotb.handle import (
    ArrayObject,
    EnumObject,
    HierarchyArrayObject,
    HierarchyObject,
    IntegerObject,
    LogicArrayObject,
    LogicObject,
    PackedObject,
)
from cocotb.simtime import get_sim_time
from numpy.typing import NDArray

from bw_bench.pins import Pins
from bw_flow.design.sources import INSTANCE

_VECTORS = (LogicObject, LogicArrayObject, PackedObject, IntegerObject, EnumObject)
_MOST_READS = 200_000
_MOST_BITS = 8_000_000
_LEAST_TICKS = 32
"""A design is recorded for the first ticks of a run: as many as fit in those two limits, but at least these."""


@dataclass(frozen=True)
class Recording:
    widths: dict[str, int]
    """By its path from the design's top, the width of each net."""
    high: NDArray[np.uint8]
    known: NDArray[np.uint8]
    """Each has a row for each bit of those nets, most significant first, and in each row a bit for each tick."""
    ticks: int
    in_reset: int
    """It has a bit for each tick, which is set if the reset was active."""
    has_next: int
    """The same, for whether the next tick came one clock later."""
    shows_inner_nets: bool
    """Verilator keeps none, so there the recording is empty."""

    @classmethod
    def load(cls, path: Path) -> "Recording":
        recording: Recording = pickle.loads(path.read_bytes())
        return recording

    def rows(self, nets: Mapping[str, list[range]]) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
        """The rows of `high` and of `known` for some nets, with the least significant bit of each first.

        Icarus shows an array of several dimensions as one, in which each index ascends. So such a net comes with its
        declared dimensions, and its words are put in that order.
        """
        ends = dict(zip(self.widths, accumulate(self.widths.values()), strict=True))
        pieces = []
        for name, dimensions in nets.items():
            words = (ends[name] - 1 - np.arange(self.widths[name])).reshape(*map(len, dimensions), -1)
            descending = tuple(axis for axis, indices in enumerate(dimensions) if indices.step < 0)
            pieces.append(np.flip(words, descending).ravel())
        numbers = np.concatenate(pieces)
        return self.high[numbers], self.known[numbers]


class Recorder:
    """It runs inside the simulator."""

    def __init__(self, wrapper: Any, pins: Pins) -> None:
        self._shows_inner_nets = "verilator" not in cocotb.SIM_NAME.lower()
        self._pins = pins
        self._widths: dict[str, int] = {}
        self._readers = []
        for path, words in _nets_below(wrapper[INSTANCE] if self._shows_inner_nets else (), ""):
            readers = [word._handle.get_signal_val_binstr for word in words]  # `value` is several times slower
            self._widths[path] = sum(len(read()) for read in readers)
            self._readers += readers
        bits = sum(self._widths.values())
        self._most_ticks = max(min(_MOST_READS // (len(self._readers) + 1), _MOST_BITS // (bits + 1)), _LEAST_TICKS)
        self._high = np.zeros((bits, self._most_ticks // 8 + 1), np.uint8, order="F")
        self._known = np.zeros_like(self._high)
        self._times: list[float] = []
        self._in_reset = 0

    def sample(self) -> None:
        tick = len(self._times)
        if tick < self._most_ticks:
            levels = np.frombuffer("".join([read() for read in self._readers]).encode(), np.uint8)
            is_high = levels == ord("1")
            self._high[:, tick // 8] |= is_high.view(np.uint8) << tick % 8
            self._known[:, tick // 8] |= (is_high | (levels == ord("0"))).view(np.uint8) << tick % 8
            self._in_reset |= bool(self._pins.active("reset")) << tick
            self._times.append(get_sim_time("step"))

    def save(self, path: Path) -> None:
        gaps = [later - earlier for earlier, later in pairwise(self._times)]
        period = min(gaps, default=0)
        has_next = sum(1 << tick for tick, gap in enumerate(gaps) if gap == period)
        size = len(self._times) // 8 + 1
        recording = Recording(
            widths=self._widths,
            high=self._high[:, :size],
            known=self._known[:, :size],
            ticks=len(self._times),
            in_reset=self._in_reset,
            has_next=has_next,
            shows_inner_nets=self._shows_inner_nets,
        )
        path.write_bytes(pickle.dumps(recording))


def _nets_below(scope: Any, prefix: str) -> Iterator[tuple[str, list[Any]]]:
    """The path of each net and variable, with its words. An array has several, and the leftmost comes first."""
    for child in scope:
        name = child._name.rpartition(".")[2] if isinstance(scope, HierarchyArrayObject) else child._name
        if isinstance(child, HierarchyArrayObject):
            yield from _nets_below(child, prefix)
        elif isinstance(child, HierarchyObject):
            yield from _nets_below(child, f"{prefix}{name}.")
        elif words := _words_of(child):
            yield f"{prefix}{name}", words


def _words_of(handle: Any) -> list[Any]:
    if isinstance(handle, ArrayObject):
        return [word for element in handle for word in _words_of(element)]
    if isinstance(handle, _VECTORS) and not handle.is_const:
        return [handle]
    return []
