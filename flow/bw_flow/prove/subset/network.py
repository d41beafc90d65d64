"""The processes of a design, joined by the bits that they read and write."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any

from pyslang import ast

from bw_flow.prove.subset.places import Place, Places, union
from bw_flow.prove.subset.process import Process

_CHUNK = 64
"""Bits are looked up in chunks, as thousands of processes may each have one bit of an array."""


class Network:
    def __init__(self, processes: list[Process], top: Any) -> None:
        self.processes = processes
        self.inputs = _pins(top, ast.ArgumentDirection.In)
        self.reads = union([*(process.reads for process in processes), _pins(top, ast.ArgumentDirection.Out)])
        self.writes = union([*(process.writes for process in processes), self.inputs])
        self._readers = _Index((process, [*process.inputs, *(process.events or ())]) for process in processes)
        self._writers = _Index((process, process.writes) for process in processes)

    def acting(self, *kinds: str) -> list[Process]:
        """The processes of some kinds that do more than print."""
        return [each for each in self.processes if each.kind in kinds and (each.writes or each.checks)]

    def after(self, places: Iterable[Place], through: Callable[[Process], bool]) -> list[Process]:
        """The processes that read `places`, directly or through others that pass the test."""
        return self._readers.reach(places, lambda process: process.writes if through(process) else ())

    def before(self, places: Iterable[Place]) -> list[Process]:
        """The processes that `places` come from."""
        return self._writers.reach(places, lambda process: process.inputs)

    def looping(self) -> list[Process]:
        """The combinational processes that lie on a cycle of such processes, or after one."""
        logic = [process for process in self.processes if process.is_combinational]
        order = TopologicalSorter({each: self._writers.reach(each.inputs, lambda _: ()) for each in logic})
        with suppress(CycleError):
            order.prepare()
        free: set[Process] = set()
        while ready := order.get_ready():
            order.done(*ready)
            free.update(ready)
        return [process for process in logic if process not in free]

    def reads_only_inputs(self, process: Process) -> bool:
        """The inputs change together, so such a process sees no glitch, and misses no change while it pauses."""
        return not process.inputs - self._copies_of_inputs

    @cached_property
    def _copies_of_inputs(self) -> Places:
        copies = filter(_is_copy, self.after(self.inputs, _is_copy))
        computed = union(process.writes for process in self.processes if not _is_copy(process))
        return union([self.inputs, *(copy.writes for copy in copies)]) - computed


def _pins(top: Any, direction: Any) -> Places:
    ports = (port for port in top.portList if getattr(port, "internalSymbol", None) is not None)
    return Places(Place.whole(port.internalSymbol, port) for port in ports if port.direction == direction)


def _is_copy(process: Process) -> bool:
    return process.kind == "port" and not process.delays


class _Index:
    """It finds the processes that have a bit in common with a place."""

    def __init__(self, entries: Iterable[tuple[Process, Iterable[Place]]]) -> None:
        self._entries: dict[tuple[Any, int], list[tuple[Process, int]]] = defaultdict(list)
        for process, places in entries:
            for place in places:
                for chunk in _chunks(place):
                    self._entries[chunk].append((process, place.mask))

    def reach(self, start: Iterable[Place], onward: Callable[[Process], Iterable[Place]]) -> list[Process]:
        found: dict[Process, None] = {}
        pending = list(start)
        while pending:
            place = pending.pop()
            for chunk in _chunks(place):
                for process, mask in self._entries.get(chunk, ()):
                    if process not in found and mask & place.mask:
                        found[process] = None
                        pending += onward(process)
        return list(found)


def _chunks(place: Place) -> list[tuple[Any, int]]:
    lowest = (place.mask & -place.mask).bit_length() - 1
    highest = place.mask.bit_length() - 1
    return [(place.symbol, chunk) for chunk in range(lowest // _CHUNK, highest // _CHUNK + 1)]
