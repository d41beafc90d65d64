"""Inside the simulator: cocotb handles for a design's ports, and for slices and concatenations of them."""

from typing import Any

from bw_bench.ports import Bits, Integer, Joined, Sum
from bw_flow.design.interface import Interface, Signal, Slice, summands
from bw_flow.design.sources import Design
from bw_flow.sim.watched import WatchedBench


def wrapper_names(design: Design) -> list[str]:
    """Return the name under which cocotb finds each port of the design.

    The wrapper's ports are numbered, as simulators differ in the names that they let cocotb find.
    """
    if design.vhdl:  # it gets no wrapper
        return [port.name.lower() for port in design.ports]
    return [f"port{number}" for number in range(len(design.ports))]


class Handles(dict[str, Any]):
    """The handle of each port, by the design's own name for it. So it can stand for the design in a `Bench`."""

    def __init__(self, top: Any, design: Design) -> None:
        for port, name in zip(design.ports, wrapper_names(design), strict=True):
            if port.integer:
                is_signed = port.integer[0] < 0
                self[port.name] = Integer(top[name], port.width, is_signed)
            else:
                self[port.name] = top[name]

    def signal(self, signal: Signal) -> Any:
        """Return one handle for a signal, which may be a concatenation of slices, or a sum of several."""
        words = [self._word(word) for word in summands(signal)]
        return Sum(words) if len(words) > 1 else words[0]

    def bench(self, interface: Interface, max_error: int | None = None) -> WatchedBench:
        """Drive the tied inputs with their values, and return a bench for the other ports."""
        for tie in interface.ties:
            self.signal(tie.signal).value = tie.value
        ports = {name: self.signal(signal) for name, signal in interface.ports.items()}
        return WatchedBench(self, interface.contract, interface.protocol, ports=ports, max_error=max_error)

    def _word(self, word: Signal) -> Any:
        parts = [self._slice(part) for part in word]
        return Joined(parts) if len(parts) > 1 else parts[0]

    def _slice(self, part: Slice) -> Any:
        handle = self[part.port]
        if len(handle) == part.width and not part.inverted:
            return handle
        return Bits(handle, part.low, part.width, part.inverted)
