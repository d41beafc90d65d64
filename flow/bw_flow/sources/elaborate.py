"""Elaborate a top module with slang, to learn its ports and parameters and to find the user's errors."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pyslang
from msgspec.structs import replace
from pyslang import ast

from bw_flow.design import slang
from bw_flow.design.notes import Note, Supplied
from bw_flow.design.sources import Design, Port, Source
from bw_flow.errors import BenchError
from bw_flow.sources.assemble import Assembly
from bw_flow.sources.cells import is_power
from bw_flow.sources.wide_numbers import with_sizes
from bw_flow.tools import parallel

_MAX_PORT_BITS = 4096
_FEWEST_MISSING_IN_A_NETLIST = 3
"""A design that lacks this many modules is likely to be a gate netlist without its library."""
_OUR_PARAMETER_ERROR = "bw_error_"
"""Our cores refuse a bad parameter by an instance of a module that does not exist, and whose name begins so."""
_OUT_OF_RANGE = (pyslang.Diags.IndexOOB, pyslang.Diags.RangeOOB, pyslang.Diags.RangeWidthOOB)
_TIME_UNIT = re.compile(r"(?:`timescale|timeunit)\s*(10{0,2})\s*([munpf]?s)")
_FEMTOSECONDS = {"fs": 1, "ps": 10**3, "ns": 10**6, "us": 10**9, "ms": 10**12, "s": 10**15}


@dataclass(frozen=True)
class Elaborated:
    """A design, with what else its elaboration showed."""

    design: Design
    integers: dict[str, int]
    """The values of those parameters that can be set and hold a whole number."""
    notes: tuple[Note, ...] = ()


def elaborate(assembly: Assembly, top: str, parameters: dict[str, str]) -> Elaborated:
    """Return the design that `top` is with these parameters.

    An error in the source is raised only if it hides the ports or a module. Any other is kept in the design, because
    the simulator may be more lenient than slang.
    """
    work = partial(_elaborate, assembly, top, parameters)
    if any("function" in source.text for source in assembly.sources):  # a constant function may never return
        return parallel.interruptible(work)
    return work()


def _elaborate(assembly: Assembly, top: str, parameters: dict[str, str]) -> Elaborated:
    for name in (top, *parameters):
        _require_safe_name(name)
    design = Design(top, assembly.sources, ports=(), parameters=parameters)
    tree, compilation = slang.compile_design(design)
    sized_sources, wide_numbers = with_sizes(tree, design.sources)
    if wide_numbers:
        design = replace(design, sources=sized_sources)
        tree, compilation = slang.compile_design(design)

    instances = compilation.getRoot().topInstances
    errors = _source_errors(compilation)
    source_errors = slang.describe(tree, errors, design.sources)
    lacks_a_module = any(error.code == pyslang.Diags.UnknownModule for error in errors)
    if not instances or lacks_a_module:
        cause = source_errors or f"{top} cannot be a top module"
        raise BenchError(cause + _liberty_hint(assembly))

    instance = instances[0]
    settable = _settable_parameters(instance)
    for name in parameters:
        if name not in settable:
            raise BenchError(f"{top} has no parameter {name}. It has: {', '.join(settable) or 'none'}")
    ports = _ports(instance, source_errors, is_netlist=bool(assembly.cells))
    require_few_port_bits(top, ports)

    design = replace(
        design,
        ports=ports,
        clocked=assembly.is_clocked,
        delay_unit=_largest_time_unit(assembly.sources) if assembly.has_delays else None,
        source_errors=source_errors,
        cells=assembly.cells,
        signed_ports=tuple(symbol.name for symbol in instance.body.portList if symbol.type.isSigned),
    )
    notes = (*wide_numbers, *_supplied_notes(assembly, instance))
    return Elaborated(design, _integer_values(settable), notes)


def require_few_port_bits(top: str, ports: Iterable[Port]) -> None:
    if sum(port.width for port in ports) > _MAX_PORT_BITS:
        raise BenchError(f"the ports of {top} have more than the limit of {_MAX_PORT_BITS:,} bits")


def _require_safe_name(name: str) -> None:
    """Refuse a name with a quote, a backtick or a comment in it. Preprocessors act on those even if it is escaped."""
    is_printable = re.fullmatch(r"[!-~]+", name)
    if not is_printable or re.search(r'["`]|//|/\*', name):
        raise BenchError(f"the name {name!r} cannot be passed to a simulator safely: rename it")


def _source_errors(compilation: ast.Compilation) -> list[Any]:
    """Return slang's errors, or if it has none, its warnings of a select that is out of range."""
    diagnostics = list(compilation.getAllDiagnostics())
    return slang.errors(diagnostics) or [warning for warning in diagnostics if warning.code in _OUT_OF_RANGE]


