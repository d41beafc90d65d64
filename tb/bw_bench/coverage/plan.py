"""Which bins exist for an interface. docs/coverage.md states the same rules in words."""

from itertools import product

from bw_bench.design.interface import Interface
from bw_bench.shape import Shape, ones


def classes(width: int) -> dict[int, str]:
    """Classes of bit patterns, named for their signed values, each keyed by the first pattern in it.

    A pattern belongs to the first class that fits it, and a class with no pattern is left out.
    """
    least = 1 << (width - 1)
    named = {0: "0", least: "min", -1: "-1", 1: "1", least - 1: "max", least + 1: "min+1", least - 2: "max-1", -2: "-2"}
    starts: dict[int, str] = {}
    for value, name in named.items():
        starts.setdefault(value & ones(width), name)
    for value, name in ((2, "other positive"), (least + 2, "other negative")):
        starts.setdefault(value & ones(width), name)
    return dict(sorted(starts.items()))


def mode_name(a_signed: bool, b_signed: bool) -> str:
    return " x ".join("signed" if signed else "unsigned" for signed in (a_signed, b_signed))


def extremes(shape: Shape, mode: tuple[bool, bool]) -> dict[str, list[tuple[int, int]]]:
    """The operands of the largest and the most negative product, unless that product is zero."""
    ends = [
        (-(1 << (width - 1)), ones(width - 1)) if signed else (0, ones(width))
        for width, signed in zip((shape.a_width, shape.b_width), mode, strict=True)
    ]
    pairs = list(product(*ends))
    values = {"largest": max(a * b for a, b in pairs), "most negative": min(a * b for a, b in pairs)}
    return {
        name: [(a, b) for a, b in pairs if a * b == value] for name, value in values.items() if value * _SIGN[name] > 0
    }


_SIGN = {"largest": 1, "most negative": -1}


def signs(shape: Shape, mode: tuple[bool, bool]) -> list[str]:
    possible = extremes(shape, mode)
    return ["zero", *["positive"] * ("largest" in possible), *["negative"] * ("most negative" in possible)]


def toggling_bits(shape: Shape) -> dict[str, int]:
    """How many low bits of each port can change. Without negative products, p is zero above the largest one."""
    widths = shape.inputs | {"p": shape.p_width}
    reach = [extremes(shape, mode) for mode in shape.sign_modes]
    if not shape.addend and not any("most negative" in ends for ends in reach):
        largest = max(a * b for ends in reach for a, b in ends["largest"])
        widths["p"] = min(shape.p_width, largest.bit_length())
    return widths


def wrap_bins(shape: Shape) -> list[str]:
    """How the sum of the product and c can leave `p_width` bits."""
    if not shape.addend:
        return []
    both_ways = shape.p_width > 1 and all(len(signs(shape, mode)) == 3 for mode in shape.sign_modes[:1])
    return ["no carry out", "carry out", *["signed overflow", "signed underflow"] * both_ways]


def protocol_bins(interface: Interface) -> list[str]:
    has = interface.controls
    if "start" in has:
        resets = ["reset in flight"] * ({"reset", "done"} <= has.keys())
        return ["idle between operations", *["back to back"] * (not interface.held_only), *resets]
    if not interface.clock or interface.held_only:
        return []
    possible = {
        "back to back": True,
        "bubble": "in_valid" in has,
        "stall with operands waiting": "enable" in has,
        "stall with a result showing": "enable" in has and interface.latency > 0,
        "reset in flight": "reset" in has and interface.latency > 0,
        "reset during a stall": interface.strict,
    }
    return [name for name, exists in possible.items() if exists]
