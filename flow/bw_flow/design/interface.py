"""A design's contract and protocol, and the ports that carry them."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from bw_bench import Protocol, StartDone
from bw_flow.design.notes import Note
from bw_flow.design.sources import Design
from bw_model import Contract
from bw_model.words import ones


class Slice(Struct, frozen=True, omit_defaults=True):
    port: str
    low: int
    """Counted from the port's least significant bit, however its range is declared."""
    width: int
    inverted: bool = False
    """For a sign input that is low for two's complement."""
    is_added: bool = False
    """For a result in carry-save form: a new word begins here, which is added to those before it."""


Signal = tuple[Slice, ...]
"""A concatenation, most significant slice first."""


class Tie(Struct, frozen=True):
    signal: Signal
    value: int
    stated: bool = False

    @property
    def parts(self) -> Iterator[tuple[Slice, int]]:
        """Each slice, with its share of the value."""
        value = self.value
        for part in reversed(self.signal):
            yield part, value & ones(part.width)
            value >>= part.width


class Interface(Struct, frozen=True):
    contract: Contract
    protocol: Protocol
    ports: dict[str, Signal]
    """For each input and output of the contract."""
    ties: tuple[Tie, ...] = ()
    """Inputs held constant. Every input bit is in `ports`, a tie, the clock or a control."""
    edge: Literal["rising", "falling"] = "rising"
    """The edge on which the outputs change. Every clock of the bench has both."""
    found: bool = False
    """The roles were worked out, and are to be shown."""
    notes: tuple[Note, ...] = ()
    ignored_messages: tuple[str, ...] = ()
    """The FILE:LINE of checks in the design that do not count, and perhaps `METAVALUES`."""


class Dut(Struct, frozen=True):
    """A design under test."""

    design: Design
    interface: Interface
    label: str
    """A short name for people, such as "bw_mult 8x8 TREE INFERRED"."""
    arguments: tuple[str, ...]
    """What selects this design on the command line, for replay commands."""
    widths: tuple[int | None, int | None] = (None, None)
    """Those that its operands are asked to have."""


def clocks_apart(protocol: Protocol) -> int:
    """Return the clocks from one operation to the next, when a design runs at full speed."""
    return protocol.latency if isinstance(protocol, StartDone) else 1


def whole(design: Design, port: str) -> Signal:
    return (Slice(port, 0, design.port(port).width),)


def summands(signal: Signal) -> list[Signal]:
    starts = [k for k, part in enumerate(signal) if part.is_added or not k]
    return [signal[start:end] for start, end in pairwise([*starts, len(signal)])]


def sum_of(words: list[Signal]) -> Signal:
    return tuple(
        replace(part, is_added=bool(n and not k)) for n, word in enumerate(words) for k, part in enumerate(word)
    )


def width_of(signal: Signal) -> int:
    return max((sum(part.width for part in word) for word in summands(signal)), default=0)


def signal_name(design: Design, signal: Signal) -> str:
    """A signal as the flags spell it: `a`, `pins[7:4]`, `hi,lo`, `sum+carry`."""

    def name(part: Slice) -> str:
        port = design.port(part.port)
        if part.width == port.width:
            return port.name
        if port.elements and part.width == port.element_width and part.low % part.width == 0:
            return f"{port.name}[{port.elements[0] + part.low // part.width}]"
        left, right = port.index(part.low + part.width - 1), port.index(part.low)
        return f"{port.name}[{left}:{right}]" if part.width > 1 else f"{port.name}[{left}]"

    return "+".join(",".join("~" * part.inverted + name(part) for part in word) for word in summands(signal))


def spare_bits(design: Design, port: str, signals: list[Signal]) -> Signal:
    """The bits of a port that are in none of `signals`."""
    used = {part.low + k for signal in signals for part in signal if part.port == port for k in range(part.width)}
    runs: list[Slice] = []
    for bit in reversed(range(design.port(port).width)):
        if bit not in used:
            above = runs.pop().width if runs and runs[-1].low == bit + 1 else 0
            runs.append(Slice(port, bit, above + 1))
    return tuple(runs)
