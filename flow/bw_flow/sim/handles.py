"""Inside the simulator: cocotb handles for a design's ports, and for slices and concatenations of them."""

from collections import defaultdict
from typing import Any

from bw_flow.design.interface import Signal, Slice, width_of
from bw_flow.design.sources import Design
from bw_model.words import ones


def wrapper_names(design: Design) -> list[str]:
    """The wrapper's ports are numbered, as simulators differ in the names that they let cocotb find."""
    if design.vhdl:  # it gets no wrapper
        return [port.name.lower() for port in design.ports]
    return [f"port{number}" for number in range(len(design.ports))]


class Handles(dict[str, Any]):
    """By the design's own names, so that it can stand for the design in a `Bench`."""

    def __init__(self, top: Any, design: Design) -> None:
        super().__init__({port.name: top[name] for port, name in zip(design.ports, wrapper_names(design), strict=True)})
        self.driven: defaultdict[str, int] = defaultdict(int)

    def signal(self, signal: Signal) -> Any:
        handle = self[signal[0].port]
        return (
            handle
            if len(signal) == 1 and signal[0] == (Slice(signal[0].port, 0, len(handle)))
            else _Concatenation(self, signal)
        )


class _Concatenation:
    def __init__(self, handles: Handles, signal: Signal) -> None:
        self._handles, self._signal = handles, signal

    def __len__(self) -> int:
        return width_of(self._signal)

    @property
    def value(self) -> str:
        parts = ((str(self._handles[part.port].value), part) for part in self._signal)
        return "".join(bits[len(bits) - part.low - part.width : len(bits) - part.low] for bits, part in parts)

    @value.setter
    def value(self, value: int) -> None:
        driven = self._handles.driven
        for part in reversed(self._signal):
            mask, bits = ones(part.width) << part.low, ~value if part.inverted else value
            self._handles[part.port].value = driven[part.port] = driven[part.port] & ~mask | bits << part.low & mask
            value >>= part.width
