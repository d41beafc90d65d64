"""Stuck-at faults, and which vectors expose them: all vectors at once, one bit each."""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

from bw_flow.netlist.graph import Graph, Waves, wave_of


class Fault(NamedTuple):
    node: int
    pin: int
    """1 or 2 for that input of the gate, 0 for the node itself."""
    value: int


class FaultSimulator:
    def __init__(self, graph: Graph, outputs: list[int]) -> None:
        self.graph = graph
        self.cone = graph.cone(outputs)
        self.outputs = {output >> 1 for output in outputs}
        self.readers: dict[int, list[int]] = {node: [] for node in self.cone}
        for node in self.cone:
            if gate := graph.gates[node]:
                self.readers[gate[1] >> 1].append(node)
                self.readers[gate[2] >> 1].append(node)

    def faults(self) -> list[Fault]:
        """Each input of the design and each pin of each gate, stuck at 0 and at 1."""
        pins = ((node, pin) for node in self.cone if node for pin in range(3 if self.graph.gates[node] else 1))
        return [Fault(node, pin, value) for node, pin in pins for value in (0, 1)]

    def expose(self, faults: list[Fault], inputs: Waves, mask: int) -> Iterator[tuple[Fault, int]]:
        """Each fault, with a one for each vector under which it changes an output."""
        waves = self.graph.simulate(self.cone, inputs, mask)
        visible = dict.fromkeys(self.outputs, mask)
        for fault in faults:
            flips = self._faulty(fault, waves, mask) ^ waves[fault.node]
            yield fault, flips and flips & self._visible(fault.node, visible, waves, mask)

    def _faulty(self, fault: Fault, waves: Waves, mask: int) -> int:
        if not fault.pin:
            return mask * fault.value
        gate = self.graph.gates[fault.node]
        assert gate
        stuck, other = mask * fault.value, wave_of(gate[3 - fault.pin], waves, mask)
        return stuck ^ other if gate[0] else stuck & other

    def _visible(self, node: int, known: Waves, waves: Waves, mask: int) -> int:
        """The vectors under which inverting `node` changes an output."""
        # A node with one reader is visible where the reader is, and its other input lets a change through.
        chain = []
        while node not in known and len(self.readers[node]) == 1:
            chain.append(node)
            (node,) = self.readers[node]
        if node not in known:
            known[node] = self._propagate(node, waves, mask)
        for below in reversed(chain):
            gate = self.graph.gates[node]
            assert gate
            is_xor, x, y = gate
            known[below] = known[node] if is_xor else known[node] & wave_of(y if x >> 1 == below else x, waves, mask)
            node = below
        return known[node]

    def _propagate(self, start: int, waves: Waves, mask: int) -> int:
        gates, readers, outputs = self.graph.gates, self.readers, self.outputs
        changed = {start: waves[start] ^ mask}
        queue = list(readers[start])
        seen = last = 0
        while queue and seen != mask:
            node = heapq.heappop(queue)
            if node == last:
                continue
            last = node
            is_xor, x, y = gates[node]  # type: ignore[misc]  # a reader is a gate
            left, right = changed.get(x >> 1, waves[x >> 1]), changed.get(y >> 1, waves[y >> 1])
            wave = left ^ right if is_xor else (left ^ mask if x & 1 else left) & (right ^ mask if y & 1 else right)
            if wave != waves[node]:
                changed[node] = wave
                if node in outputs:
                    seen |= wave ^ waves[node]
                for reader in readers[node]:
                    heapq.heappush(queue, reader)
        return seen
