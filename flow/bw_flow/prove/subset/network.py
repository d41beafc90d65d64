"""The processes of a design, joined by the bits that they read and write."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any

from pyslang.ast import ArgumentDirection

from bw_flow.prove.subset.bits import BitSet, SignalBits, union
from bw_flow.prove.subset.process import VerilogProcess

_CHUNK = 64
"""Bits are looked up in chunks of this many, as thousands of processes may each have one bit of the same array."""


class Network:
    """The graph of a design's processes. The outside world writes the top's inputs, and reads its outputs."""

    def __init__(self, processes: list[VerilogProcess], top: Any) -> None:
        self.processes = processes
        self.inputs = _ports(top, ArgumentDirection.In)
        outputs = _ports(top, ArgumentDirection.Out)
        self.reads = union([*(process.reads for process in processes), outputs])
        self.writes = union([*(process.writes for process in processes), self.inputs])
        self.counters: set[Any] = set()
        self._readers = _ProcessIndex()
        self._writers = _ProcessIndex()
        for process in processes:
            self.counters |= process.counters
            self._readers.add(process, process.inputs)
            self._readers.add(process, process.events or ())
            self._writers.add(process, process.writes)

    def with_effect(self, *kinds: str) -> list[VerilogProcess]:
        """Return the processes of these kinds that do more than print."""
        return [process for process in self.processes if process.kind in kinds and process.has_effect]

    def fanout(self, start: Iterable[SignalBits], through: Callable[[VerilogProcess], bool]) -> list[VerilogProcess]:
        """Return the processes that read these bits, directly or by way of processes for which `through` is true."""
        return self._readers.reach(start, onward=lambda process: process.writes if through(process) else ())

    def fanin(self, start: Iterable[SignalBits]) -> list[VerilogProcess]:
        """Return the processes that these bits come from, directly or by way of others."""
        return self._writers.reach(start, onward=lambda process: process.inputs)

    def on_or_after_a_cycle(self) -> list[VerilogProcess]:
        """Return the combinational processes that lie on a cycle of such processes, or are fed by one."""
        logic = [process for process in self.processes if process.is_combinational]
        drivers = {process: self._writers.reach(process.inputs, onward=lambda _: ()) for process in logic}
        sorter = TopologicalSorter(drivers)
        with suppress(CycleError):  # the sorter still gives every process that no cycle holds up
            sorter.prepare()
        sortable: set[VerilogProcess] = set()
        while ready := sorter.get_ready():
            sorter.done(*ready)
            sortable.update(ready)
        return [process for process in logic if process not in sortable]

    def reads_only_inputs(self, process: VerilogProcess) -> bool:
        """Return whether a process reads nothing but the design's inputs, and plain copies of them.

        The inputs change together, so such a process sees no glitch, and misses no change while it pauses.
        """
        return not process.inputs - self._copies_of_inputs

    @cached_property
    def _copies_of_inputs(self) -> BitSet:
        copies = [process.writes for process in self.fanout(self.inputs, through=_is_copy) if _is_copy(process)]
        computed = union(process.writes for process in self.processes if not _is_copy(process))
        return union([self.inputs, *copies]) - computed


def _ports(top: Any, direction: Any) -> BitSet:
    found = []
    for port in top.portList:
        signal = getattr(port, "internalSymbol", None)  # an interface port has none
        if signal is not None and port.direction == direction:
            found.append(SignalBits.whole(signal, port))
    return BitSet(found)


def _is_copy(process: VerilogProcess) -> bool:
    return process.kind == "port" and not process.delays


class _ProcessIndex:
    """A table from bits to the processes that were added under them."""

    def __init__(self) -> None:
        self._by_chunk: dict[tuple[Any, int], list[tuple[VerilogProcess, int]]] = defaultdict(list)

    def add(self, process: VerilogProcess, parts: Iterable[SignalBits]) -> None:
        for bits in parts:
            for chunk in _chunks(bits):
                self._by_chunk[chunk].append((process, bits.mask))

    def reach(
        self, start: Iterable[SignalBits], onward: Callable[[VerilogProcess], Iterable[SignalBits]]
    ) -> list[VerilogProcess]:
        """Return the processes under the bits of `start`, those under their `onward` bits, and so on."""
        found: dict[VerilogProcess, None] = {}  # a set that keeps its order, so that each run gives the same message
        pending = list(start)
        while pending:
            bits = pending.pop()
            for chunk in _chunks(bits):
                for process, mask in self._by_chunk.get(chunk, ()):
                    if process not in found and mask & bits.mask:
                        found[process] = None
                        pending += onward(process)
        return list(found)


def _chunks(bits: SignalBits) -> list[tuple[Any, int]]:
    return [(bits.symbol, chunk) for chunk in range(bits.lowest // _CHUNK, bits.highest // _CHUNK + 1)]
