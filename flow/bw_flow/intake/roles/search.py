"""What widths, names and hints leave open. The probe settles the rest by behaviour."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations, permutations

from bw_flow.design.interface import Signal, Slice, whole, width_of
from bw_flow.design.sources import Design, Port
from bw_flow.errors import BenchError
from bw_flow.intake.roles import names
from bw_flow.intake.roles.hints import SIGNS, Hints, Stated, resolve

MAX_OPERAND_BITS = 256
_MOST_OPEN_INPUTS = 8


@dataclass(frozen=True)
class Operands:
    """Two operands, and the outputs that could hold their product."""

    a: Signal
    b: Signal
    products: tuple[Signal, ...]
    is_reversed: bool = False


@dataclass(frozen=True)
class Search:
    design: Design
    hints: Hints
    stated: Stated
    candidates: list[Operands]

    @property
    def signs(self) -> tuple[bool, bool]:
        return SIGNS[self.hints.signs or "signed"]

    def open_ports(self, taken: Signal, is_input: bool) -> list[str]:
        """The ports, in neither `taken` nor the data and ties that were stated, whose part is still to be found."""
        closed = {part.port for part in taken} | self.stated.used.keys() - set(self.stated.controls.values())
        ports = (port for port in self.design.ports if port.is_input == is_input and port.name not in closed)
        return [port.name for port in ports if is_input or port.width == 1]

    def role(self, port: str) -> str | None:
        """The role that a flag, or else its name, gives to an input."""
        for role, chosen in self.stated.controls.items():
            if chosen == port:
                return role
        named = names.input_role(port) if self.design.port(port).width == 1 else None
        return None if named in self.stated.controls else named

    def active_level(self, port: str) -> int:
        return self.stated.active.get(port, names.active_level(port))

    def levels(self, port: str) -> list[int]:
        """The levels at which to try an input, the likelier first."""
        if port in self.stated.active:
            stated = self.stated.active[port] ^ (self.role(port) in ("reset", "start"))
            return [stated, 1 - stated] if self.role(port) == "start" else [stated]  # start may have to stay active
        if names.says_signed(port) and len(set(self.signs)) == 1:  # a bug in that mode must not send us to the other
            return [int(self.signs[0] == bool(names.active_level(port)))]
        first = names.working_level(port)
        if self.role(port) != names.input_role(port):
            first = int(self.role(port) in ("enable", "in_valid"))
        return [first, 1 - first]


def prepare(design: Design, hints: Hints) -> Search:
    stated = resolve(design, hints)
    operands = _operand_pairs(design, stated)
    candidates = [Operands(a, b, _products(design, stated, width_of(a) + width_of(b))) for a, b in operands]
    candidates.sort(
        key=lambda operands: all(width_of(p) != width_of(operands.a + operands.b) for p in operands.products)
    )
    # On a range such as [0:7], some people mean bit 0 as the least significant.
    flipped = [
        Operands(_flip(design, r.a), _flip(design, r.b), tuple(_flip(design, p) for p in r.products), is_reversed=True)
        for r in candidates
    ]
    if not stated.data:
        candidates += [
            new
            for new, old in zip(flipped, candidates, strict=True)
            if (new.a, new.b, new.products) != (old.a, old.b, old.products)
        ]
    search = Search(design, hints, stated, candidates)

    if (widest := max(width_of(signal) for signal in (candidates[0].a, candidates[0].b))) > MAX_OPERAND_BITS:
        raise BenchError(f"an operand of {widest} bits is past the limit of {MAX_OPERAND_BITS}")
    if len(ports := search.open_ports(candidates[0].a + candidates[0].b, True)) > _MOST_OPEN_INPUTS:
        raise BenchError(f"too many inputs to work out: {', '.join(ports)}. Give some with --port or --tie.")
    return search


def _flip(design: Design, signal: Signal) -> Signal:
    port = design.port(signal[0].port)
    if len(signal) > 1 or port.left >= port.right:
        return signal
    return tuple(Slice(port.name, k, 1) for k in range(port.width))


def _buses(design: Design, ports: list[Port], needed: int) -> list[Signal]:
    """The vectors. If there are too few, also numbered bits (a0, a1, ...), and then single bits."""
    buses = [whole(design, port.name) for port in ports if port.width > 1]
    single = [port.name for port in ports if port.width == 1 and not (port.is_input and names.input_role(port.name))]
    if len(buses) >= needed:
        return buses
    numbered: dict[str, dict[int, str]] = defaultdict(dict)
    for name in single:
        if match := re.fullmatch(r"(.*?)\[?(\d+)\]?", name):
            numbered[match[1]][int(match[2])] = name
    groups = [
        tuple(Slice(bits[k], 0, 1) for k in sorted(bits, reverse=True)) for bits in numbered.values() if len(bits) > 1
    ]
    buses += groups if len(buses + groups) >= needed else [whole(design, name) for name in single]
    order = [port.name for port in ports]
    return sorted(buses, key=lambda signal: min(order.index(part.port) for part in signal))


def _operand_pairs(design: Design, stated: Stated) -> list[tuple[Signal, Signal]]:
    a, b = stated.data.get("a"), stated.data.get("b")
    buses = _buses(design, [port for port in design.inputs if port.name not in stated.used], (not a) + (not b))
    if a and b:
        return [(a, b)]
    pairs = [(a or bus, b or bus) for bus in buses] if a or b else list(combinations(buses, 2))
    if not pairs:
        inputs = ", ".join(f"{port.name}[{port.left}:{port.right}]" for port in design.inputs) or "none"
        raise BenchError(
            f"{design.top} does not have two operands; its inputs are: {inputs}. "
            "If one port holds both, say which bits: --port 'a=in[3:0]' --port 'b=in[7:4]'. --top picks another module."
        )
    return pairs


def _products(design: Design, stated: Stated, full: int) -> tuple[Signal, ...]:
    if "p" in stated.data:
        return (stated.data["p"],)
    buses = _buses(design, [port for port in design.outputs if port.name not in stated.used], 1)
    if not buses:
        raise BenchError(f"{design.top} has no output for the product")
    wide = [bus for bus in buses if width_of(bus) >= full - 1]
    halves = [high + low for high, low in permutations(buses, 2) if width_of(high + low) == full]
    if all(width_of(bus) < full for bus in wide):
        wide += halves
    return tuple(sorted(wide or buses, key=lambda bus: abs(width_of(bus) - full)))
