"""Find operations that set the rare nets of a netlist, such as a comparison of both operands with constants.

Random vectors never set such a net, so they cannot show that a simulator differs from the netlist behind it.
"""

import random
from contextlib import suppress

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import FALSE, TRUE, Graph, wave_of
from bw_flow.netlist.sat import Solver, UndecidedError
from bw_flow.netlist.vectors import operation_at
from bw_model.words import ones

_RANDOM_VECTORS = 4096
_RARE_HITS = 64
"""A value is rare if fewer of those vectors give it. The 512 vectors that guard a proof may well miss such a value."""
_LARGEST_TRIGGER = 1000
"""The gates of a net, counted as a tree. That leaves out the inside of a multiplier, which SAT cannot steer."""
_MOST_QUESTIONS = 256
_MOST_OPERATIONS = 64
_CONFLICTS = 1000
_ACTIVE = ("enable", "in_valid", "start", "load")


def rare_operations(circuit: Circuit, latency: int, budget: Budget) -> list[dict[str, int]]:
    """Each sets a small net of the circuit, at some edge after it is given, to a value that random ones seldom give."""
    graph = circuit.graph
    operations: list[dict[str, int]] = []
    rare = _rare_literals(graph, _small_nets(circuit, latency))
    with Solver(graph, budget) as solver:
        for _ in range(_MOST_QUESTIONS):
            if not rare or len(operations) == _MOST_OPERATIONS:
                break
            with suppress(UndecidedError):
                if (vector := solver.find([rare.pop()], _CONFLICTS)) is not None:
                    operations.append(operation_at(circuit.operands, vector))
                    cone = graph.cone(rare)
                    waves = graph.simulate(cone, dict.fromkeys(graph.inputs(cone), 0) | vector, 1)
                    rare = [literal for literal in rare if not wave_of(literal, waves, 1)]
    return operations


def _small_nets(circuit: Circuit, latency: int) -> list[int]:
    """The literals of the small nets, in each clock of an operation whose operands stay on the inputs."""
    graph = circuit.graph
    sizes = _tree_sizes(graph, graph.cone(set(circuit.logic.values.values())))
    small = [2 * node for node, size in sizes.items() if 0 < size <= _LARGEST_TRIGGER]
    registers = {node: data for node, data in circuit.registers.items() if sizes[data >> 1] <= _LARGEST_TRIGGER}
    roles = circuit.controls.keys() - circuit.output_roles - circuit.operands.keys()
    state = {circuit.controls[role] >> 1: TRUE if role in _ACTIVE else FALSE for role in roles}
    found = list(small)
    for _ in range(min(latency, 4)):  # a trigger seldom stands further from the inputs than this
        state |= dict(zip(registers, graph.substitute(list(registers.values()), state), strict=True))
        found += graph.substitute(small, state)
    return found


def _rare_literals(graph: Graph, literals: list[int]) -> list[int]:
    """The values of the nets that random inputs seldom give. The rarest comes last, and of equals the largest."""
    cone = graph.cone(literals)
    rng, mask = random.Random(0), ones(_RANDOM_VECTORS)
    waves = graph.simulate(cone, {node: rng.getrandbits(_RANDOM_VECTORS) for node in graph.inputs(cone)}, mask)
    hits = {literal: wave_of(literal, waves, mask).bit_count() for node in cone for literal in (2 * node, 2 * node + 1)}
    rare = [literal for literal, count in hits.items() if literal > TRUE and count < _RARE_HITS]
    sizes = _tree_sizes(graph, cone)
    return sorted(rare, key=lambda literal: (-hits[literal], sizes[literal >> 1]))


def _tree_sizes(graph: Graph, cone: list[int]) -> dict[int, int]:
    sizes: dict[int, int] = {}
    for node in cone:
        gate = graph.gates[node]
        sizes[node] = min(1 + sizes[gate[1] >> 1] + sizes[gate[2] >> 1], _LARGEST_TRIGGER + 1) if gate else 0
    return sizes
