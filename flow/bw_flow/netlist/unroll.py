"""Unroll a circuit over several clock edges, into combinational logic in its own graph.

`Cycle` goes forward one clock at a time, for callers that look at each state. `after` takes all edges at once, and
builds only the logic that some outputs need.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain, islice

from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import FALSE, TRUE, is_constant

Controls = Mapping[str, int]
"""The controls that are tied in one cycle, by role: TRUE for active and FALSE for inactive.

A control that is left out may have any value. A role that the design lacks is ignored.
"""

ADVANCE: Controls = {"enable": TRUE, "reset": FALSE}
"""The controls under which a pipeline moves on."""

State = Mapping[int, int]
"""The literal that each register holds, by its node. One that is left out keeps its node, and may hold anything."""

Translation = Callable[[list[int]], list[int]]
"""A function that gives what some literals become, such as their values in a later cycle or in another graph."""


class Cycle:
    """One clock cycle of a circuit, from a given state.

    Each input gets a new node, so it may have any value, except for the controls that are tied. With
    `same_operands`, the data inputs keep the literals of `Circuit.operands`: they carry the operation under proof.
    """

    def __init__(self, circuit: Circuit, state: State, controls: Controls, *, same_operands: bool = False) -> None:
        self._circuit = circuit
        kept = _data_inputs(circuit) if same_operands else set()
        self._replacements: dict[int, int] = {}
        for node in circuit.inputs:
            self._replacements[node] = 2 * node if node in kept else circuit.graph.input()
        self._replacements |= tied_nodes(circuit, controls)
        self._replacements |= state

    def values(self, literals: list[int]) -> list[int]:
        """Return what some literals of the circuit are in this cycle."""
        return self._circuit.graph.substitute(literals, self._replacements)

    def value(self, literal: int) -> int:
        return self.values([literal])[0]

    def next_state(self) -> State:
        """Return the state after the clock edge that ends this cycle."""
        registers = self._circuit.registers
        return dict(zip(registers, self.values(list(registers.values())), strict=True))


def _data_inputs(circuit: Circuit) -> set[int]:
    """Return the nodes of the operands. An accumulator's clear is an operand too, but counts as a control."""
    nodes: set[int] = set()
    for name, bits in circuit.operands.items():
        if name not in circuit.controls:
            nodes.update(bit >> 1 for bit in bits)
    return nodes


def tied_nodes(circuit: Circuit, controls: Controls) -> dict[int, int]:
    """Return the value of the node of each control that is tied."""
    return {circuit.controls[role] >> 1: value for role, value in controls.items() if role in circuit.controls}


def one_operation(latency: int) -> list[Controls]:
    """Return the controls of `latency` enabled edges, the first of which takes a valid operation."""
    edges = [ADVANCE] * latency
    if edges:
        edges[0] = {**ADVANCE, "in_valid": TRUE}
    return edges


def wires_in(circuit: Circuit, cycles: Iterable[Translation]) -> list[list[int]]:
    """Return the word on each multi-bit wire of the circuit, in each of some cycles."""
    wires = circuit.wires()
    words = []
    for values_in_cycle in cycles:
        words += translate_words(wires, values_in_cycle)
    return words


def translate_words(words: list[list[int]], translate: Translation) -> list[list[int]]:
    """Translate many words in one call, so that the logic that they share is visited once."""
    literals = iter(translate(list(chain.from_iterable(words))))
    return [list(islice(literals, len(word))) for word in words]


def after(circuit: Circuit, edges: Sequence[Controls], outputs: list[int]) -> list[int]:
    """Return the values of the literals `outputs` after some clock edges.

    The circuit's own register and input nodes stand for the state before the first edge and the inputs at it.
    Each later cycle gets new inputs, which nothing constrains but the controls in `edges`.
    """
    graph = circuit.graph
    registers = circuit.registers

    # Backwards from the outputs: find which registers each cycle reads. The cycle before it must compute those.
    later_cycles: list[tuple[list[int], list[int]]] = []
    needed = outputs
    for controls in reversed(edges):
        read = [node for node in graph.cone(needed) if node in registers]
        later_cycles.append((read, needed))
        needed = graph.substitute([registers[node] for node in read], tied_nodes(circuit, controls))

    # Forwards from the first cycle: give each cycle's registers what the one before it has computed.
    values = needed
    for read, needed in reversed(later_cycles):
        new_inputs = {node: graph.input() for node in graph.inputs(graph.cone(needed)) if node not in registers}
        state = dict(zip(read, values, strict=True))
        values = graph.substitute(needed, new_inputs | state)
    return values


def constant_registers(circuit: Circuit) -> dict[int, int]:
    """Return the registers that a reset sets and that nothing changes from then on, each with its value."""
    registers = circuit.registers
    after_reset = after(circuit, [{"reset": TRUE}], [2 * node for node in registers])
    constants = {node: value for node, value in zip(registers, after_reset, strict=True) if is_constant(value)}
    # Assume that all of these stay, and drop those that then do not, until the rest bear each other out.
    while True:
        next_values = circuit.graph.substitute([registers[node] for node in constants], constants)
        unchanged = {node: new for node, new in zip(constants, next_values, strict=True) if new == constants[node]}
        if unchanged == constants:
            return constants
        constants = unchanged
