"""Decide whether a design keeps to the subset, and if it does, prepare its text for the readers."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pyslang import Diags

from bw_flow.design import slang
from bw_flow.design.sources import Design
from bw_flow.errors import BenchError
from bw_flow.netlist.budget import Budget
from bw_flow.prove.subset import texts
from bw_flow.prove.subset.members import processes_in
from bw_flow.prove.subset.network import Network
from bw_flow.prove.subset.outside import OutsideError, SubsetViolation
from bw_flow.prove.subset.process import VerilogProcess
from bw_flow.prove.subset.rules import broken_rules, long_delays, x_sources

_TOOL_MACRO = re.compile(r"`(?:ifn?def|elsif)\s+(YOSYS|COCOTB_SIM|__(?:ICARUS|slang|VAMS|FILE|LINE)\w*|SV_COV_\w+)\b")
_STRING_OR_COMMENT = re.compile(r'"[^"\n]*"|//.*|/\*(?s:.*?)\*/')


class DesignCheck(NamedTuple):
    """An assertion of the design's own, or a call such as `$error`."""

    key: str
    """The word that slang's netlist prints where the check would fire."""
    place: str
    """The check's FILE:LINE."""
    may_be_absent: bool
    """Whether the check is sure never to fire if the netlist lacks it.

    slang leaves out a check that no 0s and 1s can fire. An x could still fire it, unless the design has no x or the
    check is in an initial block.
    """


@dataclass(frozen=True)
class Declarations:
    """What must be known of the source to compare the nets of a simulation with those of the netlist."""

    counters: set[str] = field(default_factory=set)
    """The paths of the loop counters, which mean nothing outside their loops."""
    dimensions: dict[str, list[range]] = field(default_factory=dict)
    """For each array of several dimensions, the indices of each dimension from left to right."""


@dataclass
class Scan:
    """What a scan found. Each message in it begins with a file and a line."""

    for_slang: Design
    """The text for slang's reader. Outside the subset, this is the design as it was written."""
    for_yosys: Design
    """The text for Yosys's own reader. Outside the subset, this too is the design as it was written."""
    outside: str = ""
    """A message about the first thing that is outside the subset. It is empty if the design is inside."""
    needs_two_readers: str = ""
    """A message about the first thing that slang's reader may get wrong, unless Yosys's own can check it."""
    checks: list[DesignCheck] = field(default_factory=list)
    declarations: Declarations = field(default_factory=Declarations)


def scan(design: Design, budget: Budget | None = None) -> Scan:
    """Scan a design. One that slang cannot read, or not within the budget's time, counts as outside the subset."""
    try:
        scanner = _SubsetScanner(design)
    except BenchError as error:
        return _outside(design, str(error))
    try:
        return scanner.scan(budget or Budget())
    except OutsideError as error:
        return _outside(design, scanner.describe(SubsetViolation(error.node, str(error))))


def _outside(design: Design, reason: str) -> Scan:
    return Scan(for_slang=design, for_yosys=design, outside=reason)


class _SubsetScanner:
    """A design as slang elaborates it. The nodes of slang's tree are valid only while this object lives."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._tree, self._compilation = slang.compile_design(design)
        if not self._compilation.getRoot().topInstances:
            raise BenchError(f"slang cannot elaborate {design.top}")

    def scan(self, budget: Budget) -> Scan:
        """Return the scan, or raise OutsideError at a construct that is refused on sight."""
        design = self._design
        top = self._compilation.getRoot().topInstances[0].body
        processes = []
        for process in processes_in(top):
            if budget.left < 0:
                return _outside(design, "the source was not read to its end")
            processes.append(process)
        network = Network(processes, top)

        reason = (
            _test_of_a_tool_macro(design)
            or self._describe_first(broken_rules(network))
            or self._describe_first(long_delays(processes, design))
        )
        if reason:
            return _outside(design, reason)

        x_source = self._describe_first(x_sources(network))
        checks, check_nodes = self._checks(processes, has_x=bool(x_source))
        return Scan(
            for_slang=texts.for_slang(design, self._tree, processes, check_nodes),
            for_yosys=texts.for_yosys(design, self._tree, processes),
            needs_two_readers=x_source or self._large_number(),
            checks=checks,
            declarations=_declarations(network),
        )

    def describe(self, violation: SubsetViolation) -> str:
        """Return the violation's message after its file and line. For a node with an error, return slang's message."""
        if violation.node.kind.name == "Invalid":
            errors = slang.errors(self._compilation.getAllDiagnostics())
            if errors:
                return slang.describe(self._tree, errors[:1], self._design.sources)
        return f"{self._where(violation.node)}: {violation.message}"

    def _describe_first(self, violations: Iterator[SubsetViolation]) -> str:
        first = next(violations, None)
        return "" if first is None else self.describe(first)

    def _where(self, node: Any) -> str:
        return slang.where(self._tree, slang.start_of(node), self._design.sources)

    def _checks(self, processes: Iterable[VerilogProcess], has_x: bool) -> tuple[list[DesignCheck], dict[str, Any]]:
        """Return the design's checks, and the node of each by its key. All instances of a module share their keys."""
        key_at: dict[tuple[str, int], str] = {}
        checks = []
        nodes = {}
        for process in processes:
            may_be_absent = process.kind == "initial" or not has_x
            for node in process.checks:
                start = slang.place(self._tree, node.sourceRange.start)
                key = key_at.setdefault(start, f"bw_check_{len(key_at)}")
                checks.append(DesignCheck(key, self._where(node), may_be_absent))
                nodes[key] = node
        without_repeats = list(dict.fromkeys(checks))
        return without_repeats, nodes

    def _large_number(self) -> str:
        """Name the first unsized number that does not fit in 32 bits. slang cuts it, and other tools do not."""
        for diagnostic in self._tree.diagnostics:
            if diagnostic.code == Diags.SignedIntegerOverflow:
                place = slang.where(self._tree, diagnostic.location, self._design.sources)
                return f"{place}: this number is too large; give it a size"
        return ""


def _test_of_a_tool_macro(design: Design) -> str:
    """Name the first `ifdef that would give different text to different tools, if there is one."""
    for source in design.sources:
        code = _STRING_OR_COMMENT.sub(_line_ends_of, source.text)
        match = _TOOL_MACRO.search(code)
        if match:
            line = code.count("\n", 0, match.start()) + 1
            return f"{source.origin}:{line}: only some tools define {match[1]}; give them all the same text"
    return ""


def _line_ends_of(match: re.Match[str]) -> str:
    return "\n" * match[0].count("\n")


def _declarations(network: Network) -> Declarations:
    arrays = {}
    for bits in network.writes:
        dimensions = _unpacked_dimensions(bits.symbol.type)
        if len(dimensions) > 1:
            arrays[slang.path_of(bits.symbol)] = dimensions
    counters = {slang.path_of(counter) for counter in network.counters}
    return Declarations(counters=counters, dimensions=arrays)


def _unpacked_dimensions(data_type: Any) -> list[range]:
    """Return the indices of each unpacked dimension of a type, from left to right."""
    dimensions = []
    data_type = data_type.canonicalType
    while data_type.isUnpackedArray:
        declared = data_type.fixedRange
        step = 1 if declared.left <= declared.right else -1
        dimensions.append(range(declared.left, declared.right + step, step))
        data_type = data_type.elementType.canonicalType
    return dimensions
