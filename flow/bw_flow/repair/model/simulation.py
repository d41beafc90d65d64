"""The wave of a net in some clock cycle. Only what that depends on is worked out, so a bad edit is rejected early."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from random import Random

from bw_flow.repair.model.traced import TracedDesign
from bw_model.words import ones

Inputs = Callable[[str, int, int], int]
"""A function that gives the wave on a port's bit in a cycle."""


class Simulation:
    """The vectors may stand several times side by side in each wave, with another node flipped in each copy."""

    def __init__(self, design: TracedDesign, inputs: Inputs, vectors: int, flipped: list[int] | None = None) -> None:
        self.design = design
        self._inputs = inputs
        self._vectors = vectors
        copies = len(flipped) if flipped else 1
        self.mask = ones(vectors * copies)
        self._copier = self.mask // ones(vectors)
        self._flips = {node: ones(vectors) << vectors * copy for copy, node in enumerate(flipped or [])}
        self._input_bits = _input_bits(design)
        self._noise = Random(0)
        self.waves: dict[int, dict[int, int]] = defaultdict(lambda: {0: 0})
        """For each cycle, the wave of each node that was needed so far."""
        self.reached: list[int] = []
        """Those of the nodes that are nets or taps, in the order in which they were needed."""

    def in_each_copy(self, wave: int) -> int:
        return wave * self._copier

    def wave(self, literal: int, cycle: int) -> int:
        self._evaluate(literal >> 1, cycle)
        wave = self.waves[cycle][literal >> 1]
        return wave ^ self.mask if literal & 1 else wave

    def _evaluate(self, root: int, last_cycle: int) -> None:
        gates = self.design.nets.graph.gates
        mask = self.mask
        stack = [(root, last_cycle)]
        waiting: set[tuple[int, int]] = set()
        while stack:
            node, cycle = stack[-1]
            waves = self.waves[cycle]
            if node in waves:
                stack.pop()
                continue
            gate = gates[node]
            if not gate:
                self._evaluate_net(stack, waiting)
                continue
            is_xor, x, y = gate
            left = waves.get(x >> 1)
            if left is None:
                stack.append((x >> 1, cycle))
                continue
            if x & 1:
                left ^= mask
            if not left and not is_xor:  # This spares the side of a multiplexer that is not chosen.
                waves[node] = 0
                continue
            right = waves.get(y >> 1)
            if right is None:
                stack.append((y >> 1, cycle))
                continue
            if y & 1:
                right ^= mask
            waves[node] = left ^ right if is_xor else left & right

    def _evaluate_net(self, stack: list[tuple[int, int]], waiting: set[tuple[int, int]]) -> None:
        """Give the node on top of the stack its wave, or else push what drives it."""
        node, cycle = stack[-1]
        wave = None
        if node in self._input_bits:
            wave = self.in_each_copy(self._inputs(*self._input_bits[node], cycle))
        else:
            literal, source_cycle = self._source(node, cycle)
            if literal is not None:
                wave = self.waves[source_cycle].get(literal >> 1)
                if wave is None and (node, cycle) not in waiting:  # Otherwise it is in a loop.
                    waiting.add((node, cycle))
                    stack.append((literal >> 1, source_cycle))
                    return
                if wave is not None and literal & 1:
                    wave ^= self.mask
        if wave is None:
            self._noise.seed(node << 16 | cycle)
            wave = self.in_each_copy(self._noise.getrandbits(self._vectors))
        if node in self._flips:
            wave ^= self._flips[node]
        self.waves[cycle][node] = wave
        self.reached.append(node)

    def _source(self, node: int, cycle: int) -> tuple[int | None, int]:
        """Return the literal that a node copies, or None if it is x, and the cycle in which to read that."""
        design = self.design
        if node in design.nets.tapped:
            return design.nets.tapped[node], cycle
        process = design.driver_of(node)
        if process is None:
            return design.initial.get(node), cycle
        if process.when != "clocked":
            return process.drives.get(node), cycle
        if cycle == 0:
            return design.initial.get(node), cycle
        return process.drives.get(node), cycle - 1


def _input_bits(design: TracedDesign) -> Mapping[int, tuple[str, int]]:
    bits = {}
    for port in design.design.inputs:
        for offset, literal in enumerate(design.ports[port.name]):
            bits[literal >> 1] = port.name, offset
    return bits
