"""Inside the simulator: cocotb handles for a design's ports, and for slices and concatenations of them."""

from typing import Any

from bw_bench import Bench
from bw_bench.ports import Bits, Integer, Joined, Sum
from bw_flow.design.interface import Interface, Signal, Slice, summands
from bw_flow.design.sources import Design


def wrapper_names(design: Design) -> list[str]:
    """The wrapper's ports are numbered, as simulators differ in the names that they let cocotb find."""
    if design.vhdl:  # it gets no wrapper
        return [port.name.lower() for port in design.ports]
    return [f"port{number}" for number in range(len(design.ports))]


class Handles(dict[str, Any]):
    """By the design's own names, so that it can stand for the design in a `Bench`."""

    def __init__(self, top: Any, design: Design) -> None:
        for port, name in zip(design.ports, wrapper_names(design), strict=True):
            self[port.name] = Integer(top[name], port.width, port.integer[0] < 0) if port.integer else top[name]

    def signal(self, signal: Signal) -> Any:
        words = [Joined([*map(self._part, word)]) if word[1:] else self._part(word[0]) for word in summands(signal)]
        return Sum(words) if len(words) > 1 else words[0]

    def bench(self, interface: Interface, max_error: int | None = None) -> Bench:
        """It also ties the inputs that are held."""
        for tie in interface.ties:
            self.signal(tie.signal).value = tie.value
        ports = {name: self.signal(signal) for name, signal in interface.ports.items()}
        return Bench(self, interface.contract, interface.protocol, ports=ports, max_error=max_error)

    def _part(self, part: Slice) -> Any:
        handle = self[part.port]
        is_whole = len(handle) == part.width and not part.inverted
        return handle if is_whole else Bits(handle, part.low, part.width, part.inverted)
