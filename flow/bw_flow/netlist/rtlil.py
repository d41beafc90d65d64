"""Have Yosys flatten a design into gates, and read them with every driver in its place.

The script runs no optimising pass of its own. The exchange format is RTLIL: the others join connected nets, which
hides a second driver and the direction of an assignment.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from msgspec.structs import replace

from bw_flow import files, yosys
from bw_flow.design.sources import INSTANCE, Design
from bw_flow.errors import BenchError
from bw_flow.netlist.budget import Budget

LOW, HIGH, UNDEFINED = 0, 1, 2
"""The nets that are constants."""

LATCH = "a latch"
"""One of the causes of an x."""

Driver = tuple[str, tuple[int, ...]]
"""A kind, and the nets that it reads. The kinds are those of `_GATES`, "x", and "any_x": zero, or x if any net is."""

_GATES = {"pos": "A", "buf": "A", "not": "A", "and": "AB", "or": "AB", "xor": "AB", "xnor": "AB", "mux": "SAB"}
_KEPT = [*_GATES, "dff", "adff", "aldff", "dffsr", "div", "mod", "divfloor", "modfloor", "pow"]
"""Cells that techmap must leave: bitwise words are quicker to split here, and division has results that are x."""

_SPOILING_PINS = {
    **dict.fromkeys(("add", "sub", "neg", "mul", "lt", "le", "gt", "ge"), "AB"),
    **dict.fromkeys(("shl", "shr", "sshl", "sshr", "shift", "shiftx"), "B"),
}
"""One x at these pins makes every bit of the result x. Its gates would not, and techmap folds those of shifts."""

_COMMANDS = [
    "setattr -unset keep_hierarchy",
    "setattr -mod -unset keep_hierarchy",
    "proc -noopt -norom",
    "flatten -noscopeinfo",
    "dffunmap",
    "setundef -anyseq",  # each x becomes a cell, which techmap cannot optimise away
    "tee -q -o arithmetic.il dump " + " ".join(f"{yosys.TOP}/t:${kind}" for kind in _SPOILING_PINS),
    "techmap -map +/techmap.v -map bw_cells.v " + " ".join(f"-dont_map ${kind}" for kind in _KEPT),
    f"select {yosys.TOP}",
    "write_rtlil -selected netlist.il",
]

_PRAGMA = re.compile(r"\b(synopsys|synthesis|pragma)[ \t]*translate_(off|on)\b")
"""Yosys would skip what lies between these comments, and simulators do not."""


class NetlistError(BenchError):
    """The design is not a plain network of gates and flip-flops."""


class LoopError(NetlistError):
    """A net depends on itself within a clock cycle."""


class Netlist:
    """Nets are numbers. A net without a driver floats."""

    def __init__(self, lines: Iterable[str], budget: Budget) -> None:
        self.wires: dict[str, range] = {}
        self.drivers: dict[int, Driver] = {}
        self.flops: dict[int, tuple[int, int, bool]] = {}
        """For each output of a flip-flop: its input, its clock, and whether it takes the rising edge."""
        self.overrides: set[tuple[int, bool]] = set()
        """The asynchronous inputs of flip-flops, each with its active level."""
        self.resets: dict[int, list[tuple[int, bool, bool]]] = defaultdict(list)
        """For the output of such a flip-flop: each input that sets it, its active level, and the value that it sets."""
        self.initial: dict[int, int] = {}
        """For the nets of a variable with an initial value, the constant net that each starts as."""
        self.causes = {UNDEFINED: "an x or z constant"}
        """Why each net with an "x" driver is unknown."""
        self.by_slang = False
        """Yosys's own reader could not read the source."""
        self.prints: list[tuple[str, int]] = []
        """The first word of each `$display`, and the net that is high when it runs."""
        self._indices: dict[str, range] = {}
        self._size = UNDEFINED + 1
        rows = (line.split() for line in lines)
        initial: list[int] = []
        for words in rows:
            budget.check()
            match words:
                case ["attribute", "\\init", value] if not value.startswith('"'):
                    initial = self._signal([value])
                case ["wire", *options, name]:
                    self._wire(name, options)
                    self.initial.update(zip(self.wires[name], initial, strict=False))
                    initial = []
                case ["cell", kind, _]:
                    self._cell(kind, rows)
                case ["connect", *signals]:
                    stack = signals[::-1]
                    for net, source in zip(self._signal(stack), self._signal(stack), strict=True):
                        self._drive(net, ("pos", (source,)))
                case ["memory" | "process" as kind, *_]:
                    raise NetlistError(f"the design has a {kind}, which is not supported")

    @classmethod
    def of(cls, design: Design, budget: Budget, prepare: Sequence[str] = ()) -> "Netlist":
        """`prepare` is commands that come first. They may optimise, so only advice may come of such a netlist."""
        whole = [replace(source, text=_PRAGMA.sub("", source.text)) for source in design.sources]
        with files.scratch() as folder:
            (folder / "bw_cells.v").write_text(Path(__file__).with_name("cells.v").read_text())
            design = replace(design, sources=tuple(whole))
            yosys.run(design, [*prepare, *_COMMANDS], folder, budget.left, megabytes=budget.megabytes)
            with (folder / "netlist.il").open(encoding="latin-1") as lines:
                netlist = cls(lines, budget)
            netlist._spread_x((folder / "arithmetic.il").read_text(encoding="latin-1").splitlines())
            netlist.by_slang = "read_slang" in (folder / "script.ys").read_text()
        return netlist

    def named_bits(self) -> Iterator[tuple[str, int | None, int]]:
        """Each bit that has a name in the source: its wire, its index as declared (None if alone), and its net."""
        for name, nets in self.wires.items():
            if name.startswith("\\") and "$" not in name:
                wire = re.sub(rf"^.{INSTANCE}[.]|^.|genblk\d+[.]", "", name)
                for index, net in zip(self._indices.get(name, range(len(nets))), nets, strict=True):
                    yield wire, index if len(nets) > 1 else None, net

    def name(self, net: int) -> str:
        named = (f"bit {index or 0} of {wire}" for wire, index, other in self.named_bits() if other == net)
        return next(named, "an unnamed net")

    def _spread_x(self, cells: list[str]) -> None:
        """Tie the result of each arithmetic cell or shift to all the bits that can spoil it."""
        pins: dict[str, list[int]] = {}
        spoiling = ""
        for words in map(str.split, cells):
            if words[:1] == ["cell"]:
                pins, spoiling = {}, _SPOILING_PINS[words[1][1:]]
            elif words[:1] == ["connect"]:
                pins[words[1][1:]] = self._signal(words[:1:-1])
            elif words == ["end"]:
                any_x = self._new(("any_x", tuple(net for pin in spoiling for net in pins.get(pin, ()))))
                for net in pins.pop("Y"):
                    self.drivers[net] = "xor", (self._new(self.drivers.get(net, ("x", ()))), any_x)

    def _new(self, driver: Driver) -> int:
        self.drivers[self._size] = driver
        self._size += 1
        return self._size - 1

    def _wire(self, name: str, options: list[str]) -> None:
        width = int(options[options.index("width") + 1]) if "width" in options else 1
        nets = self.wires[name] = range(self._size, self._size + width)
        self._size += width
        if "offset" in options or "upto" in options:
            lowest = int(options[options.index("offset") + 1]) if "offset" in options else 0
            self._indices[name] = range(lowest, lowest + width)[:: -1 if "upto" in options else 1]
        if "input" in options:
            for net in nets:
                self._drive(net, ("x", ()))
                self.causes[net] = "an input that is not data, such as the clock"

    def _signal(self, stack: list[str]) -> list[int]:
        """Take one signal from the end of `stack`. Its nets come least significant first."""
        word = stack.pop()
        if word == "{":
            parts = []
            while stack[-1] != "}":
                parts.append(self._signal(stack))
            stack.pop()
            return [net for part in reversed(parts) for net in part]
        if word[0] in "\\$":
            nets = self.wires[word]
            if stack and stack[-1][0] == "[":
                bounds = stack.pop()[1:-1].split(":")
                nets = nets[int(bounds[-1]) : int(bounds[0]) + 1]
            return list(nets)
        width, quote, digits = word.partition("'")
        if not quote:
            return [int(word) >> bit & 1 for bit in range(32)]
        digits = digits.removeprefix("s").rjust(int(width), "x")  # a constant of x alone is written short
        return [{"0": LOW, "1": HIGH}.get(digit, UNDEFINED) for digit in digits[::-1][: int(width)]]

    def _cell(self, cell: str, rows: Iterator[list[str]]) -> None:
        pins: dict[str, list[int]] = {}
        flags: dict[str, bool] = {}
        text = ""
        while (words := next(rows))[0] != "end":
            if words[0] == "connect":
                pins[words[1][1:]] = self._signal(words[:1:-1])
            elif words[:2] == ["parameter", "\\FORMAT"]:
                text = re.split(r"\W", words[2][1:])[0]
            elif words[-2] == "\\ARST_VALUE":
                pins["ARST_VALUE"] = self._signal(words[-1:])
            elif words[-2].endswith(("_SIGNED", "_POLARITY")):
                flags[words[-2][1:]] = words[-1].endswith("1")
        kind = cell.strip("$_").lower()
        if not re.fullmatch(r"\$\w+", cell):
            raise NetlistError(f"the module {cell[1:]} is a black box")
        if kind in _GATES:
            signed = all(flags.get(f"{pin}_SIGNED") for pin in _GATES[kind])
            width = len(pins["Y"])
            words_in = [_fit(pins[pin], width, signed or pin == "S") for pin in _GATES[kind]]
            for net, sources in zip(pins["Y"], zip(*words_in, strict=True), strict=True):
                self._drive(net, (kind, sources))
        elif kind in ("dff", "adff", "aldff", "dffsr"):
            for pin in pins.keys() & {"ARST", "ALOAD", "SET", "CLR"}:
                self.overrides |= {(net, flags[f"{pin}_POLARITY"]) for net in pins[pin]}
            for net, source in zip(pins["Q"], pins["D"], strict=True):
                self._drive(net, ("x", ()))
                self.flops[net] = source, pins["CLK"][0], flags["CLK_POLARITY"]
            for net, value in zip(pins["Q"], pins.get("ARST_VALUE", ()), strict=False):
                self.resets[net] += [(pins["ARST"][0], flags["ARST_POLARITY"], value == HIGH)] * (value != UNDEFINED)
            for pin in pins.keys() & {"SET", "CLR"}:
                for net, source in zip(pins["Q"], pins[pin], strict=True):
                    self.resets[net].append((source, flags[f"{pin}_POLARITY"], pin == "SET"))
        elif "dff" in kind:
            raise NetlistError(f"the design has a kind of flip-flop ({kind}) that is not supported")
        elif "Y" in pins or "Q" in pins:
            for net in pins.get("Y", []) + pins.get("Q", []):
                self._drive(net, ("x", ()))
                self.causes[net] = _describe(kind)
        elif kind == "print":
            self.prints.append((text, pins["EN"][0]))
        elif kind not in ("check", "scopeinfo"):
            raise NetlistError(f"the design has a {cell} cell, which is not supported")

    def _drive(self, net: int, driver: Driver) -> None:
        if net <= UNDEFINED:
            raise NetlistError("a constant is driven")
        if net in self.drivers:
            # Blocks that share a loop counter each leave a constant in it. That net is unknown, and harms no other.
            both = driver, self.drivers[net]
            if not all(kind == "pos" and sources[0] <= UNDEFINED for kind, sources in both):
                raise NetlistError(f"{self.name(net)} has more than one driver")
            driver = "pos", (UNDEFINED,)
        self.drivers[net] = driver


def _fit(nets: list[int], width: int, signed: bool) -> list[int]:
    return nets[:width] + [nets[-1] if signed and nets else LOW] * (width - len(nets))


def _describe(kind: str) -> str:
    if kind in ("anyseq", "tbuf"):
        return "an x or z constant"
    return LATCH if "latch" in kind else f"an unsupported cell ({kind})"
