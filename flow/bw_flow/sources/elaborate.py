"""Elaborate a top module with slang, to learn its ports and parameters and to find the user's errors."""

import re
from dataclasses import dataclass
from typing import Any

import pyslang
from msgspec.structs import replace
from pyslang import ast

from bw_flow.design import slang
from bw_flow.design.notes import Note, Supplied
from bw_flow.design.sources import Design, Port
from bw_flow.errors import BenchError
from bw_flow.sources.assemble import Assembly
from bw_flow.sources.cells import supply_level
from bw_flow.sources.wide_numbers import with_sizes

MAX_PORT_BITS = 4096
_OUT_OF_RANGE = (pyslang.Diags.IndexOOB, pyslang.Diags.RangeOOB, pyslang.Diags.RangeWidthOOB)
_UNITS = ("fs", "ps", "ns", "us", "ms", "s")


@dataclass(frozen=True)
class Elaborated:
    design: Design
    integers: dict[str, int]
    """The parameters that can be set and hold a whole number."""
    notes: tuple[Note, ...] = ()


def literal(name: str, value: str) -> str:
    """A parameter's value as Verilog: a number as it is, and anything else as a string."""
    if re.fullmatch(r"-?\d[\d_]*(\.\d+)?|\d*'[sS]?[bodhBODH][0-9a-fA-F][0-9a-fA-F_]*", value, re.ASCII):
        return value
    text = value[1:-1] if len(value) > 1 and value[0] == value[-1] == '"' else value
    if not re.fullmatch(r"[ -~]*", text) or re.search(r'["\\`]', text):
        raise BenchError(f"bad value for parameter {name}: give a number, or plain text without quotes or backslashes")
    return f'"{text}"'


def elaborate(assembly: Assembly, top: str, parameters: dict[str, str]) -> Elaborated:
    design = Design(top, assembly.sources, (), parameters)
    for name in (top, *parameters):
        _check_name(name)
    tree, compilation = slang.compile_design(design)
    sized, wide_numbers = with_sizes(tree, design.sources)
    if wide_numbers:
        design = replace(design, sources=sized)
        tree, compilation = slang.compile_design(design)
    instances = compilation.getRoot().topInstances
    diagnostics = list(compilation.getAllDiagnostics())
    errors = slang.errors(diagnostics) or [each for each in diagnostics if each.code in _OUT_OF_RANGE]
    source_errors = slang.describe(tree, errors, design.sources)
    if not instances or any(error.code == pyslang.Diags.UnknownModule for error in errors):
        missing = {name for unit in assembly.units for name, _ in unit.wirings} - {unit.name for unit in assembly.units}
        hint = "\nIf these are a netlist's cells, give the library that has them with --liberty." * (len(missing) > 2)
        raise BenchError((source_errors or f"{top} cannot be a top module") + hint)

    body = instances[0].body
    settable: dict[str, Any] = {symbol.name: symbol for symbol in body.parameters if not symbol.isLocalParam}
    for name in parameters.keys() - settable.keys():
        raise BenchError(f"{top} has no parameter {name}. It has: {', '.join(settable) or 'none'}")
    symbols: list[Any] = list(body.portList)
    ports = tuple(_port(symbol, source_errors) for symbol in symbols)
    if assembly.cells:  # their power comes through ports that are declared inout
        inouts = {symbol.name for symbol in symbols if symbol.direction == ast.ArgumentDirection.InOut}
        power = [port for port in ports if port.name in inouts and is_power(port)]
        ports = tuple(replace(port, is_input=True) if port in power else port for port in ports)
    if sum(port.width for port in ports) > MAX_PORT_BITS:
        raise BenchError(f"the ports of {top} have more than the limit of {MAX_PORT_BITS:,} bits")
    values = {name: symbol.value.value for name, symbol in settable.items() if isinstance(symbol, ast.ParameterSymbol)}
    integers = {name: int(v) for name, v in values.items() if isinstance(v, pyslang.SVInt) and not v.hasUnknown}
    clocked = any(unit.clocked or unit.kind == "primitive" for unit in assembly.units)
    delay_unit = _largest_unit(assembly) if any(unit.delayed for unit in assembly.units) else None
    design = Design(top, design.sources, ports, parameters, clocked, delay_unit, source_errors, assembly.cells)
    return Elaborated(design, integers, (*wide_numbers, *_supplied(assembly, instances[0])))


def is_power(port: Port) -> bool:
    return port.width == 1 and supply_level(port.name) is not None


def _supplied(assembly: Assembly, top: Any) -> tuple[Note, ...]:
    """A module that only an untaken branch names is not worth a note."""
    used = set()
    if assembly.supplied:
        top.visit(lookup_table={ast.SymbolKind.Instance: lambda instance: used.add(instance.definition.name)})
    return (Supplied(names),) if (names := [name for name in assembly.supplied if name in used]) else ()


def _check_name(name: str) -> None:
    """An escaped identifier can hold anything, but preprocessors act on these even there."""
    if not re.fullmatch(r"[!-~]+", name) or re.search(r'["`]|//|/\*', name):
        raise BenchError(f"the name {name!r} cannot be passed to a simulator safely: rename it")


def _port(symbol: Any, source_errors: str) -> Port:
    if symbol.kind == ast.SymbolKind.InterfacePort:
        raise BenchError(
            f"port {symbol.name!r} is an interface, and interface ports are not supported: "
            "wrap the design in a module whose ports are vectors"
        )
    array: Any = symbol.type.canonicalType if isinstance(symbol, ast.PortSymbol) else None
    if array is not None and array.kind == ast.SymbolKind.FixedSizeUnpackedArrayType and array.elementType.isIntegral:
        bounds, is_input = array.fixedRange, symbol.direction == ast.ArgumentDirection.In
        width = bounds.width * array.elementType.bitWidth
        return Port(
            symbol.name,
            is_input,
            width - 1,
            0,
            (bounds.lower, bounds.upper),
            bounds.left > bounds.right,
            array.elementType.isSigned,
        )
    if not (isinstance(symbol, ast.PortSymbol) and symbol.name and symbol.type.isIntegral):
        raise BenchError(
            source_errors or f"port {symbol.name!r} is not a plain vector: wrap the design in a module whose ports are"
        )
    width, declared = symbol.type.bitWidth, symbol.type.fixedRange
    left, right = (declared.left, declared.right) if declared.width == width else (width - 1, 0)
    return Port(symbol.name, symbol.direction == ast.ArgumentDirection.In, left, right)


def _largest_unit(assembly: Assembly) -> str:
    pattern = r"(?:`timescale|timeunit)\s*(10{0,2})\s*([munpf]?s)"
    found = [("1", "ns"), *(unit for source in assembly.sources for unit in re.findall(pattern, source.text))]
    return "".join(max(found, key=lambda unit: (_UNITS.index(unit[1]), len(unit[0]))))
