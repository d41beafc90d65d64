"""Every way to see a node as a function of at most three others. This is advice: no proof rests on it."""

from functools import cache

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import Graph
from bw_flow.prove.algebra import Cut
from bw_model.words import ones

_MOST = 24
"""Cuts kept for one node."""


def small_cuts(graph: Graph, cone: list[int], budget: Budget) -> dict[int, dict[Cut, int]]:
    """For each node, its cuts with their truth tables."""
    cuts: dict[int, dict[Cut, int]] = {}
    for node in cone:
        budget.check()
        found = cuts[node] = {(node,): 0b10}
        if not (gate := graph.gates[node]):
            continue
        is_xor, x, y = gate
        rights = cuts[y >> 1].items()
        for left, left_table in cuts[x >> 1].items():
            for right, right_table in rights:
                union = {*left, *right}
                if len(union) <= 3 and len(found) < _MOST and (leaves := tuple(sorted(union))) not in found:
                    one = _spread(left_table, tuple(map(leaves.index, left)), len(leaves), x & 1)
                    other = _spread(right_table, tuple(map(leaves.index, right)), len(leaves), y & 1)
                    found[leaves] = one ^ other if is_xor else one & other
    return cuts


@cache
def _spread(table: int, places: tuple[int, ...], inputs: int, inverted: int) -> int:
    """`table`, with its inputs moved to `places` among `inputs`."""
    rows = (sum((row >> place & 1) << k for k, place in enumerate(places)) for row in range(1 << inputs))
    return sum((table >> old & 1) << new for new, old in enumerate(rows)) ^ ones(1 << inputs) * inverted
