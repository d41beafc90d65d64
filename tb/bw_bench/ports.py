"""Stand-ins for a cocotb handle: part of a port, several ports that carry one number, or an input that comes late.

Each has a length, and a `value` that is read as a string of bits and written as an unsigned number.
"""

from collections import defaultdict, deque
from dataclasses import dataclass
from typing import Any

from bw_model.slices import Select, parse_signal
from bw_model.words import ones, to_int

_DRIVEN: defaultdict[Any, int] = defaultdict(int)
"""What was last written to each port that is driven in parts. A simulator would show it only later."""


@dataclass(eq=False)
class Bits:
    handle: Any
    low: int
    width: int
    inverted: bool = False

    def __len__(self) -> int:
        return self.width

    @property
    def value(self) -> Any:
        return str(self.handle.value)[::-1][self.low : self.low + self.width][::-1]

    @value.setter
    def value(self, value: int) -> None:
        mask, bits = ones(self.width) << self.low, ~value if self.inverted else value
        self.handle.value = _DRIVEN[self.handle] = _DRIVEN[self.handle] & ~mask | bits << self.low & mask


@dataclass(eq=False)
class Joined:
    parts: list[Any]
    """The most significant first."""

    def __len__(self) -> int:
        return sum(map(len, self.parts))

    @property
    def value(self) -> Any:
        return "".join(str(part.value) for part in self.parts)

    @value.setter
    def value(self, value: int) -> None:
        for part in reversed(self.parts):
            part.value, value = value & ones(len(part)), value >> len(part)


@dataclass(eq=False)
class Sum:
    """A result in carry-save form. One x or z spoils all of it."""

    parts: list[Any]

    def __len__(self) -> int:
        return max(map(len, self.parts))

    @property
    def value(self) -> str:
        words = [str(part.value) for part in self.parts]
        if any(word.strip("01") for word in words):
            return "X" * len(self)
        return f"{sum(int(word, 2) for word in words) & ones(len(self)):0{len(self)}b}"


@dataclass(eq=False)
class Integer:
    """A VHDL integer whose range fits in `width` bits."""

    handle: Any
    width: int
    signed: bool

    def __len__(self) -> int:
        return self.width

    @property
    def value(self) -> Any:
        return f"{int(self.handle.value) & ones(self.width):0{self.width}b}"

    @value.setter
    def value(self, value: int) -> None:
        self.handle.value = to_int(value, self.width, self.signed)


class Late:
    """Registers before an input. A reset fills them with `rest`."""

    def __init__(self, handle: Any, clocks: int, rest: int) -> None:
        self.value = rest
        self._handle, self._rest = handle, [rest] * clocks
        self._line = deque(self._rest, maxlen=clocks)

    def clock(self, enable: bool, reset: bool) -> None:
        self._line.extend(self._rest if reset else [self.value] * enable)
        self._handle.value = self._line[0]


def named(dut: Any, text: str) -> Any:
    """A port; `word[7:4]`, counted from its least significant bit; `hi,lo`; or `sum+carry`."""
    words = []
    for selects in parse_signal(text):
        parts = [_selected(dut, select) for select in selects]
        words.append(parts[0] if len(parts) == 1 else Joined(parts))
    return words[0] if len(words) == 1 else Sum(words)


def _selected(dut: Any, select: Select) -> Any:
    handle = dut[select.port]
    if not select.indices:
        return handle
    high, low = select.indices[0], select.indices[-1]
    if not 0 <= low <= high < len(handle):
        raise ValueError(f"{select.text} is outside {select.port}[{len(handle) - 1}:0]")
    return Bits(handle, low, high - low + 1)
