"""Stand-ins for a cocotb handle: part of a port, several ports that carry one number, or an input that comes late.

Each has a length, and a `value` that is read as a string of bits and written as an unsigned number.
"""

import re
from collections import defaultdict, deque
from dataclasses import dataclass
from typing import Any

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
    for sign, form in (("+", Sum), (",", Joined)):
        if sign in text:
            return form([named(dut, part.strip()) for part in text.split(sign)])
    if not (select := re.fullmatch(r"(\w+)\[(\d+)(?::(\d+))?\]", text)):
        return dut[text]
    handle, high, low = dut[select[1]], int(select[2]), int(select[3] or select[2])
    if not low <= high < len(handle):
        raise ValueError(f"{text} is outside {select[1]}[{len(handle) - 1}:0]")
    return Bits(handle, low, high - low + 1)
