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

# A design is recorded for the first ticks of a run: as many as the first two limits allow, but at least the third.
_MOST_READS = 200_000
_MOST_BITS = 8_000_000
_LEAST_TICKS = 32


@dataclass(frozen=True)
class NetRecording:
    """The values of a design's nets in the first ticks of a run.

    `high` and `known` have a row for each bit of the nets in `widths`, in that order, with a net's most significant bit
    first. A row has one bit for each tick, from the lowest bit of its first byte on.
    """

    widths: dict[str, int]
    """By its path from the design's top, the width of each net."""
    high: NDArray[np.uint8]
    """Set where the bit was 1."""
    known: NDArray[np.uint8]
    """Set where the bit was 0 or 1, and not x or z."""
    ticks: int
    in_reset: int
    """It has a bit for each tick, which is set if the reset was active."""
    has_next: int
    """It has a bit for each tick, which is set if the next tick came one clock later."""
    shows_inner_nets: bool
    """This is false on Verilator, which keeps no inner nets. The recording is then empty."""

    @classmethod
    def load(cls, path: Path) -> "NetRecording":
        recording: NetRecording = pickle.loads(path.read_bytes())
        return recording

    def rows(self, nets: Mapping[str, list[range]]) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
        """Return the rows of `high` and of `known` for some nets, with the least significant bit of each first.

        Icarus shows an array of several dimensions as one, in which each index ascends. So such a net comes with its
        declared dimensions, and its words are put in that order.
        """
        ends = dict(zip(self.widths, accumulate(self.widths.values()), strict=True))
        pieces = []
        for name, dimensions in nets.items():
            lowest_bit_first = ends[name] - 1 - np.arange(self.widths[name])
            shape = [len(indices) for indices in dimensions]
            words = lowest_bit_first.reshape(*shape, -1)
            descending = tuple(axis for axis, indices in enumerate(dimensions) if indices.step < 0)
            pieces.append(np.flip(words, descending).ravel())
        numbers = np.concatenate(pieces)
        return self.high[numbers], self.known[numbers]


class NetRecorder:
    """Makes a `NetRecording`, inside the simulator."""

    def __init__(self, wrapper: Any, pins: Pins) -> None:
        self._shows_inner_nets = "verilator" not in cocotb.SIM_NAME.lower()
        self._pins = pins
        self._widths: dict[str, int] = {}
        self._readers = []
        if self._shows_inner_nets:
            for path, words in _nets_below(wrapper[INSTANCE], prefix=""):
                readers = [word._handle.get_signal_val_binstr for word in words]  # `value` is several times slower
                self._widths[path] = sum(len(read()) for read in readers)
                self._readers += readers

        bits = sum(self._widths.values())
        ticks_by_reads = _MOST_READS // (len(self._readers) + 1)
        ticks_by_bits = _MOST_BITS // (bits + 1)
        self._most_ticks = max(min(ticks_by_reads, ticks_by_bits), _LEAST_TICKS)
        self._high = np.zeros((bits, self._most_ticks // 8 + 1), np.uint8, order="F")  # a tick writes one column
        self._known = np.zeros_like(self._high)
        self._times: list[float] = []
        self._in_reset = 0

    def sample(self) -> None:
        """Record the present tick, unless the recording is full."""
        tick = len(self._times)
        if tick >= self._most_ticks:
            return
        text = "".join([read() for read in self._readers])
        levels = np.frombuffer(text.encode(), np.uint8)
        is_high = levels == ord("1")
        is_known = is_high | (levels == ord("0"))
        byte, bit = divmod(tick, 8)
        self._high[:, byte] |= is_high.view(np.uint8) << bit
        self._known[:, byte] |= is_known.view(np.uint8) << bit
        if self._pins.active("reset"):
            self._in_reset |= 1 << tick
        self._times.append(get_sim_time("step"))

    def save(self, path: Path) -> None:
        gaps = [later - earlier for earlier, later in pairwise(self._times)]
        period = min(gaps, default=0)
        has_next = sum(1 << tick for tick, gap in enumerate(gaps) if gap == period)
        size = len(self._times) // 8 + 1
        recording = NetRecording(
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
    """Yield the path of each net and variable, with its words. An array has several, and the leftmost comes first."""
    for child in scope:
        name = child._name
        if isinstance(scope, HierarchyArrayObject):  # a block of a generate loop may be named by its whole path
            name = name.rpartition(".")[2]
        if isinstance(child, HierarchyArrayObject):
            yield from _nets_below(child, prefix)
        elif isinstance(child, HierarchyObject):
            yield from _nets_below(child, f"{prefix}{name}.")
        else:
            words = _words_of(child)
            if words:
                yield f"{prefix}{name}", words


def _words_of(handle: Any) -> list[Any]:
    if isinstance(handle, ArrayObject):
        words = []
        for element in handle:
            words += _words_of(element)
        return words
    if isinstance(handle, _VECTORS) and not handle.is_const:
        return [handle]
    return []
