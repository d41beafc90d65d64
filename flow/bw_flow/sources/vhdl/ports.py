"""Ask GHDL what an entity's ports are, since their widths can depend on generics and packages.

The design is compiled and started, and the cocotb test in `shapes` reads the bounds of its signals.
"""

import re
from functools import cache, partial
from typing import Any

from msgspec.structs import replace

from bw_flow.design.sources import Design, Port, Source
from bw_flow.errors import BenchError, CompileError
from bw_flow.files.writing import scratch
from bw_flow.sim.build import build
from bw_flow.sim.simulators import Simulator
from bw_flow.sim.workers import Workers
from bw_flow.sources.vhdl.shapes import INTEGER_BITS
from bw_flow.sources.vhdl.text import InterfaceItem

_STANDARDS = ("08", "93c")
_OUTPUT_MODE = re.compile(r"(?i)(out|buffer|inout)\b")
_SIGNED_TYPE = re.compile(r"(?i)\b(signed|sfixed)\b")
_MODE_OR_DEFAULT = re.compile(r"(?is)^(in|out|buffer|inout)\b|:=.*")

# An architecture sees its entity's generics, so it can work out the ends of a port's type.
_RANGE_PROBE = """architecture bw_range of {top} is
      subtype bw_type is {subtype};
      signal bw_low : integer := bw_type'pos(bw_type'low);
      signal bw_high : integer := bw_type'pos(bw_type'high);
      signal bw_used : boolean;
    begin bw_used <= bw_low < bw_high; end;
    configuration bw_ends of {top} is for bw_range end for; end;"""


def with_ports(design: Design, declared: list[InterfaceItem]) -> Design:
    """Return the design with its ports, and with the first standard under which GHDL takes it."""
    design, shapes = _measure_by_any_standard(design, [item.name for item in declared])
    integer_range = cache(partial(_integer_range, design))  # each answer takes a run, and operands often share a type
    ports = []
    for item, shape in zip(declared, shapes, strict=True):
        if shape is None:
            raise BenchError(f"port {item.name} is not a plain vector: wrap the design in an entity whose ports are")
        is_input = not _OUTPUT_MODE.match(item.declaration)
        port = Port(item.name, is_input, shape.left, shape.right)
        # GHDL shows an integer of any range as 32 bits, just as it does a vector of that width.
        if port.width == INTEGER_BITS:
            ends = integer_range(_MODE_OR_DEFAULT.sub("", item.declaration))
            if ends:
                port = _integer_port(port, *ends)
        ports.append(port)
    signed = [item.name for item in declared if _SIGNED_TYPE.search(item.declaration)]
    return replace(design, ports=tuple(ports), signed_ports=tuple(signed))


def _integer_range(design: Design, subtype: str) -> tuple[int, int] | None:
    """Return the least and the greatest value of an integer type, or None for any other type."""
    source = Source("bw_range.vhd", "bw_range.vhd", _RANGE_PROBE.format(top=design.top, subtype=subtype))
    probe = replace(design, sources=(*design.sources, source), configuration="bw_ends")
    try:
        low, high = _measure(probe, ["bw_low", "bw_high"])
    except CompileError:
        return None
    return low.value, high.value


def _integer_port(port: Port, least: int, greatest: int) -> Port:
    """Return the port with just the bits that its range needs. The range of an input must fill them."""
    width = _bits_for_range(least, greatest)
    if port.is_input and greatest - least + 1 != 1 << width:
        raise BenchError(
            f"port {port.name} takes {least} to {greatest}, and the bench gives an input every value of its {width} "
            "bits: wrap the design in an entity with such ports"
        )
    return Port(port.name, port.is_input, left=width - 1, right=0, integer=(least, greatest))


def _bits_for_range(least: int, greatest: int) -> int:
    if least >= 0:
        return max(greatest.bit_length(), 1)
    magnitude_bits = max(greatest.bit_length(), (-least - 1).bit_length())
    return magnitude_bits + 1


def _measure_by_any_standard(design: Design, signals: list[str]) -> tuple[Design, list[Any]]:
    """Return the design with the first standard that compiles, and its signals' shapes. Else raise the first error."""
    errors = []
    for standard in _STANDARDS:
        attempt = replace(design, vhdl=standard)
        try:
            return attempt, _measure(attempt, signals)
        except CompileError as error:
            errors.append(error)
    raise errors[0]


def _measure(design: Design, signals: list[str]) -> list[Any]:
    """Start the design in GHDL, and return the `SignalShape` of each of these signals of its top, or None."""
    with scratch() as folder:
        built = build(design, Simulator.named("ghdl"), folder)
        with Workers(built) as workers:
            shapes: list[Any] = workers.execute("bw_flow.sources.vhdl.shapes", [signals])[0]
    return shapes
