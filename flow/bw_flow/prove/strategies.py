"""The ways to prove a goal, in the order in which they are tried."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from bw_flow.netlist.budget import Budget
from bw_flow.prove import inner_products, sub_products
from bw_flow.prove.equivalence import are_equal
from bw_flow.prove.goal import Goal
from bw_flow.prove.references import Twin
from bw_flow.prove.search import Outcome, ProofSearch

Way = Callable[[], Outcome | None]


def ways(search: ProofSearch, goal: Goal, twins: Iterable[Twin], is_netlist: bool, budget: Budget) -> Iterator[Way]:
    """Rewriting seldom gets through a netlist, and takes a while to give up."""
    both = [partial(by_algebra, search, goal, budget), partial(by_a_twin, goal, twins, budget)]
    return reversed(both) if is_netlist else iter(both)


def by_algebra(search: ProofSearch, goal: Goal, budget: Budget) -> Outcome | None:
    if outcome := search.rewrite():
        return outcome
    if inner_products.holds(goal, budget):
        return Outcome("algebraic rewriting of the products, and SAT for the rest", None)
    if sub_products.holds(goal, budget):
        return Outcome("algebraic rewriting, one product at a time", None)
    return None


def by_a_twin(goal: Goal, twins: Iterable[Twin], budget: Budget) -> Outcome | None:
    """The twin is proven here, against the goal's own contract. So nothing about where it came from is trusted."""
    for name, twin, waves, mask in twins:
        if are_equal(goal.graph, goal.p, twin.p, waves, mask, budget):
            outcome = by_algebra(ProofSearch(twin, budget), twin, budget)
            return outcome and Outcome(f"equal to {name} node by node, and {outcome.method}", outcome.counterexample)
    return None
