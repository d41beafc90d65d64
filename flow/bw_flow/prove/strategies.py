"""The strategies that can prove a goal, in the order in which they are tried. A new strategy is added here."""

from collections.abc import Iterable
from functools import partial

from bw_flow.netlist.budget import Budget
from bw_flow.prove import inner_products, sub_products
from bw_flow.prove.equivalence import are_equal
from bw_flow.prove.goal import Goal
from bw_flow.prove.references import Reference
from bw_flow.prove.search import Outcome, ProofSearch, Strategy


def strategies_for(
    search: ProofSearch, goal: Goal, references: Iterable[Reference], is_netlist: bool, budget: Budget
) -> list[Strategy]:
    """Return the strategies for a goal, the likeliest first."""
    algebra = partial(by_algebra, search, goal, budget)
    equivalence = partial(by_equivalence, goal, references, budget)
    if is_netlist:
        return [equivalence, algebra]  # rewriting seldom gets through a gate netlist, and takes a while to give up
    return [algebra, equivalence]


def by_algebra(search: ProofSearch, goal: Goal, budget: Budget) -> Outcome | None:
    """Rewrite the whole design, or failing that the products inside it."""
    outcome = search.rewrite()
    if outcome:
        return outcome
    if inner_products.holds(goal, budget):
        return Outcome("algebraic rewriting of the products, and SAT for the rest", counterexample=None)
    if sub_products.holds(goal, budget):
        return Outcome("algebraic rewriting, one product at a time", counterexample=None)
    return None


def by_equivalence(goal: Goal, references: Iterable[Reference], budget: Budget) -> Outcome | None:
    """Prove the design equal to one of the references, and then decide that reference by algebra.

    The reference is proven against the goal's own contract, so nothing about where it came from is trusted.
    """
    for reference in references:
        if are_equal(goal.graph, goal.p, reference.goal.p, waves=reference.waves, mask=reference.mask, budget=budget):
            outcome = by_algebra(ProofSearch(reference.goal, budget), reference.goal, budget)
            if outcome is None:
                return None
            return Outcome(f"equal to {reference.name} node by node, and {outcome.method}", outcome.counterexample)
    return None
