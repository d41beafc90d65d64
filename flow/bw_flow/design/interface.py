"""A design's contract and protocol, and the ports that carry them."""

from typing import Literal

from msgspec import Struct

from bw_bench import Protocol
from bw_flow.design.sources import Design
from bw_flow.notes import Note
from bw_model import Contract

SIGNS = {
    "signed": (True, True),
    "unsigned": (False, False),
    "signed-unsigned": (True, False),
    "unsigned-signed": (False, True),
}
"""Whether a and b are signed, by the words of --signs."""


class Slice(Struct, frozen=True, omit_defaults=True):
    port: str
    low: int
    """Counted from the port's least significant bit, however its range is declared."""
    width: int
    inverted: bool = False
    """For a sign input that is low for two's complement."""


Signal = tuple[Slice, ...]
"""A concatenation, most significant slice first."""


class Tie(Struct, frozen=True):
    signal: Signal
    value: int
    stated: bool = False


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


def whole(design: Design, port: str) -> Signal:
    return (Slice(port, 0, design.port(port).width),)


def width_of(signal: Signal) -> int:
    return sum(part.width for part in signal)


def signal_name(design: Design, signal: Signal) -> str:
    """A signal as the flags spell it: `a`, `pins[7:4]`, `hi,lo`."""

    def name(part: Slice) -> str:
        port = design.port(part.port)
        if part.width == port.width:
            return port.name
        if port.elements and part.width == port.element_width and part.low % part.width == 0:
            return f"{port.name}[{port.elements[0] + part.low // part.width}]"
        left, right = port.index(part.low + part.width - 1), port.index(part.low)
        return f"{port.name}[{left}:{right}]" if part.width > 1 else f"{port.name}[{left}]"

    return ",".join(f"~{name(part)}" if part.inverted else name(part) for part in signal)
