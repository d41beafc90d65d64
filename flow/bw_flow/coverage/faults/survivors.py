"""Ask SAT about a fault that no vector exposed: is there one that would?"""

from collections.abc import Iterable
from contextlib import suppress

from bw_flow.coverage.faults.stuck import Fault, FaultSimulator
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import TRUE, Waves
from bw_flow.netlist.sat import Solver, UndecidedError
from bw_flow.prove.goal import Goal
from bw_flow.prove.search import ProofSearch

_CONFLICTS = 50_000
_WINDOWS = (0, 8)


def exposing_vector(simulator: FaultSimulator, fault: Fault, fact: int, budget: Budget) -> Waves | None:
    """None if the fault is undetectable. Raises UndecidedError if SAT cannot tell.

    `fact` is a literal that is known to be always true.
    """
    graph = simulator.graph
    with graph.trial():
        faulty = fault.value
        if fault.pin:
            gate = graph.gates[fault.node]
            assert gate
            faulty = (graph.xor if gate[0] else graph.and_)(fault.value, gate[3 - fault.pin])
        active = graph.xor(faulty, 2 * fault.node)

        def changes(nodes: Iterable[int]) -> int:
            literals = [2 * node for node in nodes]
            return graph.differ(literals, graph.substitute(literals, {fault.node: faulty}))

        with Solver(graph, budget) as solver:
            # Most undetectable faults cannot be activated, or fade within a few gates. That is far easier to show.
            for depth in _WINDOWS:
                with suppress(UndecidedError):
                    if solver.find([active, changes(_rim(simulator, fault.node, depth))], _CONFLICTS // 10) is None:
                        return None
            return solver.find([active, changes(simulator.outputs), fact], _CONFLICTS)


def _rim(simulator: FaultSimulator, start: int, depth: int) -> list[int]:
    """The nodes through which a change must pass to get more than `depth` gates from `start`, or to an output."""
    window = {start}
    for _ in range(depth):
        window |= {reader for node in window for reader in simulator.readers[node]}
    return sorted(n for n in window if n in simulator.outputs or not window.issuperset(simulator.readers[n]))


def sign_fact(goal: Goal, budget: Budget) -> int:
    """A literal that says what the top two bits of a signed product are, or TRUE if the design is not proven to be one.

    Some faults near those bits are undetectable only because, say, two negative numbers never give a negative product.
    SAT cannot work that out from the gates of a wide multiplier.
    """
    graph, contract = goal.graph, goal.formula.term
    full = contract.a_width + contract.b_width
    if not (contract.a_signed and contract.b_signed) or "c" in contract.inputs or contract.p_width < full:
        return TRUE
    outcome = ProofSearch(goal, budget).rewrite()
    if not outcome or outcome.counterexample:
        return TRUE
    a, b = goal.operands["a"], goal.operands["b"]
    negative = graph.and_(graph.xor(a[-1], b[-1]), graph.and_(graph.any(a), graph.any(b)))
    both_least = graph.and_(graph.and_(a[-1], b[-1]), graph.any(a[:-1] + b[:-1]) ^ 1)
    return graph.differ(goal.p[full - 2 : full], [graph.or_(negative, both_least), negative]) ^ 1
