"""From a design to a verdict. Only the netlist can prove a design, and only Icarus can fail one."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

from msgspec import structs

from bw_bench import Stimulus
from bw_flow import kinds, tools
from bw_flow.check import simulate
from bw_flow.design.interface import Dut
from bw_flow.diagnosis.causes import widths
from bw_flow.errors import BenchError, CompileError, TimeLimitError
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.rtlil import LoopError, NetlistError
from bw_flow.netlist.sat import Solver, UndecidedError
from bw_flow.netlist.vectors import operation_at
from bw_flow.progress import stage
from bw_flow.prove import accumulator, pipeline, start_done, subset
from bw_flow.prove.goal import Goal
from bw_flow.prove.obligations import Obligations, UnprovableError
from bw_flow.prove.search import ProofSearch
from bw_flow.prove.twins import twins
from bw_flow.prove.ways import ways
from bw_flow.results.proof import Proof
from bw_flow.results.run import Setup
from bw_flow.sim.runner import Settings
from bw_flow.yosys import MemoryLimitError

DEFAULT_SECONDS = 300
DEFAULT_MEGABYTES = 4096
_SHORT_RUN = 512
_NETLIST_SECONDS = 5
"""Icarus can take a second for one vector of a large netlist."""
_REPEATS = 5
_CHECK_CONFLICTS = 200_000
_EXAMPLE_CONFLICTS = 20_000


@dataclass(frozen=True)
class Judgement:
    """What the netlist says. A "suspect" is wrong there, but has not been replayed."""

    verdict: Literal["proven", "suspect", "unsupported", "out of budget"]
    reason: str = ""
    method: str = ""
    operations: Sequence[dict[str, int]] = ()
    """To replay."""
    gates: int = 0
    claim: str = ""
    by_slang: bool = False
    """Yosys read the source with slang."""
    holds_a_value: bool = False
    """The objection is a latch or a loop."""
    makes_x: bool = False
    """The objection is an x."""


def prove(
    dut: Dut, seconds: float = DEFAULT_SECONDS, megabytes: float = DEFAULT_MEGABYTES, reference: Dut | None = None
) -> Proof:
    """The limits hold for Yosys and the search. The runs on Icarus that follow are short, and come on top.

    `reference` is the source of a netlist.
    """
    tools.require("yosys")  # a fetch does not count as time spent
    budget = Budget(seconds, megabytes)
    with stage(f"Proving {dut.label}"):
        unasked = widths.findings(dut)
        judgement = Judgement("suspect", unasked[0].in_short) if unasked else judge_source(dut, budget, reference)
    proof = Proof(
        label=dut.label,
        verdict="proven" if judgement.verdict == "proven" else "unknown",
        claim="",
        setup=Setup.of(dut),
        remarks=list(dut.interface.notes),
        reason=judgement.reason,
        method=judgement.method,
        gates=judgement.gates,
    )
    _replay(dut, judgement, proof)
    proof.claim = judgement.claim if proof.verdict == "proven" else ""
    proof.seconds = round(budget.spent, 2)
    return proof


def judge_source(dut: Dut, budget: Budget, reference: Dut | None = None) -> Judgement:
    """The netlist of a source outside the subset cannot prove it, but may still suggest a counterexample."""
    scan = subset.scan(dut.design, budget)
    judgement = judge(structs.replace(dut, design=scan.design), budget, scan.checks, reference)
    may_be_a_case = judgement.holds_a_value or (judgement.verdict == "proven" and scan.outside)
    if may_be_a_case and not (full := subset.scan(dut.design, budget, full_cases=True)).outside:
        # A value may be held only where no item of a case matches, and that may never happen.
        other = judge(structs.replace(dut, design=full.design), budget, full.checks, reference)
        if other.verdict == "proven" and not other.by_slang:
            return other
    if judgement.verdict == "proven":
        if outside := scan.outside or scan.outside_for_slang * judgement.by_slang:
            return Judgement("unsupported", f"the netlist is right, but may not be what simulates: {outside}")
        return judgement
    places = [scan.open_case * judgement.holds_a_value, scan.x_source * judgement.makes_x, scan.outside]
    return replace(judgement, reason="; ".join(filter(None, [judgement.reason, *places])))


def judge(dut: Dut, budget: Budget, checks: Mapping[str, str] | None = None, reference: Dut | None = None) -> Judgement:
    """`checks` are those of `subset.Scan`."""
    contract, protocol_kind = dut.interface.contract, kinds.of_protocol(dut.interface.protocol)
    if not protocol_kind.is_provable:
        return Judgement("unsupported", f"a design with {protocol_kind.is_known_by} cannot be proven")
    if not kinds.of_contract(contract).formula(contract):
        return Judgement("unsupported", "a --model or a sum that saturates cannot be proven")

    def read(source: Dut, commands: Sequence[str]) -> Goal:
        return _obligations(Circuit(source, budget, commands), source, budget).goals[0]

    search, methods = None, []
    try:
        circuit = Circuit(dut, budget)
        try:
            duties = _obligations(circuit, dut, budget)
        except UnprovableError as error:
            return Judgement("unsupported", str(error), operations=_examples(circuit, error.suspects, budget))
        if objection := _check_faults(circuit, duties, budget) or _check_quiet(circuit, checks or {}, budget):
            return objection
        for goal in duties.goals:
            search = ProofSearch(goal, budget)
            others = () if goal.before else twins(goal, reference, read, budget)
            method, operation = search.decide(ways(search, goal, others, bool(reference or dut.design.cells), budget))
            if operation is not None:
                return Judgement("suspect", "a result is wrong", method, [operation], search.gates)
            methods.append((search.gates, method))
    except (NetlistError, CompileError) as error:
        return Judgement("unsupported", str(error), holds_a_value=isinstance(error, LoopError))
    except (TimeLimitError, MemoryLimitError) as error:
        limit = f"{budget.seconds:g} s" if isinstance(error, TimeLimitError) else f"{budget.megabytes:g} MB"
        doing = search.stage if search else "making the netlist"
        return Judgement("out of budget", f"the limit of {limit} ran out while {doing}")
    gates, method = max(methods)
    return Judgement("proven", method=method, gates=gates, claim=duties.claim, by_slang=circuit.by_slang)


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


def _check_faults(circuit: Circuit, duties: Obligations, budget: Budget) -> Judgement | None:
    with Solver(circuit.graph, budget) as solver:
        if (vector := solver.find([duties.unknown])) is not None:
            reason = f"an output can be x because of {' or '.join(sorted(circuit.causes))}"
            operations = [operation_at(circuit.operands, vector)]
            return Judgement("suspect", reason, "SAT", operations, holds_a_value=circuit.has_latch, makes_x=True)
        for fault, literal in duties.faults:
            if (vector := solver.find([literal])) is not None:
                return Judgement("suspect", fault, "SAT", [operation_at(circuit.operands, vector)])
    return None


def _check_quiet(circuit: Circuit, checks: Mapping[str, str], budget: Budget) -> Judgement | None:
    """No check of the design's own may fire, in any state and for any input."""
    for word, place in checks.items():
        undecided = Judgement("unsupported", f"{place}: this check could not be shown never to fire; simplify it")
        literals = circuit.prints(word)
        if not literals:
            return undecided
        fires = circuit.graph.any(literals)
        with Solver(circuit.graph, budget) as solver:
            try:
                vector = solver.find([fires], _CHECK_CONFLICTS)
            except UndecidedError:
                return undecided
        if vector is not None:
            return Judgement(
                "suspect", f"the check at {place} can fire", "SAT", [operation_at(circuit.operands, vector)]
            )
    return None


