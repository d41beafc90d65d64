"""A flat module as one-bit gates and flip-flops, in which each net has one driver and plain copies are gone."""

import copy
import re
from array import array
from itertools import repeat
from typing import NamedTuple

from bw_flow.netlist.copies import origins
from bw_flow.netlist.rtlil import HIGH, LOW, UNDEFINED, Cell, FlatModule, NetlistError, constant, resized
from bw_flow.netlist.wires import Wires

GATES = {"not": "A", "and": "AB", "or": "AB", "xor": "AB", "xnor": "AB", "mux": "SAB"}
"""The input pins of each kind of gate."""

FLIP_FLOPS = ("dff", "adff", "aldff", "dffsr")

X_VALUE = "an x or z value (a constant, an index out of range, or a variable that nothing writes)"

Driver = tuple[str, tuple[int, ...]]
"""The kind of a gate, and the nets that it reads.

The kind is one of `GATES`, or "any_x". That gate gives x if any of its nets is x, and 0 otherwise.
"""


class Override(NamedTuple):
    """An asynchronous input of a flip-flop. While `net` is at `level`, the flip-flop holds the net `value`."""

    net: int
    level: bool
    value: int


class FlipFlop(NamedTuple):
    data: int
    clock: int
    rising: bool
    overrides: tuple[Override, ...] = ()
    """Of two that act at once, the later one wins."""


