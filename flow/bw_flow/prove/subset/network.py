"""The processes of a design, joined by the bits that they read and write."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from typing import Any

from pyslang import ast

from bw_flow.prove.subset.places import Place, Places, union
from bw_flow.prove.subset.process import Process, Remark

_CHUNK = 64
"""Bits are looked up in chunks, as thousands of processes may each have one bit of an array."""


class Network:
    def __init__(self, processes: list[Process], top: Any) -> None:
        self.processes = processes
        pins = {way: Places() for way in ast.ArgumentDirection}
        for port in top.portList:
            if getattr(port, "internalSymbol", None) is not None:
                pins[port.direction].add(Place.whole(port.internalSymbol, port))
        self.inputs = pins[ast.ArgumentDirection.In]
        self.reads = union(*(process.reads for process in processes), pins[ast.ArgumentDirection.Out])
        self.writes = union(*(process.writes for process in processes), self.inputs)
        self._readers = _Index((process, union(process.reads, process.events or ())) for process in processes)
        self._writers = _Index((process, process.writes) for process in processes)
        copies = filter(_is_copy, self.after(self.inputs, _is_copy))
        self._copies_of_inputs = union(self.inputs, *(copy.writes for copy in copies))
        self._copies_of_inputs -= union(*(process.writes for process in processes if not _is_copy(process)))

    def after(self, places: Iterable[Place], through: Callable[[Process], bool] = lambda _: True) -> list[Process]:
        """The processes that read `places`, directly or through others that pass the test."""
        return self._readers.reach(places, lambda process: process.writes if through(process) else ())

    def before(self, places: Iterable[Place]) -> list[Process]:
        """The processes that `places` come from."""
        return self._writers.reach(places, lambda process: process.reads)

    def onward(self, places: Iterable[Place], passed_on: Callable[[Process], Iterable[Place]]) -> list[Process]:
        """As `after`, where each process passes on only some of what it writes."""
        return self._readers.reach(places, passed_on)

    def looping(self) -> list[Process]:
        """The combinational processes that lie on a cycle of such processes, or after one."""
        logic = [process for process in self.processes if process.is_combinational]
        order = TopologicalSorter({each: self._writers.reach(each.reads, lambda _: ()) for each in logic})
        with suppress(CycleError):
            order.prepare()
        free: set[Process] = set()
        while ready := order.get_ready():
            order.done(*ready)
            free.update(ready)
        return [process for process in logic if process not in free]

    def reads_only_inputs(self, process: Process) -> bool:
        """The inputs change together, so such a process sees no glitch, and misses no change while it pauses."""
        return not process.reads - self._copies_of_inputs

    def x_sources(self) -> Iterator[Remark]:
        for place in self.reads - self.writes:
            yield place.node, f"nothing drives {place.symbol.name}"
        for process in self.processes:
            yield from process.x_sources


def _is_copy(process: Process) -> bool:
    return process.kind == "port" and not process.delays


class _Index:
    def __init__(self, entries: Iterable[tuple[Process, Places]]) -> None:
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
    lowest, highest = (place.mask & -place.mask).bit_length() - 1, place.mask.bit_length() - 1
    return [(place.symbol, chunk) for chunk in range(lowest // _CHUNK, highest // _CHUNK + 1)]
