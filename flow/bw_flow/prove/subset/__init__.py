"""The subset of Verilog in which a simulator and Yosys agree. Only there does a proof of the netlist count."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from bw_flow.design.sources import Design
from bw_flow.errors import BenchError
from bw_flow.intake.reader import slang
from bw_flow.netlist.budget import Budget
from bw_flow.prove.subset import text
from bw_flow.prove.subset.kinds import OutsideError
from bw_flow.prove.subset.members import processes_in
from bw_flow.prove.subset.network import Network
from bw_flow.prove.subset.process import Process, Remark
from bw_flow.prove.subset.rules import broken_rules, tests_of_x

_SHORT_DELAY = 100
_LONG_DELAYS = 20_000
"""In the design's largest time unit, of which the bench waits 100,000."""


@dataclass
class Scan:
    """Each sentence begins with its file and line."""

    design: Design
    """As Yosys is to read it."""
    outside: str = ""
    """The first thing that is outside the subset."""
    outside_for_slang: str = ""
    """The same, if Yosys has to read the design with slang."""
    checks: dict[str, str] = field(default_factory=dict)
    """The places of the checks that the netlist must show to be quiet, by what each prints in `design`."""
    x_source: str = ""
    """The likely source of an x in the netlist."""
    open_case: str = ""
    """The likely source of a latch or a loop."""


def scan(design: Design, budget: Budget | None = None, full_cases: bool = False) -> Scan:
    """With `full_cases`, a combinational case without a default gives x if no item matches, and keeps no value."""
    try:
        tree, compilation = slang.compile_design(design)
    except BenchError as error:
        return Scan(design, outside=str(error))
    if not (tops := compilation.getRoot().topInstances):
        return Scan(design, outside=f"slang cannot elaborate {design.top}")

    def where(node: Any) -> str:
        location = node.sourceRange.start if hasattr(node, "sourceRange") else node.location
        return slang.where(tree, location, design.sources)

    def sentence(remarks: Iterable[Remark]) -> str:
        for node, words in remarks:
            if node.kind.name == "Invalid" and (errors := slang.errors(compilation.getAllDiagnostics())):
                return slang.describe(tree, errors[:1], design.sources)
            return f"{where(node)}: {words}"
        return ""

    result = Scan(design, outside=next(text.tool_macros(design), ""))
    try:
        processes = []
        for process in processes_in(tops[0].body, full_cases):
            if budget is not None and budget.left < 0:
                return Scan(design, outside="the source was not read to its end")
            processes.append(process)
        network = Network(processes, tops[0].body)
        result.x_source = sentence(network.x_sources())
        result.outside_for_slang = sentence(tests_of_x(network)) or text.large_number(design, tree)
        result.open_case = sentence(_open_cases(processes))
        result.outside = result.outside or sentence(broken_rules(network)) or sentence(_long_delays(processes, design))
        if not result.outside:
            by_place = {slang.place(tree, node.sourceRange.start): node for each in processes for node in each.checks}
            checks = {f"bw_check_{number}": node for number, node in enumerate(by_place.values())}
            result.design = text.for_yosys(
                design, tree, checks, [case for each in processes for case in each.full_cases]
            )
            result.checks = {key: where(node) for key, node in checks.items()}
    except OutsideError as error:
        result.outside = result.outside or sentence([(error.node, str(error))])
    return result


def _open_cases(processes: list[Process]) -> Iterator[Remark]:
    for process in processes:
        for case in process.open_cases if process.is_combinational else ():
            yield case, "this case has no default, so synthesis keeps the old value when no item matches"


def _long_delays(processes: list[Process], design: Design) -> Iterator[Remark]:
    total = 0.0
    for process in processes:
        for timing, delay in process.delays.items():
            unit = process.node.parentScope.timeScale.base
            nanoseconds = delay * unit.magnitude.value * 1000.0 ** (3 - unit.unit.value)
            units = nanoseconds / (design.step_ns / 100_000 if design.delay_unit else 1)
            total += units if units > _SHORT_DELAY else 0
            if total > _LONG_DELAYS:
                yield timing, "the delays are so long that a result may come after it is read; shorten them"
