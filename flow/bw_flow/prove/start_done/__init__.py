"""What must be shown of a design with a start: each idle state leads to the product, on time, and to an idle state.

The proof begins with all the assumptions that the bench keeps to, and then drops each one that makes no difference.
The claim lists those that are left.
"""

from dataclasses import replace
from functools import partial

from bw_bench import StartDone
from bw_bench.monitors.start_done import IDLE_CLOCKS
from bw_flow.check.acceptance import invitation_of
from bw_flow.design.interface import Dut
from bw_flow.design.notes import Condition, UnprovenStart
from bw_flow.netlist import unroll
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.prove.goal import Goal
from bw_flow.prove.obligations import Obligations, UnprovableError
from bw_flow.prove.start_done.claim import claim_of
from bw_flow.prove.start_done.early_starts import with_early_starts
from bw_flow.prove.start_done.exploration import Assumptions, Exploration


def obligations(circuit: Circuit, dut: Dut, budget: Budget) -> Obligations:
    protocol = dut.interface.protocol
    assert isinstance(protocol, StartDone)
    exploration = _with_fewest_assumptions(circuit, protocol, budget)
    conditions: tuple[Condition, ...] = ()
    invitation = invitation_of(protocol)
    if invitation:
        wider = with_early_starts(exploration, circuit, protocol, budget)
        if wider:
            exploration = wider
        else:
            conditions = (UnprovenStart(invitation),)

    goals = []
    for p, cycles in exploration.results.items():
        wires = partial(unroll.wires_in, circuit, cycles)
        goals.append(Goal(circuit.graph, circuit.contract, circuit.operands, list(p), wires=wires))
    return Obligations(
        claim=claim_of(dut, protocol, exploration.assumed, exploration.latencies),
        goals=goals,
        faults=list(exploration.faults.items()),
        unknown=exploration.unknown,
        conditions=conditions,
    )


def _with_fewest_assumptions(circuit: Circuit, protocol: StartDone, budget: Budget) -> Exploration:
    def relax(current: Exploration, weaker: Assumptions) -> Exploration:
        """Return the exploration under weaker assumptions if it finds the same, and else the current one."""
        try:
            other = Exploration(circuit, protocol, weaker, budget)
        except UnprovableError:
            return current
        return other if other.finds_the_same_as(current) else current

    best = Exploration(circuit, protocol, _as_the_bench_drives(protocol), budget)
    best = relax(best, replace(best.assumed, steady_operands=False))
    if not protocol.hold_start:
        best = relax(best, replace(best.assumed, steady_start=False))
    if not protocol.reset_each:
        best = relax(best, replace(best.assumed, slow_reset=False))
    if not protocol.reset_each and not protocol.hold_start:
        best = relax(best, replace(best.assumed, idle_edges=0))
    return best


def _as_the_bench_drives(protocol: StartDone) -> Assumptions:
    idle_edges = 1
    if protocol.held:
        idle_edges += IDLE_CLOCKS
    elif protocol.hold_start:
        idle_edges += 1  # start is withdrawn only after done has been seen
    return Assumptions(idle_edges=idle_edges, slow_reset=True, steady_operands=True, steady_start=True)
