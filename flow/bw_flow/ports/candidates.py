"""The ways to read a design's ports as two operands and a product, the likeliest first."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, permutations

from bw_flow import kinds
from bw_flow.design.interface import Signal, Slice, sum_of, whole, width_of
from bw_flow.design.sources import Design, Port
from bw_flow.errors import BenchError
from bw_flow.ports import names
from bw_flow.ports.hints import Hints, Stated
from bw_flow.ports.ports import Operands, Ports, named_role, numbered

MAX_OPERAND_BITS = 256
_MOST_OPEN_INPUTS = 12


def candidates(design: Design, hints: Hints, stated: Stated) -> list[Operands]:
    others = {role: signal for role, signal in stated.data.items() if role not in ("a", "b", "p", "overflow")}
    found = [
        Operands({"a": a, "b": b} | others, _products(design, stated, width_of(a + b)))
        for a, b in _operand_pairs(design, stated)
    ]
    widest = [max(width_of(operands.inputs[name]) for name in "ab") // (hints["terms"] or 1) for operands in found]
    if min(widest, default=0) > MAX_OPERAND_BITS:
        raise BenchError(f"an operand of {min(widest)} bits is past the limit of {MAX_OPERAND_BITS}")
    found = [operands for operands, width in zip(found, widest, strict=True) if width <= MAX_OPERAND_BITS]
    found.sort(key=lambda operands: min(abs(width_of(p) - _full(operands)) for p in operands.products))
    if not stated.data:
        flipped = [_flip(design, operands) for operands in found]
        found += [replace(new, is_reversed=True) for new, old in zip(flipped, found, strict=True) if new != old]
    if not stated.data.keys() & {"a", "b"}:
        found += [replace(cut, inputs=cut.inputs | others) for cut in _cuts(design, stated)]
    if not found:
        inputs = ", ".join(f"{port.name}[{port.left}:{port.right}]" for port in design.inputs) or "none"
        raise BenchError(
            f"{design.top} does not have two operands; its inputs are: {inputs}. "
            "If one port holds both, say which bits: --port 'a=in[3:0]' --port 'b=in[7:4]'. --top picks another module."
        )

    def left_open(operands: Operands) -> list[str]:
        ports = Ports(design, hints, stated, kinds.CONTROL_ROLES, operands)
        return [name for name in ports.inputs if name not in stated.used]

    if not (workable := [operands for operands in found if len(left_open(operands)) <= _MOST_OPEN_INPUTS]):
        raise BenchError(
            f"too many inputs to work out: {', '.join(left_open(found[0]))}. Give some with --port or --tie."
        )
    return workable


def _full(operands: Operands) -> int:
    return width_of(operands.inputs["a"] + operands.inputs["b"])


def _flip(design: Design, operands: Operands) -> Operands:
    """On a range such as [0:7], some people mean bit 0 as the least significant; of a0 to a7, a0 as the most."""

    def flip(signal: Signal) -> Signal:
        port = design.port(signal[0].port)
        if is_counted(signal):
            return signal[::-1]
        if len(signal) > 1 or port.left >= port.right:
            return signal
        return tuple(Slice(port.name, k, 1) for k in range(port.width))

    return Operands(
        {role: flip(signal) for role, signal in operands.inputs.items()}, tuple(map(flip, operands.products))
    )


def is_counted(signal: Signal) -> bool:
    """Single bits with numbers that run down without a gap, as a2, a1 and a0 do."""
    numbers = [int(match[1]) for part in signal if part.width == 1 and (match := re.search(r"(\d+)\]?$", part.port))]
    return len(numbers) == len(signal) > 1 and numbers == list(range(numbers[0], numbers[0] - len(signal), -1))


def _single_bits(ports: list[Port]) -> list[str]:
    """The one-bit ports that no name marks as a control."""

    def control(port: Port) -> bool:
        role = (
            named_role(kinds.CONTROL_ROLES, port.name) or names.says_signed(port.name)
            if port.is_input
            else names.says_done(port.name)
        )
        return bool(role) or names.says_ready(port.name)

    return [port.name for port in ports if port.width == 1 and not control(port)]


def _buses(design: Design, ports: list[Port], needed: int) -> list[Signal]:
    """The vectors. If there are too few, also numbered bits (a0, a1, ...), or else a few single bits."""
    buses = [whole(design, port.name) for port in ports if port.width > 1]
    if len(buses) >= needed:
        return buses
    single = _single_bits(ports)
    groups = numbered(single)
    if len(buses + groups) >= needed:
        buses += groups
    elif len(buses) + len(single) == needed or (buses and len(single) <= 3):  # more are the bits of a wider operand
        buses += [whole(design, name) for name in single]
    order = [port.name for port in ports]
    return sorted(buses, key=lambda signal: min(order.index(part.port) for part in signal))


def _operand_pairs(design: Design, stated: Stated) -> list[tuple[Signal, Signal]]:
    a, b = stated.data.get("a"), stated.data.get("b")
    if a and b:
        return [(a, b)]
    buses = _buses(design, [port for port in design.inputs if port.name not in stated.used], (not a) + (not b))
    return [(a or bus, b or bus) for bus in buses] if a or b else list(combinations(buses, 2))


def _products(design: Design, stated: Stated, full: int) -> tuple[Signal, ...]:
    if "p" in stated.data:
        return (stated.data["p"],)
    outputs = [port for port in design.outputs if port.name not in stated.used]
    bits = tuple(Slice(name, 0, 1) for name in _single_bits(outputs))
    buses = _buses(design, outputs, 1)
    if not any(port.width > 1 for port in outputs) and max(map(len, buses), default=0) < min(full, len(bits)):
        buses = [bits[::-1], bits]
    if not buses:
        raise BenchError(f"{design.top} has no output for the product. --top picks another module.")
    wide = [bus for bus in buses if width_of(bus) >= full - 1]
    halves = [high + low for high, low in permutations(buses, 2) if width_of(high + low) == full]
    if all(width_of(bus) < full for bus in wide):
        wide += halves
    wide += [sum_of([x, y]) for x, y in combinations(buses, 2) if min(width_of(x), width_of(y)) >= full - 1]
    return tuple(sorted(wide or buses, key=lambda bus: abs(width_of(bus) - full)))


def _cuts(design: Design, stated: Stated) -> Iterator[Operands]:
    """The halves of one port; or one-bit ports in the order of their declaration, from either end."""
    inputs = [port for port in design.inputs if port.name not in stated.used]
    pairs: list[tuple[Signal, Signal]] = []
    for port in inputs:
        if port.width % 2 == 0 and 4 <= port.width <= 2 * MAX_OPERAND_BITS:
            half = port.width // 2
            pairs.append(((Slice(port.name, 0, half),), (Slice(port.name, half, half),)))
    bits = tuple(Slice(name, 0, 1) for name in _single_bits(inputs))
    if not pairs and len(bits) > 2:
        places = sorted(range(1, len(bits)), key=lambda k: abs(2 * k - len(bits)))[:16]
        splits = [(bits[:k], bits[k:]) for k in places]
        splits.insert(1, (bits[::2], bits[1::2]))
        pairs = [(a[::step], b[::step]) for a, b in splits for step in (-1, 1)]
    for a, b in pairs:
        yield Operands({"a": a, "b": b}, _products(design, stated, width_of(a + b)), is_cut=True)
