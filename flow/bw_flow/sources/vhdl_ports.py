"""Has GHDL say what an entity's ports are, once generics and packages have had their say."""

import re
from typing import Any

import cocotb
from cocotb.handle import IntegerObject, LogicArrayObject, LogicObject
from msgspec.structs import replace

from bw_flow.design.sources import Design, Port, Source
from bw_flow.errors import BenchError, CompileError
from bw_flow.files.writing import scratch
from bw_flow.sim.build import build
from bw_flow.sim.mailbox import Mailbox
from bw_flow.sim.simulators import Simulator
from bw_flow.sim.workers import Workers

_STANDARDS = ("08", "93c")
_MODE = re.compile(r"(?is)^(in|out|buffer|inout)\b|:=.*")
_INTEGER_BITS = 32


def measured(design: Design, declared: list[tuple[str, str]]) -> tuple[Design, tuple[Port, ...]]:
    """The design with the first standard under which GHDL takes it, and its ports. `declared` has their text."""
    design, shapes = _ask(design, [name for name, _ in declared], _STANDARDS)
    ports = []
    for (name, text), shape in zip(declared, shapes, strict=True):
        if shape is None:
            raise BenchError(f"port {name} is not a plain vector: wrap the design in an entity whose ports are")
        port = Port(name, not re.match(r"(?i)(out|buffer|inout)\b", text), *shape[:2])
        ends = _range_of(design, _MODE.sub("", text)) if port.width == _INTEGER_BITS else None
        ports.append(_as_integer(port, *ends) if ends else port)
    return design, tuple(ports)


def _range_of(design: Design, subtype: str) -> tuple[int, int] | None:
    """The ends of an integer type, from an architecture of ours that sees the generics. None for any other type."""
    text = f"""architecture bw_range of {design.top} is
      subtype bw_type is {subtype};
      signal bw_low : integer := bw_type'pos(bw_type'low);
      signal bw_high : integer := bw_type'pos(bw_type'high);
      signal bw_used : boolean;
    begin bw_used <= bw_low < bw_high; end;
    configuration bw_ends of {design.top} is for bw_range end for; end;"""
    source = Source("bw_range.vhd", "bw_range.vhd", text)
    probe = replace(design, sources=(*design.sources, source), configuration="bw_ends")
    try:
        _, (low, high) = _ask(probe, ["bw_low", "bw_high"], (design.vhdl or "",))
    except CompileError:
        return None
    return low[2], high[2]


def _as_integer(port: Port, least: int, most: int) -> Port:
    signed = least < 0
    width = max(most.bit_length(), (~least).bit_length() * signed, 1 - signed) + signed
    if port.is_input and (most - least + 1 != 1 << width):
        raise BenchError(
            f"port {port.name} takes {least} to {most}, and the bench gives an input every value of its {width} bits: "
            "wrap the design in an entity with such ports"
        )
    return Port(port.name, port.is_input, width - 1, 0, integer=(least, most))


def _ask(design: Design, signals: list[str], standards: tuple[str, ...]) -> tuple[Design, list[Any]]:
    refusals = []
    for standard in standards:
        with scratch() as folder:
            try:
                built = build(replace(design, vhdl=standard), Simulator.named("ghdl"), folder)
            except CompileError as refusal:
                refusals.append(refusal)
                continue
            with Workers(built) as workers:
                return built.design, workers.execute(__name__, [signals])[0]
    raise refusals[0]


def _shape(handle: Any) -> tuple[int, int, int] | None:
    """Its left and right bound, and for what may be an integer, its value."""
    if isinstance(handle, IntegerObject):
        return _INTEGER_BITS - 1, 0, handle.value
    if isinstance(handle, LogicArrayObject):
        return handle.range.left, handle.range.right, handle.value.to_signed() if handle.value.is_resolvable else 0
    return (0, 0, 0) if isinstance(handle, LogicObject) else None


@cocotb.test()
async def the_signals_are_measured(top: Any) -> None:
    mailbox = Mailbox.of_this_process()
    mailbox.put("answer", [_shape(getattr(top, name.lower(), None)) for name in mailbox.get("task")])