def _replay(dut: Dut, judgement: Judgement, proof: Proof) -> None:
    """Turn `proof` into a failure if Icarus shows one."""
    contract = dut.interface.contract
    plans = [Stimulus.listed(contract, judgement.operations)] if judgement.operations else []
    if plans and dut.interface.protocol.clock:  # a fault may need the state that an earlier operation leaves
        first = contract.corners()[:1].rows() if contract.stateful else []
        plans[: bool(first)] = []
        plans.append(Stimulus.listed(contract, [*first, *list(judgement.operations) * _REPEATS]))
    # A short run shows faults that need more than one operation, and is a second guard on what Yosys read.
    if judgement.verdict != "out of budget":
        clocks = kinds.of_protocol(dut.interface.protocol).clocks_apart(dut.interface.protocol)
        plans.append(Stimulus.within(contract, max(_SHORT_RUN // math.isqrt(clocks or 1), 64)))
    is_proven_netlist = judgement.verdict == "proven" and dut.design.cells
    for plan in plans:
        try:
            result = simulate(dut, plan, Settings(seconds=_NETLIST_SECONDS if is_proven_netlist else math.inf))
        except BenchError as error:
            proof.verdict = "unknown"
            proof.reason = f"{judgement.reason or 'the netlist is right'}; and in simulation {error}"
            return
        if result.interrupted:
            raise KeyboardInterrupt
        if is_proven_netlist and result.failures and all("x" in failure.got_bits for failure in result.failures):
            proof.verdict = "unknown"
            proof.reason = "the gates are right from any state of 0s and 1s, but an x from power-up stays in simulation"
            return
        if result.verdict == "fail":
            proof.verdict, proof.counterexample = "fail", result
            proof.reason = judgement.reason
            if judgement.verdict != "suspect":
                proof.reason = "; ".join(filter(None, ["the simulator shows a fault", judgement.reason]))
            return
    if judgement.verdict == "suspect":
        proof.reason = f"in the netlist {judgement.reason}, but Icarus did not show it"
