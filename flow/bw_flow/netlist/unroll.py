"""A circuit over several clock edges, as combinational logic."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice

from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import FALSE, TRUE

Held = Mapping[str, int]
"""Controls, by role, that are TRUE (active) or FALSE at an edge. Those that the design lacks are ignored."""

ADVANCE: Held = {"enable": TRUE, "reset": FALSE}


State = Mapping[int, int]
"""For the node of a register, its value. One that is left out stands for itself, and so may hold anything."""


class Clock:
    """One cycle from a state. Each input is new, but for the controls that are held, and the operands if asked."""

    def __init__(self, circuit: Circuit, state: State, held: Held, has_operands: bool = False) -> None:
        self._circuit = circuit
        kept = {
            bit >> 1 for name in circuit.operands.keys() - circuit.controls.keys() for bit in circuit.operands[name]
        }
        self._given = {
            node: 2 * node if has_operands and node in kept else circuit.graph.input() for node in circuit.inputs
        }
        self._given |= {circuit.controls[role] >> 1: value for role, value in held.items() if role in circuit.controls}
        self._given |= state

    def values(self, literals: list[int]) -> list[int]:
        """What some literals of the circuit are in this cycle."""
        return self._circuit.graph.substitute(literals, self._given)

    def next_state(self) -> State:
        registers = self._circuit.registers
        return dict(zip(registers, self.values(list(registers.values())), strict=True))


def operation(latency: int) -> list[Held]:
    """That many enabled edges, the first of which takes `Circuit.operands` as a valid operation."""
    return [{**ADVANCE, "in_valid": TRUE}, *[ADVANCE] * latency][:latency]


def wires(circuit: Circuit, moments: Iterable[Callable[[list[int]], list[int]]]) -> list[list[int]]:
    """Each vector of the circuit at each of some moments."""
    vectors = circuit.wires()
    return [wire for moment in moments for wire in each(vectors, moment)]


def each(vectors: list[list[int]], convert: Callable[[list[int]], list[int]]) -> list[list[int]]:
    """It converts the literals of all vectors in one call."""
    values = iter(convert([literal for vector in vectors for literal in vector]))
    return [list(islice(values, len(vector))) for vector in vectors]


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
