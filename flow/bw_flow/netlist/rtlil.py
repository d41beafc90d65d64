"""Read a flat module in RTLIL, the text format of Yosys.

Yosys's other formats join connected nets, which hides a second driver and the direction of an assignment.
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


class NetlistError(BenchError):
    """The design is not a plain network of gates and flip-flops. `paths` are the names of a net that is at fault."""

    def __init__(self, message: str, paths: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.paths = paths


@dataclass
class Cell:
    kind: str
    pins: dict[str, list[int]] = field(default_factory=dict)
    """The nets on each pin, least significant first."""
    parameters: dict[str, str] = field(default_factory=dict)

    @property
    def outputs(self) -> list[int]:
        return self.pins.get("Y") or self.pins.get("Q", [])

    def flag(self, parameter: str) -> bool:
        return self.parameters.get(parameter, "").endswith("1")


class Module:
    """Each bit of each wire is a net of its own."""

    def __init__(self, lines: Iterable[str], budget: Budget) -> None:
        self.size = UNDEFINED + 1
        """The number of nets."""
        self.wires = Wires()
        self.inputs: list[int] = []
        self.initial: dict[int, int] = {}
        """For the nets of a variable with an initial value, the constant that each starts as."""
        self.cells: list[Cell] = []
        self.targets = array("i")
        self.sources = array("i")
        """Each of `targets` is assigned the net at the same place in `sources`."""

        rows = map(str.split, lines)
        initial: list[int] = []
        for words in rows:
            budget.check()
            match words:
                case ["attribute", "\\init", value] if not value.startswith('"'):
                    initial = constant(value)
                case ["wire", *options, name]:
                    self._declare(name, options)
                    self.initial.update(zip(self.wires.nets[name], initial, strict=False))
                    initial = []
                case ["cell", "$pos" | "$buf" as kind, _]:
                    cell = self._cell(kind, rows)
                    self.targets.extend(cell.outputs)
                    self.sources.extend(fitted(cell.pins["A"], len(cell.outputs), cell.flag("A_SIGNED")))
                case ["cell", kind, _]:
                    self.cells.append(self._cell(kind, rows))
                case ["connect", *signals]:
                    stack = signals[::-1]
                    self.targets.extend(self._signal(stack))
                    self.sources.extend(self._signal(stack))
                case ["memory" | "process" as kind, *_]:
                    raise NetlistError(f"the design has a {kind}, which is not supported")

    def new_nets(self, count: int) -> range:
        self.size += count
        return range(self.size - count, self.size)

    def cells_in(self, lines: Iterable[str]) -> Iterator[Cell]:
        """Read the cells of another dump, which are connected to the wires of this module."""
        rows = map(str.split, lines)
        for words in rows:
            if words[:1] == ["cell"]:
                yield self._cell(words[1], rows)

    def _declare(self, name: str, options: list[str]) -> None:
        width = _option(options, "width", default=1)
        self.wires.nets[name] = self.new_nets(width)
        if "offset" in options or "upto" in options:
            lowest = _option(options, "offset", default=0)
            indices = range(lowest, lowest + width)
            self.wires.indices[name] = indices[::-1] if "upto" in options else indices
        if "input" in options:
            self.inputs += self.wires.nets[name]

    def _cell(self, kind: str, rows: Iterator[list[str]]) -> Cell:
        cell = Cell(kind)
        for words in rows:
            match words:
                case ["connect", pin, *signal]:
                    cell.pins[pin[1:]] = self._signal(signal[::-1])
                case ["parameter", "signed" | "real", name, value, *_] | ["parameter", name, value, *_]:
                    cell.parameters[name[1:]] = value
                case ["end"]:
                    break
        return cell

    def _signal(self, stack: list[str]) -> list[int]:
        """Take one signal from the end of `stack`. Its nets come least significant first."""
        word = stack.pop()
        if word == "{":
            parts = []
            while stack[-1] != "}":
                parts.append(self._signal(stack))
            stack.pop()
            return [net for part in reversed(parts) for net in part]
        if word[0] not in "\\$":
            return constant(word)
        nets = self.wires.nets[word]
        if stack and stack[-1][0] == "[":
            bounds = stack.pop()[1:-1].split(":")
            nets = nets[int(bounds[-1]) : int(bounds[0]) + 1]
        return list(nets)


def constant(word: str) -> list[int]:
    """The nets of a number such as 5 or 4'10x1, least significant first."""
    width, quote, digits = word.partition("'")
    if not quote:
        return [int(word) >> bit & 1 for bit in range(32)]
    digits = digits.removeprefix("s").rjust(int(width), "x")  # a constant of x alone is written short
    return [_CONSTANTS.get(digit, UNDEFINED) for digit in digits[::-1][: int(width)]]


def fitted(nets: list[int], width: int, is_signed: bool) -> list[int]:
    """The nets of a word that is cut or extended to `width`."""
    extension = nets[-1] if is_signed and nets else LOW
    return nets[:width] + [extension] * (width - len(nets))


def _option(options: list[str], name: str, default: int) -> int:
    return int(options[options.index(name) + 1]) if name in options else default
