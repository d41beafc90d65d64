"""The role of each port: where operands go in, where the product comes out, and when."""

from typing import Literal

from msgspec import Struct

from bw_bench.design.model import Design
from bw_bench.shape import Shape


class Slice(Struct, frozen=True):
    port: str
    low: int
    """Counted from the port's least significant bit, however its range is declared."""
    width: int


Signal = tuple[Slice, ...]
"""A concatenation, most significant slice first."""


def whole(design: Design, port: str) -> Signal:
    return (Slice(port, 0, design.port(port).width),)


def width_of(signal: Signal) -> int:
    return sum(part.width for part in signal)


class Control(Struct, frozen=True):
    port: str
    active: int = 1


class Tie(Struct, frozen=True):
    signal: Signal
    value: int


class Pacing(Struct, frozen=True):
    """The habits of a design with start and done, in clocks."""

    lag: int = 0
    """After start, done still shows the previous operation."""
    stays: int = 0
    """After done, the product is there."""
    recovery: int = 0
    """After done, the design says that it is not ready."""


class Interface(Struct, frozen=True):
    shape: Shape
    data: dict[str, Signal]
    """"p", and each of `shape.inputs`."""
    ties: tuple[Tie, ...] = ()
    """Inputs held constant. Every input bit is data, a tie, the clock or a control."""
    clock: str | None = None
    edge: Literal["rising", "falling"] = "rising"
    """The edge on which the output changes. Every clock of the bench has both."""
    controls: dict[str, Control] = {}
    """By role: "reset", "enable", "in_valid", "out_valid", "start", "done"."""
    latency: int = 0
    """Clock edges from operands to product. With "done", the most that was seen."""
    pacing: Pacing = Pacing()
    held_only: bool = False
    """The design does not promise a new operation every clock."""
    strict: bool = False
    """It keeps bw_mult_pipe's contract: reset is synchronous and wins over enable, and a stall holds the outputs."""
    found: tuple[str, ...] = ()
    """For a design whose ports were worked out: each role and its port, in words."""
    notes: tuple[str, ...] = ()
    """What the user must know about guesses, such as inputs left untested."""


class Dut(Struct, frozen=True):
    """A design under test."""

    design: Design
    interface: Interface
    label: str
    """A short name for people, such as "bw_mult 8x8 TREE INFERRED"."""
    arguments: tuple[str, ...]
    """What selects this design on the command line, for replay commands."""


def signal_name(design: Design, signal: Signal) -> str:
    """A signal as the flags spell it: `a`, `pins[7:4]`, `hi,lo`."""

    def name(part: Slice) -> str:
        port = design.port(part.port)
        if part.width == port.width:
            return port.name
        left, right = port.index(part.low + part.width - 1), port.index(part.low)
        return f"{port.name}[{left}:{right}]" if part.width > 1 else f"{port.name}[{left}]"

    return ",".join(map(name, signal))
