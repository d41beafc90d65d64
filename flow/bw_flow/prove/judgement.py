"""Decide what one netlist shows of a design.

The design's handshake says what must be shown: its obligations. SAT settles the easy ones first, which are that no x
reaches an output, that the control is right, and that no check of the design's own can fire. What remains are the
goals about the product, for which the search tries its strategies.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

from bw_bench import StartDone
from bw_flow import kinds
from bw_flow.design.interface import Dut
from bw_flow.design.notes import Condition
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import Waves
from bw_flow.netlist.sat import Solver, UndecidedError
from bw_flow.netlist.vectors import operation_at
from bw_flow.prove import accumulator, pipeline, start_done
from bw_flow.prove.goal import Goal
from bw_flow.prove.obligations import Obligations, UnprovableError
from bw_flow.prove.references import references_for
from bw_flow.prove.search import ProofSearch
from bw_flow.prove.snapshot import Snapshot
from bw_flow.prove.strategies import strategies_for
from bw_flow.prove.subset.scan import Declarations, DesignCheck
from bw_flow.prove.unknowns import explain_x

_CHECK_CONFLICTS = 200_000
_EXAMPLE_CONFLICTS = 20_000


@dataclass(frozen=True)
class Judgement:
    """What the netlist shows, before any simulator has run."""

    verdict: Literal["proven", "suspect", "unsupported", "out of budget"]
    """A "suspect" design is wrong in its netlist. It fails only if a simulator shows that too."""
    reason: str = ""
    """Why there is no proof."""
    method: str = ""
    """What decided the verdict."""
    operations: Sequence[dict[str, int]] = ()
    """The operations that the simulator is to replay."""
    gates: int = 0
    claim: str = ""
    """What is proven, in words."""
    conditions: tuple[Condition, ...] = ()
    snapshot: Snapshot | None = None
    """The netlist that was proven, for a simulation to be compared with."""
    declarations: Declarations = field(default_factory=Declarations)
    """What that comparison must know of the source."""


def judge_circuit(
    circuit: Circuit, dut: Dut, budget: Budget, checks: Sequence[DesignCheck] = (), reference: Dut | None = None
) -> Judgement:
    """Judge one netlist of a design. If a limit of the budget runs out, its error is raised.

    If the design is a gate netlist, `reference` may be the source that it was made from.
    """
    try:
        obligations = _obligations(circuit, dut, budget)
    except UnprovableError as error:
        return Judgement("unsupported", str(error), operations=_examples(circuit, error.suspects, budget))
    return (
        _x_or_control_fault(circuit, dut, obligations, budget)
        or _check_that_may_fire(circuit, checks, budget)
        or _judge_goals(obligations, dut, budget, reference)
    )


def _obligations(circuit: Circuit, dut: Dut, budget: Budget) -> Obligations:
    if circuit.contract.stateful:
        return accumulator.obligations(circuit, dut)
    if kinds.of_protocol(dut.interface.protocol).is_pipeline:
        return pipeline.obligations(circuit, dut)
    if isinstance(dut.interface.protocol, StartDone):
        return start_done.obligations(circuit, dut, budget)
    raise NotImplementedError(f"nothing says what must be shown of {type(dut.interface.protocol).__name__}")


def _examples(circuit: Circuit, literals: Sequence[int], budget: Budget) -> list[dict[str, int]]:
    """Return an operation for each literal that makes it true, where SAT soon finds one."""
    operations = []
    for literal in literals:
        with Solver(circuit.graph, budget) as solver, suppress(UndecidedError):
            vector = solver.find([literal], _EXAMPLE_CONFLICTS)
            if vector is not None:
                operations.append(operation_at(circuit.operands, vector))
    return operations


def _x_or_control_fault(circuit: Circuit, dut: Dut, obligations: Obligations, budget: Budget) -> Judgement | None:
    """Return a judgement if an x can reach an output, or if the handshake can go wrong."""
    with Solver(circuit.graph, budget) as solver:
        vector = solver.find([obligations.unknown])
        if vector is not None:
            return _found_by_sat(explain_x(circuit, dut.design, budget), circuit, vector)
        for fault, literal in obligations.faults:
            vector = solver.find([literal])
            if vector is not None:
                return _found_by_sat(fault, circuit, vector)
    return None


def _check_that_may_fire(circuit: Circuit, checks: Sequence[DesignCheck], budget: Budget) -> Judgement | None:
    """Return a judgement unless the design's own checks are shown to be quiet, in any state and for any input."""
    for check in checks:
        undecided = Judgement("unsupported", f"{check.place}: this check could not be shown never to fire; simplify it")
        firings = circuit.prints(check.key)
        if not firings and not check.may_be_absent:
            return undecided
        with Solver(circuit.graph, budget) as solver:
            try:
                vector = solver.find([circuit.graph.any(firings)], _CHECK_CONFLICTS)
            except UndecidedError:
                return undecided
        if vector is not None:
            return _found_by_sat(f"the check at {check.place} can fire", circuit, vector)
    return None


def _found_by_sat(reason: str, circuit: Circuit, vector: Waves) -> Judgement:
    return Judgement("suspect", reason, method="SAT", operations=[operation_at(circuit.operands, vector)])


def _judge_goals(obligations: Obligations, dut: Dut, budget: Budget, reference: Dut | None) -> Judgement:
    """Prove every goal, or return a counterexample to one. A proof reports the method of its largest goal."""
    is_netlist = bool(reference or dut.design.cells)
    proofs = []
    for goal in obligations.goals:
        search = ProofSearch(goal, budget)
        is_accumulation = bool(goal.before)
        references = (
            () if is_accumulation else references_for(goal, reference, partial(_goal_of_reference, budget), budget)
        )
        method, counterexample = search.decide(strategies_for(search, goal, references, is_netlist, budget))
        if counterexample is not None:
            return Judgement(
                "suspect", "a result is wrong", method=method, operations=[counterexample], gates=search.gates
            )
        proofs.append((search.gates, method))
    gates, method = max(proofs)
    return Judgement("proven", method=method, gates=gates, claim=obligations.claim, conditions=obligations.conditions)


def _goal_of_reference(budget: Budget, reference: Dut, yosys_commands: Sequence[str]) -> Goal:
    """Return the first goal of a design that the netlist may be equal to, after these commands have run on it."""
    circuit = Circuit(reference, budget, yosys_commands)
    return _obligations(circuit, reference, budget).goals[0]