class Netlist:
    """The gates and flip-flops of a design. A net that is no constant and that neither of them drives is x."""

    def __init__(self, module: FlatModule) -> None:
        """Convert `module`, and empty its list of cells on the way."""
        self.drivers: dict[int, Driver] = {}
        """The gates, by their outputs."""
        self.flops: dict[int, FlipFlop] = {}
        """The flip-flops, by their outputs."""
        self.causes = {UNDEFINED: X_VALUE}
        """For a net that is x and does not just float, why that is so."""
        self.causes |= dict.fromkeys(module.inputs, "an input that is not data, such as the clock")
        self.prints: list[tuple[str, int]] = []
        """The first word of each `$display`, and the net that is high when it runs."""
        self.sources: dict[int, str] = {}
        """For the output of a gate or a flip-flop, Yosys's `src` attribute, if those were kept."""
        self._size = module.size

        origin = origins(module)
        self.wires = Wires(indices=module.wires.indices)
        for name, nets in module.wires.nets.items():
            # The nets of a wire are consecutive, so their origins are one slice.
            self.wires.nets[name] = origin[nets[0] : nets[-1] + 1] if nets else array("i")
        self.initial = {origin[net]: value for net, value in module.initial.items() if value != UNDEFINED}
        """For a net with an initial value, the constant that it starts as."""
        while module.cells:  # a large design has no room for both forms at once
            cell = module.cells.pop()
            cell.pins = {pin: list(map(origin.__getitem__, nets)) for pin, nets in cell.pins.items()}
            self._add(cell)
            if cell.source:
                self.sources |= dict.fromkeys(cell.outputs, cell.source)

    def with_reset_as_logic(self, reset: int, level: bool, values: dict[int, int]) -> "Netlist":
        """Return the same design with no asynchronous input.

        `values` has, by their outputs, the flip-flops that hold a value while the net `reset` is at `level`. A mux
        before and a mux after each of those does what its asynchronous input did.
        """
        other = copy.copy(self)
        other.drivers = dict(self.drivers)
        other.sources = dict(self.sources)
        other.flops = {output: flop._replace(overrides=()) for output, flop in self.flops.items()}
        for output, value in values.items():
            flop = other.flops.pop(output)
            data = other._new_net()
            stored = other._new_net()
            other.drivers[data] = _mux(reset, level, value, otherwise=flop.data)
            other.flops[stored] = flop._replace(data=data)
            other.drivers[output] = _mux(reset, level, value, otherwise=stored)
            if output in self.sources:
                other.sources[data] = self.sources[output]
                other.sources[stored] = self.sources[output]
        return other

    def _new_net(self) -> int:
        net = self._size
        self._size += 1
        return net

    def _add(self, cell: Cell) -> None:
        is_built_in = re.fullmatch(r"\$\w+", cell.kind)
        if not is_built_in:
            raise NetlistError(f"the module {cell.kind[1:]} is a black box")
        kind = cell.kind.strip("$_").lower()  # Yosys has $and for words, and $_AND_ for single bits
        if kind in GATES:
            self._add_gates(kind, cell)
        elif kind == "any_x":
            self.drivers[cell.outputs[0]] = kind, tuple(cell.pins["A"])
        elif kind in FLIP_FLOPS:
            self._add_flip_flops(cell)
        elif "dff" in kind:
            raise NetlistError(f"the design has a kind of flip-flop ({kind}) that is not supported")
        elif kind == "dlatch":
            self._add_latches(cell)
        else:
            self._add_other(kind, cell)

    def _add_other(self, kind: str, cell: Cell) -> None:
        """Take note of a cell that is neither logic nor storage. Whatever it drives is x."""
        if kind in ("anyseq", "tbuf"):
            self.causes |= dict.fromkeys(cell.outputs, X_VALUE)
        elif cell.outputs:
            self.causes |= dict.fromkeys(cell.outputs, f"an unsupported cell ({kind})")
        elif kind == "print":
            first_word = re.split(r"\W", cell.parameters["FORMAT"][1:])[0]  # the text begins with a quote
            self.prints.append((first_word, cell.pins["EN"][0]))
        elif kind not in ("check", "scopeinfo"):
            raise NetlistError(f"the design has a {cell.kind} cell, which is not supported")

    def _add_gates(self, kind: str, cell: Cell) -> None:
        """Split a bitwise cell into a gate for each bit."""
        outputs = cell.outputs
        is_signed = all(cell.flag(f"{pin}_SIGNED") for pin in GATES[kind])
        words = []
        for pin in GATES[kind]:
            repeats_top_bit = is_signed or pin == "S"  # the one select bit of a mux serves all its bits
            words.append(resized(cell.pins[pin], len(outputs), repeats_top_bit))
        sources_of_each_bit = zip(*words, strict=True)
        drivers = zip(repeat(kind), sources_of_each_bit)
        self.drivers.update(zip(outputs, drivers, strict=True))

    def _add_latches(self, cell: Cell) -> None:
        """Model a latch as a mux, which passes the input on while the latch is open and gives x while it is closed."""
        stored = self._new_net()
        self.causes[stored] = "a latch"
        for output, data in zip(cell.outputs, cell.pins["D"], strict=True):
            self.drivers[output] = _mux(cell.pins["EN"][0], cell.flag("EN_POLARITY"), data, otherwise=stored)

    def _add_flip_flops(self, cell: Cell) -> None:
        overrides = _overrides(cell)
        for bit, output in enumerate(cell.outputs):
            self.flops[output] = FlipFlop(
                data=cell.pins["D"][bit],
                clock=cell.pins["CLK"][0],
                rising=cell.flag("CLK_POLARITY"),
                overrides=tuple(of_each_bit[bit] for of_each_bit in overrides),
            )


def _overrides(cell: Cell) -> list[list[Override]]:
    """Return, for each asynchronous pin of a register, its effect on each bit."""
    pins = cell.pins
    width = len(cell.outputs)

    def of_each_bit(pin: str, nets: list[int], values: list[int]) -> list[Override]:
        level = cell.flag(f"{pin}_POLARITY")
        return [Override(nets[bit], level, values[bit]) for bit in range(width)]

    overrides = []
    if "ARST" in pins:
        overrides.append(of_each_bit("ARST", pins["ARST"] * width, constant(cell.parameters["ARST_VALUE"])))
    if "ALOAD" in pins:
        overrides.append(of_each_bit("ALOAD", pins["ALOAD"] * width, pins["AD"]))
    if "SET" in pins:
        overrides.append(of_each_bit("SET", pins["SET"], [HIGH] * width))
        overrides.append(of_each_bit("CLR", pins["CLR"], [LOW] * width))
    return overrides


def _mux(select: int, level: bool, chosen: int, otherwise: int) -> Driver:
    """Return a gate that gives `chosen` while `select` is at `level`."""
    if level:
        return "mux", (select, otherwise, chosen)
    return "mux", (select, chosen, otherwise)
