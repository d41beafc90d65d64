"""Choose how to rewrite each node, and in what order. This is advice: no proof rests on it.

A sum bit goes just before its carry, and both after all that read them. Then the carry cancels, and the polynomial
of a network of adders stays linear until it meets the partial products.
"""

from collections import Counter, deque

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import Graph
from bw_flow.prove.adders import Adders
from bw_flow.prove.algebra import Cut, Step

_ROUNDS = 8
_WIDEST = 10
"""Leaves of a step that takes several gates at once."""
_SELECT_INPUTS = 3
"""A node that depends on so few inputs, such as a Booth select, is written in terms of them at once."""


def schedule(graph: Graph, outputs: list[int], adders: Adders, budget: Budget) -> list[Step]:
    cone = graph.cone(outputs)
    plain = {node: _plain_cut(graph, adders, node) for node in cone if graph.gates[node]}
    # An adder is of use only if something reads its carry, and what is read depends on the adders in use.
    read = set(cone)
    for _ in range(_ROUNDS):
        budget.check()
        chosen = _choose(adders, read)
        before, read = read, _read(outputs, plain | {node: step.leaves for node, step in chosen.items()})
        if read == before:
            break
    merged = _merge(outputs, {node: cut for node, cut in plain.items() if node in read}, chosen, graph, cone)
    return _readers_first(outputs, {node: Step(node, cut) for node, cut in (plain | merged).items()} | chosen)


def _plain_cut(graph: Graph, adders: Adders, node: int) -> Cut:
    if node in adders.constants:
        return adders.constants[node]
    if node in adders.parities:
        return min(adders.parities[node], key=len)
    gate = graph.gates[node]
    assert gate
    return gate[1] >> 1, gate[2] >> 1


def _choose(adders: Adders, read: set[int]) -> dict[int, Step]:
    """Steps for the sum bits and carries among `read`. Full adders go before half adders."""
    chosen: dict[int, Step] = {}
    carries = read | {node for node, cut in adders.constants.items() if not cut}
    for size in (3, 2):
        for node, steps in adders.choices.items():
            if node not in read or node in chosen:
                continue
            for step in steps:
                if len(step.leaves) == size and step.carry in carries and step.carry != node:
                    carry = Step(step.carry, adders.constants.get(step.carry, step.leaves))
                    if chosen.setdefault(step.carry, carry) == carry:
                        chosen[node] = step
                        break
    return chosen


def _read(outputs: list[int], cuts: dict[int, Cut]) -> set[int]:
    read: set[int] = set()
    stack = [output >> 1 for output in outputs]
    while stack:
        if (node := stack.pop()) not in read:
            read.add(node)
            stack += cuts.get(node, ())
    return read


def _merge(
    outputs: list[int], plain: dict[int, Cut], chosen: dict[int, Step], graph: Graph, cone: list[int]
) -> dict[int, Cut]:
    """Wider cuts for the gates outside adders. Terms that cancel within a mux or a decoder then never arise."""
    selects: dict[int, set[int]] = {}
    for node in cone:
        if not (gate := graph.gates[node]):
            selects[node] = {node}
        elif gate[1] >> 1 in selects and gate[2] >> 1 in selects:
            inputs = selects[gate[1] >> 1] | selects[gate[2] >> 1]
            if len(inputs) <= _SELECT_INPUTS:
                selects[node] = inputs

    readers = Counter(output >> 1 for output in outputs)
    readers.update(leaf for node, cut in plain.items() for leaf in (chosen[node].leaves if node in chosen else cut))
    merged: dict[int, Cut] = {}
    for node, cut in plain.items():
        if node not in chosen:
            leaves: set[int] = set()
            for leaf in cut:
                leaves.update(selects.get(leaf) or (merged.get(leaf, [leaf]) if readers[leaf] == 1 else [leaf]))
            merged[node] = tuple(sorted(leaves)) if len(leaves) <= _WIDEST else cut
    return merged


def _readers_first(outputs: list[int], steps: dict[int, Step]) -> list[Step]:
    uses = {node: (*step.leaves, step.carry) if step.carry else step.leaves for node, step in steps.items()}
    live = sorted(_read(outputs, uses) & steps.keys())
    waiting = Counter(used for node in live for used in uses[node])
    ready = deque(node for node in live if not waiting[node])
    order = []
    while ready:
        order.append(steps[node := ready.popleft()])
        for used in uses[node]:
            waiting[used] -= 1
            if not waiting[used] and used in steps:
                ready.append(used)
    return order
