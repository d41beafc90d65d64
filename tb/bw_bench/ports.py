"""Stand-ins for a cocotb handle: part of a port, several ports that carry one number, or an input that comes late.

Each has a length, and a `value` that is read as a string of bits and written as an unsigned number.
"""

from collections import deque
from dataclasses import dataclass
from typing import Any

from cocotb.simtime import get_sim_time

from bw_model.slices import Select, parse_signal
from bw_model.words import ones, to_int

_UNKNOWN_AS_ZERO = str.maketrans("LHXZUW-", "0100000")
_LAST_WRITES: dict[Any, tuple[int, int]] = {}
"""The time and the value of the last write to each port that is driven in parts. The simulator shows it only later."""


@dataclass(eq=False)
class Bits:
    """Some bits of a port. A write leaves the port's other bits as they are, or makes them 0 if they are x or z."""

    handle: Any
    low: int
    width: int
    inverted: bool = False

    def __len__(self) -> int:
        return self.width

    @property
    def value(self) -> Any:
        bits = str(self.handle.value)
        end = len(bits) - self.low
        return bits[end - self.width : end]

    @value.setter
    def value(self, value: int) -> None:
        if self.inverted:
            value = ~value
        mask = ones(self.width) << self.low
        now = get_sim_time("step")
        word = (self._whole_port(now) & ~mask) | (value << self.low & mask)
        self.handle.value = word
        _LAST_WRITES[self.handle] = now, word

    def _whole_port(self, now: int) -> int:
        time, word = _LAST_WRITES.get(self.handle, (None, 0))
        if time == now:
            return word
        return int(str(self.handle.value).upper().translate(_UNKNOWN_AS_ZERO), 2)


@dataclass(eq=False)
class Joined:
    """Several ports, or parts of ports, that carry one number. The most significant part comes first."""

    parts: list[Any]

    def __len__(self) -> int:
        return sum(map(len, self.parts))

    @property
    def value(self) -> Any:
        return "".join(str(part.value) for part in self.parts)

    @value.setter
    def value(self, value: int) -> None:
        for part in reversed(self.parts):
            part.value = value & ones(len(part))
            value >>= len(part)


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
        total = sum(int(word, 2) for word in words) & ones(len(self))
        return f"{total:0{len(self)}b}"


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
    """Registers before an input. A reset fills them with the value `idle`."""

    def __init__(self, handle: Any, clocks: int, idle: int) -> None:
        self.value = idle
        self._handle = handle
        self._when_reset = [idle] * clocks
        self._registers = deque(self._when_reset, maxlen=clocks)

    def clock(self, enable: bool, reset: bool) -> None:
        if reset:
            self._registers.extend(self._when_reset)
        elif enable:
            self._registers.append(self.value)
        self._handle.value = self._registers[0]


def is_part_of_a_port(handle: Any) -> bool:
    if isinstance(handle, Joined):
        return any(map(is_part_of_a_port, handle.parts))
    return isinstance(handle, Bits)


def named(dut: Any, text: str) -> Any:
    """Return the handle of a port's name, of `word[7:4]`, of `hi,lo` or of `sum+carry`. Bit 0 is the lowest."""
    words = []
    for selects in parse_signal(text):
        parts = [_selected(dut, select) for select in selects]
        words.append(parts[0] if len(parts) == 1 else Joined(parts))
    return words[0] if len(words) == 1 else Sum(words)


def _selected(dut: Any, select: Select) -> Any:
    handle = dut[select.port]
    if not select.indices:
        return handle
    high = select.indices[0]
    low = select.indices[-1]
    if not 0 <= low <= high < len(handle):
        raise ValueError(f"{select.text} is outside {select.port}[{len(handle) - 1}:0]")
    return Bits(handle, low, high - low + 1)