def _liberty_hint(assembly: Assembly) -> str:
    missing = [name for name in assembly.missing_modules if not name.startswith(_OUR_PARAMETER_ERROR)]
    if len(missing) < _FEWEST_MISSING_IN_A_NETLIST:
        return ""
    return "\nIf these are a netlist's cells, give the library that has them with --liberty."


def _settable_parameters(instance: Any) -> dict[str, Any]:
    return {symbol.name: symbol for symbol in instance.body.parameters if not symbol.isLocalParam}


def _integer_values(parameters: dict[str, Any]) -> dict[str, int]:
    integers = {}
    for name, symbol in parameters.items():
        if not isinstance(symbol, ast.ParameterSymbol):  # it is a type
            continue
        value = symbol.value.value
        if isinstance(value, pyslang.SVInt) and not value.hasUnknown:
            integers[name] = int(value)
    return integers


def _ports(instance: Any, source_errors: str, is_netlist: bool) -> tuple[Port, ...]:
    """Return the instance's ports. An inout counts as an output, unless it brings power to a netlist's cells."""
    ports = []
    for symbol in instance.body.portList:
        port = _port(symbol, source_errors)
        if is_netlist and symbol.direction == ast.ArgumentDirection.InOut and is_power(port):
            port = replace(port, is_input=True)
        ports.append(port)
    return tuple(ports)


def _port(symbol: Any, source_errors: str) -> Port:
    if symbol.kind == ast.SymbolKind.InterfacePort:
        raise BenchError(
            f"port {symbol.name!r} is an interface, and interface ports are not supported: "
            "wrap the design in a module whose ports are vectors"
        )
    if isinstance(symbol, ast.PortSymbol):
        if _is_array_of_vectors(symbol.type.canonicalType):
            return _array_port(symbol)
        if symbol.name and symbol.type.isIntegral:
            return _vector_port(symbol)
    # An error in the source, such as an unknown type, is the likelier reason for a port that is no vector.
    raise BenchError(
        source_errors or f"port {symbol.name!r} is not a plain vector: wrap the design in a module whose ports are"
    )


def _is_array_of_vectors(data_type: Any) -> bool:
    return bool(data_type.kind == ast.SymbolKind.FixedSizeUnpackedArrayType and data_type.elementType.isIntegral)


def _array_port(symbol: Any) -> Port:
    array = symbol.type.canonicalType
    indices = array.fixedRange
    return Port(
        symbol.name,
        is_input=symbol.direction == ast.ArgumentDirection.In,
        left=indices.width * array.elementType.bitWidth - 1,
        right=0,
        elements=(indices.lower, indices.upper),
        descending=indices.left > indices.right,
        signed_elements=array.elementType.isSigned,
    )


def _vector_port(symbol: Any) -> Port:
    is_input = symbol.direction == ast.ArgumentDirection.In
    width = symbol.type.bitWidth
    declared = symbol.type.fixedRange
    if declared.width != width:  # a packed array's range counts its elements, and not its bits
        return Port(symbol.name, is_input, left=width - 1, right=0)
    return Port(symbol.name, is_input, left=declared.left, right=declared.right)


def _largest_time_unit(sources: Iterable[Source]) -> str:
    """Return the largest time unit that any source sets, such as "10us". It is at least "1ns"."""
    units = [("1", "ns")]
    for source in sources:
        units += _TIME_UNIT.findall(source.text)
    number, unit = max(units, key=lambda pair: int(pair[0]) * _FEMTOSECONDS[pair[1]])
    return f"{number}{unit}"


def _supplied_notes(assembly: Assembly, top: Any) -> list[Note]:
    """Return a note of the modules of ours that the design uses. One that only an untaken branch names is left out."""
    if not assembly.supplied:
        return []
    instantiated = {instance.definition.name for instance in slang.find_all(top, ast.SymbolKind.Instance)}
    names = [name for name in assembly.supplied if name in instantiated]
    return [Supplied(names)] if names else []
