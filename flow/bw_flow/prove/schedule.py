"""Choose how to rewrite each node, and in what order. This is a heuristic, and no proof rests on it.

A sum bit goes just before its carry, and both after all that read them. Then the carry cancels, and the polynomial
of a network of adders stays linear until it meets the partial products.
"""

from collections import Counter, deque

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import Graph
from bw_flow.prove.adders import FULL_ADDER, HALF_ADDER, Adders
from bw_flow.prove.algebra import Cut, Step

_MOST_ROUNDS = 8
_MOST_LEAVES = 10
"""The limit on the leaves of a step that takes several gates at once."""
_SELECT_INPUTS = 3
"""A node that depends on so few inputs, such as a Booth select, is written in terms of them at once."""


def schedule(graph: Graph, outputs: list[int], adders: Adders, budget: Budget) -> list[Step]:
    """Return the steps that rewrite the literals `outputs` down to the inputs, in the order in which to take them."""
    cone = graph.cone(outputs)
    plain_cuts = {node: _plain_cut(graph, adders, node) for node in cone if graph.gates[node]}

    # An adder is of use only if something reads its carry, and what is read depends on the adders in use.
    live = set(cone)
    for _ in range(_MOST_ROUNDS):
        budget.check()
        adder_steps = _choose_adders(adders, live)
        cuts = plain_cuts | {node: step.leaves for node, step in adder_steps.items()}
        still_live = _reachable(outputs, cuts)
        if still_live == live:
            break
        live = still_live

    live_cuts = {node: cut for node, cut in cuts.items() if node in live}
    wide_cuts = _widen_cuts(outputs, live_cuts, adder_steps, _small_supports(graph, cone))
    steps = {node: Step(node, cut) for node, cut in (plain_cuts | wide_cuts).items()}
    return _readers_first(outputs, steps | adder_steps)


def _plain_cut(graph: Graph, adders: Adders, node: int) -> Cut:
    """Return the cut for a gate that is not rewritten as part of an adder."""
    if node in adders.constants:
        return adders.constants[node]
    if node in adders.parities:
        return min(adders.parities[node], key=len)
    return graph.fanins(node)


def _choose_adders(adders: Adders, live: set[int]) -> dict[int, Step]:
    """Return steps for the sum bits and carries among the nodes `live`. Full adders go before half adders."""
    dropped_carries = {node for node, cut in adders.constants.items() if not cut}
    usable_carries = live | dropped_carries
    chosen: dict[int, Step] = {}

    def try_to_choose(step: Step) -> bool:
        """Choose an adder, unless its carry is of no use or is already rewritten in another way."""
        if step.carry not in usable_carries or step.carry == step.node:
            return False
        carry_step = Step(step.carry, adders.constants.get(step.carry, step.leaves))
        if chosen.get(step.carry, carry_step) != carry_step:
            return False
        chosen[step.carry] = carry_step
        chosen[step.node] = step
        return True

    for size in (FULL_ADDER, HALF_ADDER):
        for node, steps in adders.choices.items():
            if node not in live or node in chosen:
                continue
            for step in steps:
                if len(step.leaves) == size and try_to_choose(step):
                    break
    return chosen


def _reachable(outputs: list[int], cuts: dict[int, Cut]) -> set[int]:
    """Return the nodes that the literals `outputs` depend on, if each node reads the leaves of its cut."""
    reached: set[int] = set()
    stack = [output >> 1 for output in outputs]
    while stack:
        node = stack.pop()
        if node not in reached:
            reached.add(node)
            stack += cuts.get(node, ())
    return reached


def _small_supports(graph: Graph, cone: list[int]) -> dict[int, set[int]]:
    """Return the nodes that depend on at most `_SELECT_INPUTS` inputs, each with those inputs."""
    supports: dict[int, set[int]] = {}
    for node in cone:
        if not graph.gates[node]:
            supports[node] = {node}
            continue
        left, right = graph.fanins(node)
        if left in supports and right in supports:
            inputs = supports[left] | supports[right]
            if len(inputs) <= _SELECT_INPUTS:
                supports[node] = inputs
    return supports


def _widen_cuts(
    outputs: list[int], cuts: dict[int, Cut], adder_steps: dict[int, Step], small_supports: dict[int, set[int]]
) -> dict[int, Cut]:
    """Return wider cuts for the gates outside adders. Terms that cancel within a mux or a decoder then never arise.

    A gate takes in each leaf that it alone reads, and each that depends on only a few inputs.
    """
    readers = Counter(output >> 1 for output in outputs)
    for cut in cuts.values():
        readers.update(cut)

    wide_cuts: dict[int, Cut] = {}
    for node, cut in cuts.items():  # in topological order, so a leaf has its own wide cut by now
        if node in adder_steps:
            continue
        leaves: set[int] = set()
        for leaf in cut:
            if leaf in small_supports:
                leaves.update(small_supports[leaf])
            elif readers[leaf] == 1 and leaf in wide_cuts:
                leaves.update(wide_cuts[leaf])
            else:
                leaves.add(leaf)
        wide_cuts[node] = tuple(sorted(leaves)) if len(leaves) <= _MOST_LEAVES else cut
    return wide_cuts


def _readers_first(outputs: list[int], steps: dict[int, Step]) -> list[Step]:
    """Sort the steps that the outputs need, so that a node comes after all steps that use it (Kahn's algorithm)."""
    uses = {node: _nodes_used_by(step) for node, step in steps.items()}
    needed = sorted(_reachable(outputs, uses) & steps.keys())
    readers_left: Counter[int] = Counter()
    for node in needed:
        for used in uses[node]:
            readers_left[used] += 1

    ready = deque(node for node in needed if readers_left[node] == 0)
    order = []
    while ready:
        node = ready.popleft()
        order.append(steps[node])
        for used in uses[node]:
            readers_left[used] -= 1
            if readers_left[used] == 0 and used in steps:
                ready.append(used)
    return order


def _nodes_used_by(step: Step) -> tuple[int, ...]:
    if step.carry is None:
        return step.leaves
    return (*step.leaves, step.carry)
