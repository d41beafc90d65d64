"""Find operations that set the rare nets of a netlist, such as a comparison of both operands with constants.

Random vectors never set such a net, so they cannot show that a simulator differs from the netlist behind it.
Simulation finds the values that are rare, and SAT finds operands for each.
"""

import random

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import Graph, Waves, is_constant, literal_of, wave_of
from bw_flow.netlist.sat import Solver
from bw_flow.netlist.vectors import operation_at
from bw_model.words import ones

_RANDOM_VECTORS = 4096
_RARE_HITS = 64
"""A value is rare if fewer of those vectors give it. The 512 vectors that guard a proof may well miss such a value."""
_LARGEST_TRIGGER = 1000
"""The most gates behind a net, counted as a tree. It leaves out a multiplier's inside, which SAT cannot steer."""
_MOST_EDGES = 4
"""A trigger seldom stands further from the inputs than this many registers."""
_MOST_QUESTIONS = 256
_MOST_OPERATIONS = 64
_CONFLICTS = 1000
_ACTIVE_IN_AN_OPERATION = ("enable", "in_valid", "start", "load")


def rare_operations(circuit: Circuit, latency: int, budget: Budget) -> list[dict[str, int]]:
    """Return operations that each set a small net, at some later edge, to a value that random ones seldom give."""
    graph = circuit.graph
    operations: list[dict[str, int]] = []
    rare = _rare_literals(graph, _small_nets(circuit, latency))
    with Solver(graph, budget) as solver:
        for _ in range(_MOST_QUESTIONS):
            if not rare or len(operations) == _MOST_OPERATIONS:
                break
            vector = solver.example([rare.pop()], _CONFLICTS)
            if vector is not None:
                operations.append(operation_at(circuit.operands, vector))
                rare = _false_under(graph, rare, vector)
    return operations


def _false_under(graph: Graph, literals: list[int], vector: Waves) -> list[int]:
    """Return those of the literals that one vector leaves false. The inputs that it does not name are 0."""
    cone = graph.cone(literals)
    waves = graph.simulate(cone, dict.fromkeys(graph.inputs(cone), 0) | vector, mask=1)
    return [literal for literal in literals if not wave_of(literal, waves, mask=1)]


def _small_nets(circuit: Circuit, latency: int) -> list[int]:
    """Return the literals of the small nets, in each clock of an operation whose operands stay on the inputs."""
    graph = circuit.graph
    sizes = _tree_sizes(graph, graph.cone(set(circuit.logic.values.values())))
    small_gates = [2 * node for node, size in sizes.items() if 0 < size <= _LARGEST_TRIGGER]
    small_registers = {node: data for node, data in circuit.registers.items() if sizes[data >> 1] <= _LARGEST_TRIGGER}

    replacements = {}
    for role in circuit.controls.keys() - circuit.output_roles - circuit.operands.keys():
        replacements[circuit.controls[role] >> 1] = literal_of(role in _ACTIVE_IN_AN_OPERATION)

    literals = list(small_gates)
    for _ in range(min(latency, _MOST_EDGES)):
        next_state = graph.substitute(list(small_registers.values()), replacements)
        replacements.update(zip(small_registers, next_state, strict=True))
        literals += graph.substitute(small_gates, replacements)
    return literals


def _rare_literals(graph: Graph, roots: list[int]) -> list[int]:
    """Return the literals in the cone of `roots` that random inputs seldom make true.

    The rarest comes last, and among equally rare ones the largest.
    """
    cone = graph.cone(roots)
    rng = random.Random(0)
    mask = ones(_RANDOM_VECTORS)
    waves = graph.simulate(cone, {node: rng.getrandbits(_RANDOM_VECTORS) for node in graph.inputs(cone)}, mask)
    hits = {}
    for node in cone:
        times_true = waves[node].bit_count()
        hits[2 * node] = times_true
        hits[2 * node + 1] = _RANDOM_VECTORS - times_true
    rare = [literal for literal, count in hits.items() if count < _RARE_HITS and not is_constant(literal)]
    sizes = _tree_sizes(graph, cone)
    return sorted(rare, key=lambda literal: (-hits[literal], sizes[literal >> 1]))


def _tree_sizes(graph: Graph, cone: list[int]) -> dict[int, int]:
    """Count the gates behind each node as if none were shared. The count stops just above `_LARGEST_TRIGGER`."""
    sizes: dict[int, int] = {}
    for node in cone:
        if graph.gates[node]:
            left, right = graph.fanins(node)
            sizes[node] = min(1 + sizes[left] + sizes[right], _LARGEST_TRIGGER + 1)
        else:
            sizes[node] = 0
    return sizes
