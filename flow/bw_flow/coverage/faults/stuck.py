"""Simulate stuck-at faults under many vectors at once, with one bit of an integer for each vector.

A vector exposes a fault if the fault flips its node under that vector, and if a flip of that node is observable at an
output. Observability is worked out once for a node, and serves all its faults. Only a node with several readers needs
its flip simulated up to the outputs. A node with one reader is observable where that reader is, and lets it through.
"""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

from bw_flow.netlist.graph import Graph, Waves, wave_of

OUTPUT_PIN = 0
_PINS_OF_A_GATE = (OUTPUT_PIN, 1, 2)


class Fault(NamedTuple):
    """One pin of a node is stuck at `value`."""

    node: int
    pin: int
    """It is 1 or 2 for that input of a gate, and `OUTPUT_PIN` for the node itself."""
    value: int

    def rest_of_gate(self, graph: Graph) -> tuple[bool, int]:
        """For a fault at an input of a gate, return whether the gate is an XOR, and the literal at its other input."""
        gate = graph.gates[self.node]
        assert gate
        is_xor, first, second = gate
        return is_xor, second if self.pin == 1 else first


class FaultSimulator:
    def __init__(self, graph: Graph, outputs: list[int]) -> None:
        self.graph = graph
        self.cone = graph.cone(outputs)
        """The nodes that the outputs depend on."""
        self.outputs = {output >> 1 for output in outputs}
        """The nodes of the outputs."""
        self.readers: dict[int, list[int]] = {node: [] for node in self.cone}
        """For each node, the gates that read it, in rising order."""
        for node in self.cone:
            gate = graph.gates[node]
            if gate:
                _, left, right = gate
                self.readers[left >> 1].append(node)
                self.readers[right >> 1].append(node)

    def faults(self) -> list[Fault]:
        """Return each input of the design and each pin of each gate, stuck at 0 and stuck at 1."""
        faults = []
        for node in self.cone:
            if node == 0:  # the constant
                continue
            pins = _PINS_OF_A_GATE if self.graph.gates[node] else (OUTPUT_PIN,)
            for pin in pins:
                faults += [Fault(node, pin, 0), Fault(node, pin, 1)]
        return faults

    def expose(self, faults: list[Fault], inputs: Waves, mask: int) -> Iterator[tuple[Fault, int]]:
        """Yield each fault with the vectors under which it changes an output. `mask` has a one for every vector."""
        waves = self.graph.simulate(self.cone, inputs, mask)
        observable = dict.fromkeys(self.outputs, mask)
        for fault in faults:
            exposing = self._faulty_wave(fault, waves, mask) ^ waves[fault.node]
            if exposing:
                exposing &= self._observability(fault.node, observable, waves, mask)
            yield fault, exposing

    def _faulty_wave(self, fault: Fault, waves: Waves, mask: int) -> int:
        """Return the wave that the node of a fault has with that fault."""
        stuck = mask if fault.value else 0
        if fault.pin == OUTPUT_PIN:
            return stuck
        is_xor, other_input = fault.rest_of_gate(self.graph)
        other = wave_of(other_input, waves, mask)
        return stuck ^ other if is_xor else stuck & other

    def _observability(self, node: int, observable: Waves, waves: Waves, mask: int) -> int:
        """Return the vectors under which a flip of `node` changes an output. `observable` keeps all such answers."""
        # Go forwards along nodes with one reader, up to one that has its answer or has several readers.
        chain = []
        while node not in observable and len(self.readers[node]) == 1:
            chain.append(node)
            (node,) = self.readers[node]
        if node not in observable:
            observable[node] = self._simulate_flip(node, waves, mask)

        # Come back along the chain. An XOR always lets a flip through, and an AND only while its other input is 1.
        reader = node
        for node in reversed(chain):
            gate = self.graph.gates[reader]
            assert gate
            is_xor, left, right = gate
            observable[node] = observable[reader]
            if not is_xor:
                other_input = right if left >> 1 == node else left
                observable[node] &= wave_of(other_input, waves, mask)
            reader = node
        return observable[reader]

    def _simulate_flip(self, start: int, waves: Waves, mask: int) -> int:
        """Return the vectors under which a flip of `start` changes an output, by following it from gate to gate.

        This is the inner loop of fault simulation, so it calls no helper.
        """
        gates = self.graph.gates
        readers = self.readers
        outputs = self.outputs
        changed = {start: waves[start] ^ mask}
        queue = list(readers[start])  # a heap, so that a gate comes after the gates that feed it
        observed = 0
        previous = 0
        while queue and observed != mask:
            node = heapq.heappop(queue)
            if node == previous:  # both its inputs have changed
                continue
            previous = node

            is_xor, x, y = gates[node]  # type: ignore[misc]  # a reader is a gate
            left = changed.get(x >> 1, waves[x >> 1])
            right = changed.get(y >> 1, waves[y >> 1])
            if is_xor:  # the graph never inverts an input of an XOR
                wave = left ^ right
            else:
                if x & 1:
                    left ^= mask
                if y & 1:
                    right ^= mask
                wave = left & right

            if wave != waves[node]:
                changed[node] = wave
                if node in outputs:
                    observed |= wave ^ waves[node]
                for reader in readers[node]:
                    heapq.heappush(queue, reader)
        return observed
