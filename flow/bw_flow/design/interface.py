"""A design's contract and protocol, and the ports that carry them."""

from collections.abc import Iterator
from itertools import chain
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from bw_bench import Protocol, StartDone
from bw_flow.design.notes import Note
from bw_flow.design.sources import Design, Port
from bw_model import Contract
from bw_model.words import ones


class Slice(Struct, frozen=True, omit_defaults=True):
    """Adjacent bits of one port."""

    port: str
    low: int
    """The lowest bit, counted from the port's least significant one, however its range is declared."""
    width: int
    inverted: bool = False
    """The input is active low, as a sign pin is that is low for two's complement."""
    is_added: bool = False
    """In a result in carry-save form, a new word begins here, which is added to those before it."""


Signal = tuple[Slice, ...]
"""A signal is a concatenation of slices, with the most significant first."""


class Tie(Struct, frozen=True):
    """Input bits that stay constant, at a value that the user stated or that was guessed."""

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


class Guesses(Struct, frozen=True):
    """The roles of an interface that are neither stated nor evident."""

    roles: tuple[str, ...]
    """Each is spelt as the value of its flag, such as "a=word[3:0]"."""
    flags: tuple[str, ...]
    """The flags that state them."""
    most_results_are_right: bool
    """That was so, in some sign mode, for the operations with which the ports were found."""
    may_hide_a_control: bool = False
    """A clocked design has a one-bit port without a role, and that may be part of its handshake."""
    controls: tuple[str, ...] = ()
    """The guessed controls, each as the value of --port."""
    in_place_of_failure: str = ""
    """If no result could bear the guesses out, the message of the error that a failure becomes."""


class Interface(Struct, frozen=True):
    contract: Contract
    protocol: Protocol
    ports: dict[str, Signal]
    """The bits of each input and output of the contract."""
    ties: tuple[Tie, ...] = ()
    """Every input bit is in `ports`, a tie, the clock or a control."""
    edge: Literal["rising", "falling"] = "rising"
    """The edge on which the outputs change. Every clock of the bench has both."""
    found: bool = False
    """The roles were worked out, and are to be shown."""
    notes: tuple[Note, ...] = ()
    ignored_messages: tuple[str, ...] = ()
    """The FILE:LINE of checks in the design that do not count, and perhaps words such as `METAVALUES`."""
    guesses: Guesses | None = None
    stated_latency: int | None = None
    """The value of --latency."""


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
    without_back_pressure: "Dut | None" = None
    """For the proof of a ready/valid stream: the same design, driven so that every result is taken at once."""


def clocks_apart(protocol: Protocol) -> int:
    """Return the clocks from one operation to the next, when a design runs at full speed."""
    return protocol.latency if isinstance(protocol, StartDone) else 1


def whole(design: Design, port: str) -> Signal:
    return (Slice(port, 0, design.port(port).width),)


def summands(signal: Signal) -> list[Signal]:
    """Return the words of a result in carry-save form. Any other signal is one word."""
    words: list[Signal] = []
    for part in signal:
        if part.is_added or not words:
            words.append(())
        words[-1] += (part,)
    return words


def sum_of(words: list[Signal]) -> Signal:
    """Return the signal whose value is the sum of these words."""
    total = words[0]
    for first_part, *other_parts in words[1:]:
        total += (replace(first_part, is_added=True), *other_parts)
    return total


def width_of(signal: Signal) -> int:
    widths = [sum(part.width for part in word) for word in summands(signal)]
    return max(widths, default=0)


def signal_name(design: Design, signal: Signal) -> str:
    """Return a signal as the flags spell it: `a`, `pins[7:4]`, `hi,lo` or `sum+carry`. An inverted pin gets a `~`."""
    words = []
    for word in summands(signal):
        names = []
        for part in word:
            name = _slice_name(design.port(part.port), part)
            names.append(f"~{name}" if part.inverted else name)
        words.append(",".join(names))
    return "+".join(words)


def _slice_name(port: Port, part: Slice) -> str:
    if part.width == port.width:
        return port.name
    if port.elements and part.width == port.element_width and part.low % part.width == 0:
        return f"{port.name}[{port.elements[0] + part.low // part.width}]"
    if part.width == 1:
        return f"{port.name}[{port.index(part.low)}]"
    return f"{port.name}[{port.index(part.low + part.width - 1)}:{port.index(part.low)}]"


def spare_bits(design: Design, port: str, signals: list[Signal]) -> Signal:
    """Return the bits of a port that are in none of `signals`, with adjacent bits joined into one slice."""
    used: set[int] = set()
    for part in chain.from_iterable(signals):
        if part.port == port:
            used.update(range(part.low, part.low + part.width))
    slices: list[Slice] = []
    for bit in reversed(range(design.port(port).width)):
        if bit in used:
            continue
        if slices and slices[-1].low == bit + 1:
            slices[-1] = Slice(port, low=bit, width=slices[-1].width + 1)
        else:
            slices.append(Slice(port, low=bit, width=1))
    return tuple(slices)
