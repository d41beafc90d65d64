"""Prove that two networks on the same inputs are equal, node by node.

Each node of the one is merged with a node of the other once SAT has shown the two equal. SAT sees only a window of
gates around them, whose edges may take any values. Simulation suggests the pairs, which is only advice.
"""

from collections import defaultdict, deque
from collections.abc import Sequence
from contextlib import suppress

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import FALSE, Graph, Waves
from bw_flow.netlist.sat import Solver, UndecidedError

_WINDOWS = (12, 50, 200, 1000)
_OUTPUT_WINDOWS = (*_WINDOWS, 4000, 1 << 30)
_CONFLICTS = 2000
_OUTPUT_CONFLICTS = 50_000
_PARTNERS = 3


def are_equal(graph: Graph, outputs: list[int], known: list[int], waves: Waves, mask: int, budget: Budget) -> bool:
    """False says only that this way gave no proof. `waves` has those of both networks."""
    own = set(graph.cone([FALSE, *known]))
    alike = defaultdict(list)
    for node in sorted(own):
        alike[waves[node]].append(2 * node)
        alike[waves[node] ^ mask].append(2 * node + 1)

    def merge(literal: int, partners: list[int], windows: Sequence[int], conflicts: int) -> int:
        if literal not in partners:
            for size in windows:
                for partner in partners:
                    if is_same(graph, literal, partner, size, conflicts, budget):
                        return partner
        return literal

    merged: dict[int, int] = {}
    for node in graph.cone(outputs):
        merged[node] = 2 * node
        if (gate := graph.gates[node]) and node not in own:
            is_xor, x, y = gate
            new = (graph.xor if is_xor else graph.and_)(merged[x >> 1] ^ x & 1, merged[y >> 1] ^ y & 1)
            partners = [] if new >> 1 in own else alike[waves[node]][:_PARTNERS]
            # A node that never changed in simulation looks like many, and is seldom worth a large window.
            merged[node] = merge(new, partners, _WINDOWS[: 2 if waves[node] in (0, mask) else None], _CONFLICTS)
    return all(
        merge(merged[bit >> 1] ^ bit & 1, [wanted], _OUTPUT_WINDOWS, _OUTPUT_CONFLICTS) == wanted
        for bit, wanted in zip(outputs, known, strict=True)
    )


def is_same(graph: Graph, left: int, right: int, size: int, conflicts: int, budget: Budget) -> bool:
    """Whether SAT shows two literals equal, seeing only the `size` gates that are nearest to them."""
    edge = deque({left >> 1, right >> 1})
    seen = set(edge)
    while edge and size:
        if gate := graph.gates[edge.popleft()]:
            size -= 1
            edge += (new := {gate[1] >> 1, gate[2] >> 1} - seen)
            seen |= new
    with Solver(graph, budget, free=set(edge)) as solver, suppress(UndecidedError):
        return all(solver.find(pair, conflicts) is None for pair in ([left, right ^ 1], [left ^ 1, right]))
    return False
