"""Judge a design by the netlists of two readers, which check each other.

slang follows the standard best, so its netlist is proven. Yosys's own reader makes the hardware of many users. Where it
can read the source, its netlist must be proven equal to slang's, or be proven by itself with the same claim.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from msgspec import structs

from bw_flow import kinds
from bw_flow.design.interface import Dut
from bw_flow.design.notes import ReadersDiffer
from bw_flow.design.sources import Design
from bw_flow.errors import CompileError, TimeLimitError
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.flatten import OWN, SLANG, flatten
from bw_flow.netlist.gates import Netlist
from bw_flow.netlist.graph import TRUE
from bw_flow.netlist.rtlil import NetlistError
from bw_flow.netlist.sat import Solver
from bw_flow.prove import readers, resets, subset
from bw_flow.prove.formulas import formula_of
from bw_flow.prove.judgement import Judgement, judge_circuit
from bw_flow.prove.lines import source_of
from bw_flow.prove.snapshot import Snapshot
from bw_flow.prove.triggers import rare_operations
from bw_flow.tools.yosys import MemoryLimitError, PortWidthError, UnreadableError


def judge_source(dut: Dut, budget: Budget, reference: Dut | None = None) -> Judgement:
    """`reference` is the source of a gate netlist."""
    contract, protocol_kind = dut.interface.contract, kinds.of_protocol(dut.interface.protocol)
    if not protocol_kind.is_provable:
        return Judgement("unsupported", f"a design with {protocol_kind.is_known_by} cannot be proven")
    if not formula_of(contract):
        return Judgement("unsupported", "a --model or a sum that saturates cannot be proven")
    return _within(dut, budget, partial(_judge, dut, budget, reference))


def judge(dut: Dut, budget: Budget, reference: Dut | None = None) -> Judgement:
    """Judge the netlist of the first reader that can read the source as it is. That alone is no proof of the source."""

    def work() -> Judgement:
        circuit = Circuit(dut, budget)
        judgement = judge_circuit(circuit, dut, budget, reference=reference)
        if judgement.verdict == "proven":
            circuit.complete()  # it may find a loop that no output reads
        return judgement

    return _within(dut, budget, work)


def _within(dut: Dut, budget: Budget, work: Callable[[], Judgement]) -> Judgement:
    """Do the work, and turn what stops it into a judgement."""
    try:
        return work()
    except NetlistError as error:
        place = f"{source_of(dut.design, error.paths)[1]}: " if error.paths else ""
        return Judgement("unsupported", f"{place}{error}")
    except CompileError as error:
        return Judgement("unsupported", str(error))
    except TimeLimitError:
        return Judgement("out of budget", f"the limit of {budget.seconds:g} s ran out while {budget.stage}")
    except MemoryLimitError:
        return Judgement("out of budget", f"the limit of {budget.megabytes:g} MB ran out while {budget.stage}")


def _judge(dut: Dut, budget: Budget, reference: Dut | None) -> Judgement:
    scan = subset.scan(dut.design, budget)
    if scan.outside:
        return _without_a_proof(dut, budget, reference, scan.outside)
    try:
        judgement = _by_slang(dut, scan, budget, reference)
    except UnreadableError as error:
        return _without_a_proof(structs.replace(dut, design=scan.for_yosys), budget, reference, str(error))
    if judgement.verdict != "proven":
        return judgement
    return _with_the_second_reader(judgement, dut, scan, budget, reference)


def _without_a_proof(dut: Dut, budget: Budget, reference: Dut | None, obstacle: str) -> Judgement:
    """The netlist of a source outside the subset cannot prove it, but may still suggest a counterexample."""
    judgement = judge(dut, budget, reference)
    if judgement.verdict == "proven":
        return Judgement("unsupported", f"the netlist is right, but may not be what simulates: {obstacle}")
    if obstacle in judgement.reason:
        return judgement
    return replace(judgement, reason=f"{judgement.reason}; {obstacle}")


def _by_slang(dut: Dut, scan: subset.Scan, budget: Budget, reference: Dut | None) -> Judgement:
    netlist = flatten(scan.for_slang, budget, readers=[SLANG])
    circuit = Circuit(dut, budget, netlist=netlist)
    judgement = judge_circuit(circuit, dut, budget, scan.checks, reference)
    if judgement.verdict != "proven":
        return judgement
    if reference and (reference.interface.protocol.reset or dut.interface.protocol.reset):
        budget.stage = "comparing the resets"
        text = subset.scan(reference.design, budget).for_slang
        source = Circuit(reference, budget, netlist=flatten(text, budget, readers=[SLANG, OWN]))
        if difference := resets.difference(circuit, source, reference.interface.protocol.depth, budget):
            return Judgement("unsupported", f"the netlist does not reset as its source does: {difference}")
        judgement = replace(judgement, claim=f"{judgement.claim} {resets.CLAIM}")
    snapshot = Snapshot.of(circuit)
    triggers = rare_operations(circuit, dut.interface.protocol.depth, budget)
    return replace(judgement, operations=triggers, snapshot=snapshot, declarations=scan.declarations)


def _with_the_second_reader(
    judgement: Judgement, dut: Dut, scan: subset.Scan, budget: Budget, reference: Dut | None
) -> Judgement:
    standard = judgement.snapshot
    assert standard
    budget.stage = "comparing the netlist of Yosys's own reader with slang's"
    names: list[str] = []
    try:
        netlist, other = _by_yosys(dut, scan, budget)
        if readers.are_equal(standard, other, budget):
            return judgement
        second = judge_circuit(Circuit(dut, budget, netlist=netlist), dut, budget, reference=reference)
        if second.verdict == "proven" and judgement.claim.startswith(second.claim):
            return judgement
        names = readers.first_difference(standard, other, budget)
    except (NetlistError, PortWidthError) as error:
        second = Judgement("unsupported", str(error))
        names = list(getattr(error, "paths", ()))
    except UnreadableError:
        return _by_slang_alone(judgement, dut, scan, budget)

    name, place = source_of(dut.design, names)
    judgement = replace(judgement, operations=[*second.operations, *judgement.operations])
    if place in dut.interface.ignored_messages:
        return judgement
    return replace(judgement, conditions=(ReadersDiffer(place, name, second.reason or "less can be proven"),))


def _by_yosys(dut: Dut, scan: subset.Scan, budget: Budget) -> tuple[Netlist, Snapshot]:
    """Yosys makes a loop of a value that a block may keep and then changes. In slang's text, that value is an x."""

    def read(text: Design) -> tuple[Netlist, Snapshot]:
        netlist = flatten(text, budget, readers=[OWN])
        return netlist, Snapshot.of(Circuit(dut, budget, netlist=netlist))

    try:
        return read(scan.for_yosys)
    except NetlistError:
        with suppress(UnreadableError):
            return read(scan.for_slang)
        raise


def _by_slang_alone(judgement: Judgement, dut: Dut, scan: subset.Scan, budget: Budget) -> Judgement:
    """slang's reader can fold an x away, and here nothing would notice. So the design must have no x at all."""
    assert judgement.snapshot
    obstacle = scan.needs_two_readers or _net_that_can_be_x(judgement.snapshot, dut, budget)
    if obstacle:
        return Judgement("unsupported", f"only slang can read this source, and then it must be plainer: {obstacle}")
    return judgement


def _net_that_can_be_x(snapshot: Snapshot, dut: Dut, budget: Budget) -> str:
    """A net that is always x is a clock, or has no driver and no reader."""
    with Solver(snapshot.graph, budget) as solver:
        for path, net in snapshot.nets.items():
            sometimes = snapshot.graph.any(literal for literal in net.unknown if literal != TRUE)
            if sometimes and solver.find([sometimes]) is not None:
                name, place = source_of(dut.design, [path])
                return f"{place}: {name} can be x; give it a value for all inputs"
    return ""
