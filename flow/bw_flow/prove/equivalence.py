"""Prove that two networks on the same inputs are equal, by SAT sweeping.

The gates of one network are rebuilt from the inputs onwards. Each is merged with a node of the other network once SAT
has shown the two equal, so later gates share their fanins and are easy to compare. SAT sees only a window of gates
around a pair, whose edge may take any values. Simulation suggests the pairs, and no proof rests on that.
"""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import FALSE, Graph, Waves
from bw_flow.netlist.sat import Solver
from bw_flow.netlist.vectors import literals_by_wave


class _Effort(NamedTuple):
    """How hard SAT tries on one pair: the sizes of the windows in gates, and the conflicts for each question."""

    windows: Sequence[int]
    conflicts: int


_ALL_GATES = 1 << 30
_FOR_A_GATE = _Effort(windows=(12, 50, 200, 1000), conflicts=2000)
_FOR_A_CONSTANT_WAVE = _Effort(windows=(12, 50), conflicts=2000)
"""A node that never changed in simulation looks like many others, and is seldom worth a large window."""
_FOR_AN_OUTPUT = _Effort(windows=(12, 50, 200, 1000, 4000, _ALL_GATES), conflicts=50_000)
_MOST_CANDIDATES = 3


def are_equal(
    graph: Graph, outputs: list[int], reference: list[int], *, waves: Waves, mask: int, budget: Budget
) -> bool:
    """Return whether the literals `outputs` are proven equal to those of `reference`. False proves nothing.

    `waves` has those of both networks.
    """

    def merge(literal: int, candidates: list[int], effort: _Effort) -> int:
        """Return a candidate that is proven equal to `literal`, or else the literal itself."""
        if literal in candidates:
            return literal
        for size in effort.windows:
            for candidate in candidates:
                if is_same(graph, literal, candidate, size=size, conflicts=effort.conflicts, budget=budget):
                    return candidate
        return literal

    reference_nodes = set(graph.cone([FALSE, *reference]))
    by_wave = literals_by_wave(sorted(reference_nodes), waves, mask)
    merged: dict[int, int] = {}
    for node in graph.cone(outputs):
        gate = graph.gates[node]
        if not gate or node in reference_nodes:
            merged[node] = 2 * node
            continue
        rebuilt = graph.copy_gate(gate, merged)
        if rebuilt >> 1 in reference_nodes:
            merged[node] = rebuilt
            continue
        candidates = by_wave.get(waves[node], [])[:_MOST_CANDIDATES]
        effort = _FOR_A_CONSTANT_WAVE if waves[node] in (0, mask) else _FOR_A_GATE
        merged[node] = merge(rebuilt, candidates, effort)

    for output, expected in zip(outputs, reference, strict=True):
        rebuilt = merged[output >> 1] ^ (output & 1)
        if merge(rebuilt, [expected], _FOR_AN_OUTPUT) != expected:
            return False
    return True


def is_same(graph: Graph, left: int, right: int, size: int, conflicts: int, budget: Budget) -> bool:
    """Return whether SAT shows two literals equal, when it sees only the `size` gates that are nearest to them."""
    edge = _edge_of_window(graph, {left >> 1, right >> 1}, size)
    with Solver(graph, budget, free=edge) as solver:
        return solver.refutes([left, right ^ 1], conflicts) and solver.refutes([left ^ 1, right], conflicts)


def _edge_of_window(graph: Graph, roots: set[int], size: int) -> set[int]:
    """Search breadth first through `size` gates from the nodes `roots`, and return the nodes that would come next."""
    queue = deque(roots)
    seen = set(roots)
    gates_left = size
    while queue and gates_left:
        gate = graph.gates[queue.popleft()]
        if gate:
            gates_left -= 1
            _, x, y = gate
            unseen = {x >> 1, y >> 1} - seen
            queue += unseen
            seen |= unseen
    return set(queue)
