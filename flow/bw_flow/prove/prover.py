"""From a design to a verdict. Only the netlist can prove a design, and only Icarus can fail one."""

from dataclasses import dataclass
from typing import Literal

from bw_bench import StartDone, Stimulus
from bw_flow import tools
from bw_flow.check import simulate
from bw_flow.design.core import Core
from bw_flow.design.interface import Dut
from bw_flow.errors import BenchError, CompileError, TimeLimitError
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.rtlil import NetlistError
from bw_flow.netlist.sat import Solver
from bw_flow.netlist.vectors import operation_at
from bw_flow.prove.claim import claim_of, notes_on
from bw_flow.prove.control import control_faults
from bw_flow.prove.goal import Goal
from bw_flow.prove.hazards import first_hazard
from bw_flow.prove.search import Search
from bw_flow.results.proof import Proof
from bw_flow.results.run import Setup
from bw_flow.yosys import MemoryLimitError

DEFAULT_SECONDS = 300
DEFAULT_MEGABYTES = 4096
_SHORT_RUN = 512


@dataclass(frozen=True)
class Judgement:
    """What the netlist says. A "suspect" is wrong there, but has not been replayed."""

    verdict: Literal["proven", "suspect", "unsupported", "out of budget"]
    reason: str = ""
    method: str = ""
    operation: dict[str, int] | None = None
    gates: int = 0


def prove(dut: Dut, seconds: float = DEFAULT_SECONDS, megabytes: float = DEFAULT_MEGABYTES) -> Proof:
    """The limits hold for Yosys and the search. The runs on Icarus that follow are short, and come on top."""
    tools.require("yosys")  # a fetch does not count as time spent
    budget = Budget(seconds, megabytes)
    judgement = judge(dut, budget)
    # The regression compares our own RTL with the simulator. Any other text must be shown to mean what Yosys read.
    foreign = dut.design.digest != Core().dut().design.digest
    if judgement.verdict == "proven" and foreign and (hazard := first_hazard(dut.design)):
        judgement = Judgement("unsupported", f"the netlist is right, but may not be what simulates: {hazard}")
    proof = Proof(
        label=dut.label,
        verdict="proven" if judgement.verdict == "proven" else "unknown",
        claim=claim_of(dut),
        setup=Setup.of(dut),
        remarks=notes_on(dut),
        reason=judgement.reason,
        method=judgement.method,
        gates=judgement.gates,
    )
    _replay(dut, judgement, proof, foreign)
    proof.seconds = round(budget.spent, 2)
    return proof


def judge(dut: Dut, budget: Budget) -> Judgement:
    interface = dut.interface
    if isinstance(interface.protocol, StartDone):
        return Judgement("unsupported", "a design with start or done cannot be proven, only a pipeline or plain logic")
    search = None
    try:
        circuit = Circuit(dut, budget)
        if objection := _check_x_and_control(circuit, dut, budget):
            return objection
        search = Search(Goal.of(circuit, interface.protocol.depth), budget)
        method, operation = search.decide()
    except (NetlistError, CompileError) as error:
        return Judgement("unsupported", str(error))
    except (TimeLimitError, MemoryLimitError) as error:
        limit = f"{budget.seconds:g} s" if isinstance(error, TimeLimitError) else f"{budget.megabytes:g} MB"
        stage = search.stage if search else "making the netlist"
        return Judgement("out of budget", f"the limit of {limit} ran out while {stage}")
    if operation is None:
        return Judgement("proven", method=method, gates=search.gates)
    return Judgement("suspect", "a result is wrong", method, operation, search.gates)


def _check_x_and_control(circuit: Circuit, dut: Dut, budget: Budget) -> Judgement | None:
    unknown = f"an output can be x because of {' or '.join(sorted(circuit.causes))}", circuit.unknown
    with Solver(circuit.graph, budget) as solver:
        for fault, literal in (unknown, *control_faults(circuit, dut.interface.protocol)):
            if (vector := solver.find([literal])) is not None:
                return Judgement("suspect", fault, "SAT", operation_at(circuit.operands, vector))
    return None


def _replay(dut: Dut, judgement: Judgement, proof: Proof, foreign: bool) -> None:
    """Turn `proof` into a failure if Icarus shows one."""
    contract = dut.interface.contract
    plans = [Stimulus.listed(contract, [judgement.operation])] if judgement.operation else []
    # A short run shows faults that need more than one operation, and is a second guard on foreign text.
    if judgement.verdict in ("suspect", "unsupported") or (proof.verdict == "proven" and foreign):
        plans.append(Stimulus.within(contract, _SHORT_RUN))
    for plan in plans:
        try:
            result = simulate(dut, plan)
        except BenchError as error:
            proof.verdict = "unknown"
            proof.reason = f"{judgement.reason or 'the netlist is right'}; and in simulation {error}"
            return
        if result.verdict == "fail":
            proof.verdict, proof.counterexample = "fail", result
            proof.reason = judgement.reason or "the netlist is right, but the source simulates differently"
            return
    if judgement.verdict == "suspect":
        proof.reason = f"in the netlist {judgement.reason}, but Icarus did not show it"
