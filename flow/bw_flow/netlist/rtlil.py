"""Read a flat module in RTLIL, the text format of Yosys.

Yosys's other formats join connected nets, which hides a second driver and the direction of an assignment.
These are the statements that matter here:

    wire width 8 input 1 \\a
    cell $and $name
      parameter \\A_SIGNED 0
      connect \\A { \\a [3:1] 1'0 }
    end
    connect \\target \\source
"""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from bw_flow.errors import BenchError
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.wires import Wires

LOW, HIGH, UNDEFINED = 0, 1, 2
"""Nets are numbers, and these three are the constants."""

_CONSTANTS = {"0": LOW, "1": HIGH}
_INTEGER_BITS = 32


class NetlistError(BenchError):
    """The design is not a plain network of gates and flip-flops. `paths` are the names of a net that is at fault."""

    def __init__(self, message: str, paths: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.paths = paths


@dataclass
class Cell:
    """An instance of one of Yosys's cells, such as `$and`."""

    kind: str
    pins: dict[str, list[int]] = field(default_factory=dict)
    """The nets on each pin, least significant first."""
    parameters: dict[str, str] = field(default_factory=dict)
    source: str = ""
    """Yosys's `src` attribute, if it was kept."""

    @property
    def outputs(self) -> list[int]:
        """The nets that the cell drives. A gate has them on its pin Y, and a flip-flop or a latch on Q."""
        return self.pins.get("Y") or self.pins.get("Q", [])

    def flag(self, parameter: str) -> bool:
        """Return a one-bit parameter, which Yosys writes as 1 or as 1'1. One that is missing is false."""
        return self.parameters.get(parameter, "").endswith("1")


class FlatModule:
    """The wires, cells and assignments of a module with no hierarchy. Each bit of each wire is a net of its own."""

    def __init__(self, lines: Iterable[str], budget: Budget, keep_sources: bool = False) -> None:
        self._keeps_sources = keep_sources
        self.size = UNDEFINED + 1
        """The number of nets."""
        self.wires = Wires()
        self.inputs: list[int] = []
        self.initial: dict[int, int] = {}
        """For each net of a variable with an initial value, the constant that it starts as."""
        self.cells: list[Cell] = []
        self.targets = array("i")
        self.sources = array("i")
        """Each net in `targets` is assigned the net at the same place in `sources`."""
        self._read(lines, budget)

    def new_nets(self, count: int) -> range:
        first = self.size
        self.size += count
        return range(first, self.size)

    def cells_in(self, lines: Iterable[str]) -> Iterator[Cell]:
        """Read the cells of another dump, which are connected to the wires of this module."""
        statements = map(str.split, lines)
        for words in statements:
            if words and words[0] == "cell":
                yield self._read_cell(words[1], statements)

    def _read(self, lines: Iterable[str], budget: Budget) -> None:
        statements = map(str.split, lines)
        initial: list[int] = []  # an attribute stands before the wire that it belongs to
        source = ""
        for words in statements:
            budget.check()
            match words:
                case ["attribute", "\\init", value] if not value.startswith('"'):
                    initial = constant(value)
                case ["attribute", "\\src", text] if self._keeps_sources:
                    source = text
                case ["wire", *options, name]:
                    self._declare(name, options)
                    self.initial.update(zip(self.wires.nets[name], initial, strict=False))
                    initial = []
                    source = ""
                case ["cell", "$pos" | "$buf" as kind, _]:  # a buffer is an assignment that may change the width
                    cell = self._read_cell(kind, statements)
                    self.targets.extend(cell.outputs)
                    self.sources.extend(resized(cell.pins["A"], len(cell.outputs), cell.flag("A_SIGNED")))
                case ["cell", kind, _]:
                    self.cells.append(self._read_cell(kind, statements))
                    self.cells[-1].source = source
                    source = ""
                case ["connect", *signals]:
                    stack = signals[::-1]
                    self.targets.extend(self._pop_signal(stack))
                    self.sources.extend(self._pop_signal(stack))
                case ["memory" | "process" as kind, *_]:
                    raise NetlistError(f"the design has a {kind}, which is not supported")

    def _declare(self, name: str, options: list[str]) -> None:
        width = _option(options, "width", default=1)
        self.wires.nets[name] = self.new_nets(width)
        if "offset" in options or "upto" in options:
            lowest = _option(options, "offset", default=0)
            indices = range(lowest, lowest + width)
            self.wires.indices[name] = indices[::-1] if "upto" in options else indices
        if "input" in options:
            self.inputs += self.wires.nets[name]

    def _read_cell(self, kind: str, statements: Iterator[list[str]]) -> Cell:
        """Read the body of a cell, up to and including its `end`."""
        cell = Cell(kind)
        for words in statements:
            match words:
                case ["connect", pin, *signal]:
                    cell.pins[pin[1:]] = self._pop_signal(signal[::-1])  # a name begins with a backslash
                case ["parameter", "signed" | "real", name, value, *_] | ["parameter", name, value, *_]:
                    cell.parameters[name[1:]] = value
                case ["end"]:
                    break
        return cell

    def _pop_signal(self, stack: list[str]) -> list[int]:
        """Take one signal off `stack`, which has the next word last. Return its nets, least significant first."""
        word = stack.pop()
        if word == "{":
            return self._pop_concatenation(stack)
        is_name = word[0] in "\\$"
        if not is_name:
            return constant(word)
        nets = self.wires.nets[word]
        if stack and stack[-1][0] == "[":
            bounds = stack.pop()[1:-1].split(":")  # [high:low], or [bit]
            nets = nets[int(bounds[-1]) : int(bounds[0]) + 1]
        return list(nets)

    def _pop_concatenation(self, stack: list[str]) -> list[int]:
        parts = []
        while stack[-1] != "}":
            parts.append(self._pop_signal(stack))
        stack.pop()
        nets = []
        for part in reversed(parts):
            nets += part
        return nets


def constant(word: str) -> list[int]:
    """Return the nets of a number such as 5 or 4'10x1, least significant first."""
    size, quote, digits = word.partition("'")
    if not quote:
        return [int(word) >> bit & 1 for bit in range(_INTEGER_BITS)]
    width = int(size)
    digits = digits.removeprefix("s").rjust(width, "x")  # Yosys writes a constant of x alone with one digit
    nets = [_CONSTANTS.get(digit, UNDEFINED) for digit in reversed(digits)]
    return nets[:width]


def resized(nets: list[int], width: int, is_signed: bool) -> list[int]:
    """Return the nets of a word that is cut or extended to `width`."""
    extension = nets[-1] if is_signed and nets else LOW
    return nets[:width] + [extension] * (width - len(nets))


def _option(options: list[str], name: str, default: int) -> int:
    """Return the number that follows `name` in the declaration of a wire."""
    if name not in options:
        return default
    return int(options[options.index(name) + 1])
