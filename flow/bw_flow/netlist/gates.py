"""A flat module as one-bit gates and flip-flops, in which each net has one driver and plain copies are gone."""

import copy
import re
from array import array
from itertools import repeat
from typing import NamedTuple

from bw_flow.netlist.copies import origins
from bw_flow.netlist.rtlil import HIGH, LOW, UNDEFINED, Cell, Module, NetlistError, constant, fitted
from bw_flow.netlist.wires import Wires

GATES = {"not": "A", "and": "AB", "or": "AB", "xor": "AB", "xnor": "AB", "mux": "SAB"}
"""The input pins of each kind of gate."""

FLIP_FLOPS = ("dff", "adff", "aldff", "dffsr")

_X_VALUE = "an x or z value (a constant, an index out of range, or a variable that nothing writes)"

Driver = tuple[str, tuple[int, ...]]
"""A kind, and the nets that it reads. The kind is one of `GATES`, or "any_x": zero, or x if any of the nets is."""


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
    """A net that is neither 0 or 1, nor in `drivers`, nor in `flops` is x."""

    def __init__(self, module: Module) -> None:
        self.drivers: dict[int, Driver] = {}
        self.flops: dict[int, FlipFlop] = {}
        """The flip-flops, by their outputs."""
        self.causes = {UNDEFINED: _X_VALUE}
        """For a net that is x and does not just float, why that is so."""
        self.causes |= dict.fromkeys(module.inputs, "an input that is not data, such as the clock")
        self.prints: list[tuple[str, int]] = []
        """The first word of each `$display`, and the net that is high when it runs."""
        self._size = module.size

        origin = origins(module)
        self.wires = Wires(indices=module.wires.indices)
        for name, nets in module.wires.nets.items():
            self.wires.nets[name] = origin[nets[0] : nets[-1] + 1] if nets else array("i")
        self.initial = {origin[net]: value for net, value in module.initial.items() if value != UNDEFINED}
        """For a net with an initial value, the constant that it starts as."""
        while module.cells:  # a large design has no room for both forms at once
            cell = module.cells.pop()
            cell.pins = {pin: list(map(origin.__getitem__, nets)) for pin, nets in cell.pins.items()}
            self._add(cell)

    def with_reset_as_logic(self, reset: int, level: bool, values: dict[int, int]) -> "Netlist":
        """The same design with no asynchronous input. While `reset` is at `level`, some flip-flops hold `values`.

        A mux before and a mux after each of those does what its asynchronous input did.
        """
        other = copy.copy(self)
        other.drivers = dict(self.drivers)
        other.flops = {output: flop._replace(overrides=()) for output, flop in self.flops.items()}
        for output, value in values.items():
            flop = other.flops.pop(output)
            data, stored = other._new_net(), other._new_net()
            other.drivers[data] = _mux(reset, level, value, otherwise=flop.data)
            other.flops[stored] = flop._replace(data=data)
            other.drivers[output] = _mux(reset, level, value, otherwise=stored)
        return other

    def _new_net(self) -> int:
        self._size += 1
        return self._size - 1

    def _add(self, cell: Cell) -> None:
        if not re.fullmatch(r"\$\w+", cell.kind):
            raise NetlistError(f"the module {cell.kind[1:]} is a black box")
        kind = cell.kind.strip("$_").lower()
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
        elif kind in ("anyseq", "tbuf"):
            self.causes |= dict.fromkeys(cell.outputs, _X_VALUE)
        elif cell.outputs:
            self.causes |= dict.fromkeys(cell.outputs, f"an unsupported cell ({kind})")
        elif kind == "print":
            first_word = re.split(r"\W", cell.parameters["FORMAT"][1:])[0]
            self.prints.append((first_word, cell.pins["EN"][0]))
        elif kind not in ("check", "scopeinfo"):
            raise NetlistError(f"the design has a {cell.kind} cell, which is not supported")

    def _add_gates(self, kind: str, cell: Cell) -> None:
        is_signed = all(cell.flag(f"{pin}_SIGNED") for pin in GATES[kind])
        words = [fitted(cell.pins[pin], len(cell.outputs), is_signed or pin == "S") for pin in GATES[kind]]
        drivers = zip(repeat(kind), zip(*words, strict=True))
        self.drivers.update(zip(cell.outputs, drivers, strict=True))

    def _add_latches(self, cell: Cell) -> None:
        """A latch passes its input on while it is open. What it holds while it is closed counts as x."""
        held = self._new_net()
        self.causes[held] = "a latch"
        for output, data in zip(cell.outputs, cell.pins["D"], strict=True):
            self.drivers[output] = _mux(cell.pins["EN"][0], cell.flag("EN_POLARITY"), data, otherwise=held)

    def _add_flip_flops(self, cell: Cell) -> None:
        pins = cell.pins
        width = len(cell.outputs)
        overrides = []  # each is a pin, its net for each bit, and the value for each bit
        if "ARST" in pins:
            overrides.append(("ARST", pins["ARST"] * width, constant(cell.parameters["ARST_VALUE"])))
        if "ALOAD" in pins:
            overrides.append(("ALOAD", pins["ALOAD"] * width, pins["AD"]))
        if "SET" in pins:
            overrides.append(("SET", pins["SET"], [HIGH] * width))
            overrides.append(("CLR", pins["CLR"], [LOW] * width))
        for bit, output in enumerate(cell.outputs):
            own = (Override(nets[bit], cell.flag(f"{pin}_POLARITY"), values[bit]) for pin, nets, values in overrides)
            self.flops[output] = FlipFlop(pins["D"][bit], pins["CLK"][0], cell.flag("CLK_POLARITY"), tuple(own))


def _mux(select: int, level: bool, chosen: int, otherwise: int) -> Driver:
    """A gate that gives `chosen` while `select` is at `level`."""
    if level:
        return "mux", (select, otherwise, chosen)
    return "mux", (select, chosen, otherwise)
