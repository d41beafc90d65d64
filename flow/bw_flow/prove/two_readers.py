"""Judge a design by the netlists of two Verilog readers, which check each other.

slang follows the standard best, so its netlist is the one that is proven. Yosys's own reader makes the hardware of many
users. Where it can read the source, its netlist must be proven equal to slang's, or be proven by itself with the same
claim. Where it cannot, nothing checks slang's reader, so the source must be plainer.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from msgspec import structs

from bw_flow.design.interface import Dut
from bw_flow.design.notes import ReadersDiffer
from bw_flow.design.sources import Design
from bw_flow.errors import CompileError, TimeLimitError
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.flatten import OWN, SLANG, flatten
from bw_flow.netlist.gates import Netlist
from bw_flow.netlist.graph import FALSE, TRUE
from bw_flow.netlist.rtlil import NetlistError
from bw_flow.netlist.sat import Solver
from bw_flow.prove import compare_readers, resets
from bw_flow.prove.formulas import why_unprovable
from bw_flow.prove.judgement import Judgement, judge_circuit
from bw_flow.prove.lines import source_of
from bw_flow.prove.snapshot import Snapshot
from bw_flow.prove.subset.scan import Scan, scan
from bw_flow.prove.triggers import rare_operations
from bw_flow.tools.yosys import MemoryLimitError, PortWidthError, UnreadableError


def judge_source(dut: Dut, budget: Budget, reference: Dut | None = None) -> Judgement:
    """Judge a design by both readers. If it is a gate netlist, `reference` may be the source that it was made from."""
    reason = why_unprovable(dut.interface)
    if reason:
        return Judgement("unsupported", reason)
    return _catching_errors(dut, budget, lambda: _by_both_readers(dut, budget, reference))


def judge(dut: Dut, budget: Budget, reference: Dut | None = None) -> Judgement:
    """Judge the netlist of the first reader that can read the source as it is. That alone is no proof of the source."""
    return _catching_errors(dut, budget, lambda: _by_any_reader(dut, budget, reference))


def _catching_errors(dut: Dut, budget: Budget, work: Callable[[], Judgement]) -> Judgement:
    """Do the work, and turn an error that stops it into a judgement."""
    try:
        return work()
    except NetlistError as error:
        if not error.paths:
            return Judgement("unsupported", str(error))
        return Judgement("unsupported", f"{source_of(dut.design, error.paths).place}: {error}")
    except CompileError as error:
        return Judgement("unsupported", str(error))
    except TimeLimitError:
        return Judgement("out of budget", f"the limit of {budget.seconds:g} s ran out while {budget.stage}")
    except MemoryLimitError:
        return Judgement("out of budget", f"the limit of {budget.megabytes:g} MB ran out while {budget.stage}")


def _by_any_reader(dut: Dut, budget: Budget, reference: Dut | None) -> Judgement:
    circuit = Circuit(dut, budget)
    judgement = judge_circuit(circuit, dut, budget, reference=reference)
    if judgement.verdict == "proven":
        circuit.complete()  # this raises NetlistError at a loop that no output reads
    return judgement


def _by_both_readers(dut: Dut, budget: Budget, reference: Dut | None) -> Judgement:
    scanned = scan(dut.design, budget)
    if scanned.outside:
        return _without_a_proof(dut, budget, reference, obstacle=scanned.outside)
    try:
        judgement = _by_slang(dut, scanned, budget, reference)
    except UnreadableError as error:
        for_yosys = structs.replace(dut, design=scanned.for_yosys)
        return _without_a_proof(for_yosys, budget, reference, obstacle=str(error))
    if judgement.verdict != "proven":
        return judgement
    return _checked_by_yosys(judgement, dut, scanned, budget, reference)


def _without_a_proof(dut: Dut, budget: Budget, reference: Dut | None, obstacle: str) -> Judgement:
    """Judge a source that an obstacle keeps from being proven. Its netlist may still suggest a counterexample."""
    judgement = judge(dut, budget, reference)
    if judgement.verdict == "proven":
        return Judgement("unsupported", f"the netlist is right, but may not be what simulates: {obstacle}")
    if obstacle in judgement.reason:
        return judgement
    return replace(judgement, reason=f"{judgement.reason}; {obstacle}")


def _by_slang(dut: Dut, scanned: Scan, budget: Budget, reference: Dut | None) -> Judgement:
    """Judge slang's netlist. A proof comes with all that Yosys's netlist and the simulator are then compared with."""
    circuit = Circuit(dut, budget, netlist=flatten(scanned.for_slang, budget, readers=[SLANG]))
    judgement = judge_circuit(circuit, dut, budget, checks=scanned.checks, reference=reference)
    if judgement.verdict != "proven":
        return judgement

    if reference and (reference.interface.protocol.reset or dut.interface.protocol.reset):
        difference = _reset_difference(circuit, reference, budget)
        if difference:
            return Judgement("unsupported", f"the netlist does not reset as its source does: {difference}")
        judgement = replace(judgement, claim=f"{judgement.claim} {resets.CLAIM}")

    snapshot = Snapshot.of(circuit)
    operations = rare_operations(circuit, dut.interface.protocol.depth, budget)
    return replace(judgement, operations=operations, snapshot=snapshot, declarations=scanned.declarations)


def _reset_difference(circuit: Circuit, reference: Dut, budget: Budget) -> str:
    """Say how a gate netlist resets otherwise than its source, if it does."""
    budget.stage = "comparing the resets"
    text = scan(reference.design, budget).for_slang
    source = Circuit(reference, budget, netlist=flatten(text, budget, readers=[SLANG, OWN]))
    return resets.difference(circuit, source, reference.interface.protocol.depth, budget)


def _checked_by_yosys(proof: Judgement, dut: Dut, scanned: Scan, budget: Budget, reference: Dut | None) -> Judgement:
    """Return the proof of slang's netlist, with a condition unless it holds for that of Yosys's own reader too."""
    of_slang = proof.snapshot
    assert of_slang
    budget.stage = "comparing the netlist of Yosys's own reader with slang's"
    try:
        netlist, of_yosys = _read_by_yosys(dut, scanned, budget)
        if compare_readers.are_equal(of_slang, of_yosys, budget):
            return proof
        by_yosys = judge_circuit(Circuit(dut, budget, netlist=netlist), dut, budget, reference=reference)
        # slang's claim may go on with a sentence about resets.
        if by_yosys.verdict == "proven" and proof.claim.startswith(by_yosys.claim):
            return proof
        paths = compare_readers.first_difference(of_slang, of_yosys, budget)
    except NetlistError as error:
        return _with_readers_differing(proof, dut, Judgement("unsupported", str(error)), error.paths)
    except PortWidthError as error:
        return _with_readers_differing(proof, dut, Judgement("unsupported", str(error)), paths=[])
    except UnreadableError:
        return _by_slang_alone(proof, dut, scanned, budget)
    return _with_readers_differing(proof, dut, by_yosys, paths)


def _with_readers_differing(proof: Judgement, dut: Dut, by_yosys: Judgement, paths: Sequence[str]) -> Judgement:
    """Add the condition that Yosys builds the net with these paths otherwise, unless the user ignores its line.

    Either way the simulator is to replay the operations at which Yosys's netlist is wrong.
    """
    net = source_of(dut.design, paths)
    proof = replace(proof, operations=[*by_yosys.operations, *proof.operations])
    if net.place in dut.interface.ignored_messages:
        return proof
    condition = ReadersDiffer(place=net.place, net=net.name, reason=by_yosys.reason or "less can be proven")
    return replace(proof, conditions=(*proof.conditions, condition))


def _read_by_yosys(dut: Dut, scanned: Scan, budget: Budget) -> tuple[Netlist, Snapshot]:
    """Return the netlist of Yosys's own reader, and a snapshot of it."""

    def read(text: Design) -> tuple[Netlist, Snapshot]:
        netlist = flatten(text, budget, readers=[OWN])
        return netlist, Snapshot.of(Circuit(dut, budget, netlist=netlist))

    try:
        return read(scanned.for_yosys)
    except NetlistError:
        # Yosys makes a loop of a value that a block may keep and then changes. In slang's text, that value is an x.
        with suppress(UnreadableError):
            return read(scanned.for_slang)
        raise


def _by_slang_alone(proof: Judgement, dut: Dut, scanned: Scan, budget: Budget) -> Judgement:
    """Return the proof of a source that only slang can read, if the design has no x at all.

    slang's reader can fold an x away, and here no second reader would notice.
    """
    assert proof.snapshot
    obstacle = scanned.needs_two_readers or _net_that_can_be_x(proof.snapshot, dut, budget)
    if obstacle:
        return Judgement("unsupported", f"only slang can read this source, and then it must be plainer: {obstacle}")
    return proof


def _net_that_can_be_x(snapshot: Snapshot, dut: Dut, budget: Budget) -> str:
    """Name the first net that is x for some inputs, if there is one."""
    with Solver(snapshot.graph, budget) as solver:
        for path, bits in snapshot.nets.items():
            # A bit that is always x is a clock, or has neither a driver nor a reader.
            is_x = snapshot.graph.any(literal for literal in bits.unknown if literal != TRUE)
            if is_x != FALSE and solver.find([is_x]) is not None:
                net = source_of(dut.design, [path])
                return f"{net.place}: {net.name} can be x; give it a value for all inputs"
    return ""
