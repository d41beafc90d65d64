"""A circuit over several clock edges, as combinational logic."""

from collections.abc import Mapping, Sequence
from itertools import islice

from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import FALSE, TRUE

Held = Mapping[str, int]
"""Controls, by role, that are TRUE (active) or FALSE at an edge. Those that the design lacks are ignored."""

ADVANCE: Held = {"enable": TRUE, "reset": FALSE}


def product(circuit: Circuit, latency: int) -> list[int]:
    """p after `latency` enabled edges, the first of which takes `circuit.operands` as a valid operation."""
    return after(circuit, _edges(latency), circuit.p)


def wires(circuit: Circuit, edges: int) -> list[list[int]]:
    """Each vector of the circuit after some of those edges."""
    vectors = circuit.wires()
    values = iter(after(circuit, _edges(edges), [literal for vector in vectors for literal in vector]))
    return [list(islice(values, len(vector))) for vector in vectors]


def _edges(count: int) -> list[Held]:
    return [{**ADVANCE, "in_valid": TRUE}, *[ADVANCE] * count][:count]


def after(circuit: Circuit, edges: Sequence[Held], outputs: list[int]) -> list[int]:
    """The values of `outputs` after some clock edges.

    The circuit's own register and input nodes stand for the state before the first edge and the inputs at it.
    Each later cycle gets new inputs, which nothing constrains but `edges`.
    """
    graph, registers = circuit.graph, circuit.registers
    # Backwards: which registers matter after each edge, and what they take there.
    cycles = [outputs]
    loaded: list[list[int]] = []
    for held in reversed(edges):
        loaded.insert(0, [node for node in graph.cone(cycles[0]) if node in registers])
        fixed = {circuit.controls[role] >> 1: value for role, value in held.items() if role in circuit.controls}
        cycles.insert(0, graph.substitute([registers[node] for node in loaded[0]], fixed))
    # Forwards: each cycle reads what the one before it loaded.
    values = cycles[0]
    for nodes, cycle in zip(loaded, cycles[1:], strict=True):
        fresh = {node: graph.input() for node in graph.inputs(graph.cone(cycle)) if node not in registers}
        values = graph.substitute(cycle, fresh | dict(zip(nodes, values, strict=True)))
    return values


def constant_registers(circuit: Circuit) -> dict[int, int]:
    """Those that a reset sets, and that nothing changes from then on, each with its value."""
    graph, registers = circuit.graph, circuit.registers
    taken = after(circuit, [{"reset": TRUE}], [2 * node for node in registers])
    values = {node: value for node, value in zip(registers, taken, strict=True) if value <= TRUE}
    while True:
        taken = graph.substitute([registers[node] for node in values], values)
        kept = {node: value for (node, value), new in zip(values.items(), taken, strict=True) if new == value}
        if kept == values:
            return values
        values = kept
