"""Cut enumeration: find the ways to see each node as a function of at most three others.

The cuts of a gate are the unions of a cut of each fanin. They only guide the search for adders, so no proof rests on
them.
"""

from functools import cache

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import Graph
from bw_flow.prove.algebra import Cut, table_mask

_MOST_LEAVES = 3
_MOST_CUTS = 24
"""The number of cuts that are kept for one node."""
_IDENTITY = 0b10
"""The truth table of a node over itself."""


def small_cuts(graph: Graph, cone: list[int], budget: Budget) -> dict[int, dict[Cut, int]]:
    """Return, for each node of `cone`, its cuts with their truth tables."""
    cuts: dict[int, dict[Cut, int]] = {}
    for node in cone:
        budget.check()
        found: dict[Cut, int] = {(node,): _IDENTITY}
        cuts[node] = found
        gate = graph.gates[node]
        if not gate:
            continue
        is_xor, x, y = gate
        right_cuts = cuts[y >> 1].items()
        for left, left_table in cuts[x >> 1].items():
            for right, right_table in right_cuts:
                union = {*left, *right}
                if len(union) > _MOST_LEAVES or len(found) >= _MOST_CUTS:
                    continue
                leaves = tuple(sorted(union))
                if leaves in found:
                    continue
                x_table = _over_more_leaves(left_table, tuple(map(leaves.index, left)), len(leaves), x & 1)
                y_table = _over_more_leaves(right_table, tuple(map(leaves.index, right)), len(leaves), y & 1)
                found[leaves] = x_table ^ y_table if is_xor else x_table & y_table
    return cuts


@cache
def _over_more_leaves(table: int, places: tuple[int, ...], leaves: int, invert: int) -> int:
    """Return the same function, or its inverse, as a table over `leaves` leaves. Its own are at `places` among them."""
    wider = 0
    for row in range(1 << leaves):
        own_row = sum((row >> place & 1) << k for k, place in enumerate(places))
        wider |= (table >> own_row & 1) << row
    return wider ^ table_mask(leaves) if invert else wider
