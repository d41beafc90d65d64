"""Ask SAT whether any vector would expose a fault that those of the run did not."""

from collections.abc import Iterable
from contextlib import suppress

from bw_flow.coverage.faults.stuck import OUTPUT_PIN, Fault, FaultSimulator
from bw_flow.errors import TimeLimitError
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import FALSE, TRUE, Graph, Waves
from bw_flow.netlist.sat import Solver, UndecidedError
from bw_flow.prove import inner_products
from bw_flow.prove.formulas import formula_of
from bw_flow.prove.goal import Goal
from bw_flow.prove.search import ProofSearch

CONFLICTS = 50_000
_WINDOW_CONFLICTS = 5_000
_WINDOW_DEPTHS = (0, 2, 4, 8)


def exposing_vector(
    simulator: FaultSimulator, fault: Fault, fact: int, budget: Budget, conflicts: int = CONFLICTS
) -> Waves | None:
    """Return a vector that exposes a fault, or None if it is undetectable. Raise UndecidedError if SAT cannot tell.

    `fact` is a literal from `product_fact`, which SAT may take to be true.
    """
    graph = simulator.graph
    with graph.temporary():
        faulty = faulty_literal(graph, fault)
        is_activated = graph.xor(faulty, 2 * fault.node)

        def changes(nodes: Iterable[int]) -> int:
            """Return a literal that is true where the fault changes one of these nodes."""
            literals = [2 * node for node in nodes]
            return graph.differ(literals, graph.substitute(literals, {fault.node: faulty}))

        with Solver(graph, budget) as solver:
            # Most undetectable faults cannot be activated, or fade within a few gates. That is far easier to show.
            for depth in _WINDOW_DEPTHS:
                leaves_window = changes(_exits_of_window(simulator, fault.node, depth))
                with suppress(UndecidedError):
                    if solver.find([is_activated, leaves_window], _WINDOW_CONFLICTS) is None:
                        return None
            return solver.find([is_activated, changes(simulator.outputs), fact], conflicts)


def faulty_literal(graph: Graph, fault: Fault) -> int:
    """Return the literal that the node of a fault becomes with that fault."""
    stuck = TRUE if fault.value else FALSE
    if fault.pin == OUTPUT_PIN:
        return stuck
    is_xor, other_input = fault.rest_of_gate(graph)
    return graph.xor(stuck, other_input) if is_xor else graph.and_(stuck, other_input)


def _exits_of_window(simulator: FaultSimulator, start: int, depth: int) -> list[int]:
    """Return the nodes that a change must pass to get more than `depth` gates from `start`, or to reach an output."""
    readers = simulator.readers
    window = {start}
    for _ in range(depth):
        for node in list(window):
            window.update(readers[node])
    return sorted(node for node in window if node in simulator.outputs or not window.issuperset(readers[node]))


def product_fact(goal: Goal, budget: Budget) -> int:
    """Return a literal for what algebra proves of the products in a design, or TRUE if it proves nothing in time.

    Some faults are undetectable only because, say, two negative numbers never give a negative product. SAT cannot work
    that out from the gates of a wide multiplier.
    """
    formula = formula_of(goal.contract)
    with suppress(TimeLimitError):
        if formula and formula.scaling:
            return inner_products.fact(goal, budget)
        if formula and not formula.has_inner_products:
            return sign_fact(goal, budget)
    return TRUE


def sign_fact(goal: Goal, budget: Budget) -> int:
    """Return a literal that says what the top two bits of a signed product are.

    It is TRUE, which says nothing, unless the design is proven to give such a product in full.
    """
    graph = goal.graph
    product = goal.formula.term
    full_width = product.a_width + product.b_width
    is_signed = product.a_signed and product.b_signed
    if not is_signed or "c" in product.inputs or product.p_width < full_width:
        return TRUE
    outcome = ProofSearch(goal, budget).rewrite()
    if not outcome or outcome.counterexample:
        return TRUE

    a = goal.operands["a"]
    b = goal.operands["b"]
    signs_differ = graph.xor(a[-1], b[-1])
    neither_is_zero = graph.and_(graph.any(a), graph.any(b))
    is_negative = graph.and_(signs_differ, neither_is_zero)
    both_negative = graph.and_(a[-1], b[-1])
    other_bits_are_zero = graph.any(a[:-1] + b[:-1]) ^ 1
    both_most_negative = graph.and_(both_negative, other_bits_are_zero)

    # The bit below the sign repeats the sign, except in the largest product, that of the two most negative numbers.
    expected = [graph.or_(is_negative, both_most_negative), is_negative]
    return graph.differ(goal.p[full_width - 2 : full_width], expected) ^ 1
