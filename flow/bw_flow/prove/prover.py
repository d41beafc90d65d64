"""From a design to a verdict. Only the netlist can prove a design, and only Icarus can fail one."""

from collections.abc import Mapping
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
from bw_flow.prove import inner_products, subset
from bw_flow.prove.claim import claim_of
from bw_flow.prove.control import control_faults
from bw_flow.prove.goal import Goal
from bw_flow.prove.search import ProofSearch
from bw_flow.results.proof import Proof
from bw_flow.results.run import Setup
from bw_flow.yosys import MemoryLimitError

DEFAULT_SECONDS = 300
DEFAULT_MEGABYTES = 4096
_SHORT_RUN = 512
_CHECK_CONFLICTS = 200_000


@dataclass(frozen=True)
class Judgement:
    """What the netlist says. A "suspect" is wrong there, but has not been replayed."""

    verdict: Literal["proven", "suspect", "unsupported", "out of budget"]
    reason: str = ""
    method: str = ""
    operation: dict[str, int] | None = None
    gates: int = 0
    asynchronous: bool = False
    by_slang: bool = False
    """Yosys read the source with slang."""
    holds_a_value: bool = False
    """The objection is a latch or a loop."""
    makes_x: bool = False
    """The objection is an x."""


def prove(dut: Dut, seconds: float = DEFAULT_SECONDS, megabytes: float = DEFAULT_MEGABYTES) -> Proof:
    """The limits hold for Yosys and the search. The runs on Icarus that follow are short, and come on top."""
    tools.require("yosys")  # a fetch does not count as time spent
    budget = Budget(seconds, megabytes)
    with stage(f"Proving {dut.label}"):
        unasked = widths.findings(dut)
        judgement = Judgement("suspect", unasked[0].in_short) if unasked else judge_source(dut, budget)
    proof = Proof(
        label=dut.label,
        verdict="proven" if judgement.verdict == "proven" else "unknown",
        claim=claim_of(dut, judgement.asynchronous),
        setup=Setup.of(dut),
        remarks=list(dut.interface.notes),
        reason=judgement.reason,
        method=judgement.method,
        gates=judgement.gates,
    )
    _replay(dut, judgement, proof)
    proof.seconds = round(budget.spent, 2)
    return proof


def judge_source(dut: Dut, budget: Budget) -> Judgement:
    """The netlist of a source outside the subset cannot prove it, but may still suggest a counterexample."""
    scan = subset.scan(dut.design, budget)
    judgement = judge(structs.replace(dut, design=scan.design), budget, scan.checks)
    if judgement.verdict == "proven":
        if outside := scan.outside or scan.outside_for_slang * judgement.by_slang:
            return Judgement("unsupported", f"the netlist is right, but may not be what simulates: {outside}")
        return judgement
    places = [scan.open_case * judgement.holds_a_value, scan.x_source * judgement.makes_x, scan.outside]
    return replace(judgement, reason="; ".join(filter(None, [judgement.reason, *places])))


def judge(dut: Dut, budget: Budget, checks: Mapping[str, str] | None = None) -> Judgement:
    """`checks` are those of `subset.Scan`."""
    interface = dut.interface
    if not (protocol_kind := kinds.of_protocol(interface.protocol)).is_provable:
        reason = f"a design with {protocol_kind.is_known_by} cannot be proven, only a pipeline or plain logic"
        return Judgement("unsupported", reason)
    if not kinds.of_contract(interface.contract).is_provable:
        return Judgement(
            "unsupported",
            "an accumulator or a --model cannot be proven, only a product, a fixed-point product or a dot product",
        )
    search = None
    try:
        circuit = Circuit(dut, budget)
        if objection := _check_x_and_control(circuit, dut, budget) or _check_quiet(circuit, checks or {}, budget):
            return objection
        goal = Goal.of(circuit, interface.protocol.depth)
        search = ProofSearch(goal, budget)
        method, operation = search.decide(lambda: inner_products.holds(goal, circuit, interface.protocol.depth, budget))
    except (NetlistError, CompileError) as error:
        return Judgement("unsupported", str(error), holds_a_value=isinstance(error, LoopError))
    except (TimeLimitError, MemoryLimitError) as error:
        limit = f"{budget.seconds:g} s" if isinstance(error, TimeLimitError) else f"{budget.megabytes:g} MB"
        doing = search.stage if search else "making the netlist"
        return Judgement("out of budget", f"the limit of {limit} ran out while {doing}")
    if operation is None:
        return Judgement(
            "proven", method=method, gates=search.gates, asynchronous=circuit.asynchronous, by_slang=circuit.by_slang
        )
    return Judgement("suspect", "a result is wrong", method, operation, search.gates)


def _check_x_and_control(circuit: Circuit, dut: Dut, budget: Budget) -> Judgement | None:
    faults = list(control_faults(circuit, dut.interface.protocol))
    with Solver(circuit.graph, budget) as solver:
        if (vector := solver.find([circuit.unknown])) is not None:
            reason = f"an output can be x because of {' or '.join(sorted(circuit.causes))}"
            operation = operation_at(circuit.operands, vector)
            return Judgement("suspect", reason, "SAT", operation, holds_a_value=circuit.has_latch, makes_x=True)
        for fault, literal in faults:
            if (vector := solver.find([literal])) is not None:
                return Judgement("suspect", fault, "SAT", operation_at(circuit.operands, vector))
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
            return Judgement("suspect", f"the check at {place} can fire", "SAT", operation_at(circuit.operands, vector))
    return None


def _replay(dut: Dut, judgement: Judgement, proof: Proof) -> None:
    """Turn `proof` into a failure if Icarus shows one."""
    contract = dut.interface.contract
    plans = [Stimulus.listed(contract, [judgement.operation])] if judgement.operation else []
    # A short run shows faults that need more than one operation, and is a second guard on what Yosys read.
    if judgement.verdict != "out of budget":
        plans.append(Stimulus.within(contract, _SHORT_RUN))
    for plan in plans:
        try:
            result = simulate(dut, plan)
        except BenchError as error:
            proof.verdict = "unknown"
            proof.reason = f"{judgement.reason or 'the netlist is right'}; and in simulation {error}"
            return
        if result.interrupted:
            raise KeyboardInterrupt
        if result.verdict == "fail":
            proof.verdict, proof.counterexample = "fail", result
            proof.reason = judgement.reason or "the netlist is right, but the source simulates differently"
            return
    if judgement.verdict == "suspect":
        proof.reason = f"in the netlist {judgement.reason}, but Icarus did not show it"
