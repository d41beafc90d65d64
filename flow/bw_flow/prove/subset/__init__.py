"""What no netlist can show of a design: races, sensitivity, delays, initial values and the design's own checks.

A proof of a netlist counts only for source in which none of those can make a simulator differ from it.
"""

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
from bw_flow.prove.subset.outside import OutsideError
from bw_flow.prove.subset.process import Process, Remark
from bw_flow.prove.subset.rules import broken_rules

_SHORT_DELAY = 100
_LONG_DELAYS = 20_000
"""In the design's largest time unit, of which the bench waits 100,000."""


class Check(NamedTuple):
    """An assertion of the design's own, or a call such as `$error`."""

    key: str
    """What it prints in slang's netlist where it would fire."""
    place: str
    may_be_absent: bool
    """slang leaves out a check that no 0s and 1s can fire. An x still could, unless there is none or it is initial."""


@dataclass(frozen=True)
class Declarations:
    counters: set[str] = field(default_factory=set)
    """The paths of the loop counters, which mean nothing outside their loops."""
    dimensions: dict[str, list[range]] = field(default_factory=dict)
    """For each array of several dimensions, the indices of each from left to right."""


@dataclass
class Scan:
    """Each sentence begins with its file and line."""

    for_slang: Design
    for_yosys: Design
    outside: str = ""
    """The first thing that is outside the subset."""
    needs_two_readers: str = ""
    """The first thing that slang's reader may get wrong, if Yosys's own cannot check it."""
    checks: list[Check] = field(default_factory=list)
    declarations: Declarations = field(default_factory=Declarations)


def scan(design: Design, budget: Budget | None = None) -> Scan:
    try:
        source = _Source(design)
    except BenchError as error:
        return Scan(design, design, outside=str(error))
    try:
        return source.scan(budget or Budget())
    except OutsideError as error:
        return Scan(design, design, outside=source.sentence([(error.node, str(error))]))


class _Source:
    def __init__(self, design: Design) -> None:
        self._design = design
        self._tree, self._compilation = slang.compile_design(design)
        if not self._compilation.getRoot().topInstances:
            raise BenchError(f"slang cannot elaborate {design.top}")

    def scan(self, budget: Budget) -> Scan:
        design, tree = self._design, self._tree
        top = self._compilation.getRoot().topInstances[0].body
        processes = []
        for process in processes_in(top):
            if budget.left < 0:
                return Scan(design, design, outside="the source was not read to its end")
            processes.append(process)
        network = Network(processes, top)
        outside = next(texts.tool_macros(design), "")
        outside = outside or self.sentence(broken_rules(network)) or self.sentence(_long_delays(processes, design))
        if outside:
            return Scan(design, design, outside)

        x_source = self.sentence(_x_sources(network))
        checks, nodes = self._checks(processes, has_x=bool(x_source))
        counters = {slang.path_of(counter) for process in processes for _, counter in process.counted_loops}
        return Scan(
            for_slang=texts.for_slang(design, tree, processes, nodes),
            for_yosys=texts.for_yosys(design, tree, processes),
            needs_two_readers=x_source or self._large_number(),
            checks=checks,
            declarations=Declarations(counters, _dimensions(network)),
        )

    def sentence(self, remarks: Iterable[Remark]) -> str:
        """The first of the remarks with its file and line, or nothing if there is none."""
        for node, words in remarks:
            if node.kind.name == "Invalid" and (errors := slang.errors(self._compilation.getAllDiagnostics())):
                return slang.describe(self._tree, errors[:1], self._design.sources)
            return f"{self._where(node)}: {words}"
        return ""

    def _where(self, node: Any) -> str:
        return slang.where(self._tree, slang.start_of(node), self._design.sources)

    def _checks(self, processes: list[Process], has_x: bool) -> tuple[list[Check], dict[str, Any]]:
        """The checks, and the node of each by its key. All instances of a module share one."""
        keys: dict[tuple[str, int], str] = {}
        checks, nodes = [], {}
        for process in processes:
            for node in process.checks:
                key = keys.setdefault(slang.place(self._tree, node.sourceRange.start), f"bw_check_{len(keys)}")
                checks.append(Check(key, self._where(node), may_be_absent=process.kind == "initial" or not has_x))
                nodes[key] = node
        return list(dict.fromkeys(checks)), nodes

    def _large_number(self) -> str:
        """slang cuts a number without a size to 32 bits, and other tools do not."""
        for diagnostic in self._tree.diagnostics:
            if diagnostic.code == Diags.SignedIntegerOverflow:
                place = slang.where(self._tree, diagnostic.location, self._design.sources)
                return f"{place}: this number is too large; give it a size"
        return ""


def _dimensions(network: Network) -> dict[str, list[range]]:
    found = {}
    for place in network.writes:
        dimensions = []
        data_type = place.symbol.type.canonicalType
        while data_type.isUnpackedArray:
            left, right = data_type.fixedRange.left, data_type.fixedRange.right
            dimensions.append(range(left, right + 1) if left <= right else range(left, right - 1, -1))
            data_type = data_type.elementType.canonicalType
        if len(dimensions) > 1:
            found[slang.path_of(place.symbol)] = dimensions
    return found


def _x_sources(network: Network) -> Iterator[Remark]:
    """slang's reader folds some uses of an x into constants, such as a comparison that any 0 or 1 would pass."""
    for place in network.reads - network.writes:
        yield place.node, f"nothing drives {place.symbol.name}; make it 0 or 1"
    for process in network.processes:
        for node, words in process.x_sources:
            yield node, f"{words}; make it 0 or 1"


def _long_delays(processes: list[Process], design: Design) -> Iterator[Remark]:
    nanoseconds_a_unit = design.step_ns / 100_000 if design.delay_unit else 1
    total = 0.0
    for process in processes:
        for timing, delay in process.delays.items():
            scale = process.node.parentScope.timeScale.base
            units = delay * scale.magnitude.value * 1000.0 ** (3 - scale.unit.value) / nanoseconds_a_unit
            if units > _SHORT_DELAY:
                total += units
            if total > _LONG_DELAYS:
                yield timing, "the delays are so long that a result may come after it is read; shorten them"
