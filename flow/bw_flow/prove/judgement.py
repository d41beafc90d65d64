"""What one netlist says of a design."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal

from bw_flow import kinds
from bw_flow.design.interface import Dut
from bw_flow.design.notes import Condition
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.sat import Solver, UndecidedError
from bw_flow.netlist.vectors import operation_at
from bw_flow.prove import accumulator, pipeline, start_done
from bw_flow.prove.goal import Goal
from bw_flow.prove.obligations import Obligations, UnprovableError
from bw_flow.prove.references import twins
from bw_flow.prove.search import ProofSearch
from bw_flow.prove.snapshot import Snapshot
from bw_flow.prove.strategies import ways
from bw_flow.prove.subset import Check, Declarations
from bw_flow.prove.unknowns import explain_x

_CHECK_CONFLICTS = 200_000
_EXAMPLE_CONFLICTS = 20_000


@dataclass(frozen=True)
class Judgement:
    """A "suspect" is wrong in the netlist, but has not been replayed in a simulator."""

    verdict: Literal["proven", "suspect", "unsupported", "out of budget"]
    reason: str = ""
    method: str = ""
    operations: Sequence[dict[str, int]] = ()
    """The operations to replay."""
    gates: int = 0
    claim: str = ""
    conditions: tuple[Condition, ...] = ()
    snapshot: Snapshot | None = None
    """The netlist that was proven, for a simulation to be compared with."""
    declarations: Declarations = field(default_factory=Declarations)
    """What that comparison must know of the source."""


def judge_circuit(
    circuit: Circuit, dut: Dut, budget: Budget, checks: Sequence[Check] = (), reference: Dut | None = None
) -> Judgement:
    """`reference` is the source of a gate netlist. A limit of the budget is raised as its error."""

    def read(source: Dut, commands: Sequence[str]) -> Goal:
        return _obligations(Circuit(source, budget, commands), source, budget).goals[0]

    try:
        duties = _obligations(circuit, dut, budget)
    except UnprovableError as error:
        return Judgement("unsupported", str(error), operations=_examples(circuit, error.suspects, budget))
    if objection := _check_faults(circuit, dut, duties, budget) or _check_quiet(circuit, checks, budget):
        return objection

    methods = []
    for goal in duties.goals:
        search = ProofSearch(goal, budget)
        others = () if goal.before else twins(goal, reference, read, budget)
        method, operation = search.decide(ways(search, goal, others, bool(reference or dut.design.cells), budget))
        if operation is not None:
            return Judgement("suspect", "a result is wrong", method, [operation], search.gates)
        methods.append((search.gates, method))
    gates, method = max(methods)
    return Judgement("proven", method=method, gates=gates, claim=duties.claim)


def _obligations(circuit: Circuit, dut: Dut, budget: Budget) -> Obligations:
    if circuit.contract.stateful:
        return accumulator.obligations(circuit, dut)
    if kinds.of_protocol(dut.interface.protocol).is_pipeline:
        return pipeline.obligations(circuit, dut)
    return start_done.obligations(circuit, dut, budget)


def _examples(circuit: Circuit, literals: Sequence[int], budget: Budget) -> list[dict[str, int]]:
    """For each literal, an operation that makes it true, if one is soon found."""
    operations = []
    for literal in literals:
        with Solver(circuit.graph, budget) as solver, suppress(UndecidedError):
            if (vector := solver.find([literal], _EXAMPLE_CONFLICTS)) is not None:
                operations.append(operation_at(circuit.operands, vector))
    return operations


def _check_faults(circuit: Circuit, dut: Dut, duties: Obligations, budget: Budget) -> Judgement | None:
    with Solver(circuit.graph, budget) as solver:
        if (vector := solver.find([duties.unknown])) is not None:
            operations = [operation_at(circuit.operands, vector)]
            return Judgement("suspect", explain_x(circuit, dut.design, budget), "SAT", operations)
        for fault, literal in duties.faults:
            if (vector := solver.find([literal])) is not None:
                return Judgement("suspect", fault, "SAT", [operation_at(circuit.operands, vector)])
    return None


def _check_quiet(circuit: Circuit, checks: Sequence[Check], budget: Budget) -> Judgement | None:
    """No check of the design's own may fire, in any state and for any input."""
    for check in checks:
        undecided = Judgement("unsupported", f"{check.place}: this check could not be shown never to fire; simplify it")
        literals = circuit.prints(check.key)
        if not (literals or check.may_be_absent):
            return undecided
        with Solver(circuit.graph, budget) as solver:
            try:
                vector = solver.find([circuit.graph.any(literals)], _CHECK_CONFLICTS)
            except UndecidedError:
                return undecided
        if vector is not None:
            operations = [operation_at(circuit.operands, vector)]
            return Judgement("suspect", f"the check at {check.place} can fire", "SAT", operations)
    return None
