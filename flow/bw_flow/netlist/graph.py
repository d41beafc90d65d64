"""AND and XOR gates with inverted edges.

A node is a number, larger than those of its fanins. A literal is twice a node, plus one if it is inverted.
"""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

FALSE, TRUE = 0, 1
"""The literals of node 0."""

Gate = tuple[bool, int, int]
"""Whether it is an XOR, and its two input literals."""

Waves = dict[int, int]
"""For each node, its value under many vectors at once: one bit a vector."""


class Graph:
    """Constants are folded and equal gates are shared as the graph is built. Nothing else is optimised."""

    def __init__(self) -> None:
        self.gates: list[Gate | None] = [None]
        """By node. None for the constant and for inputs."""
        self._literals: dict[Gate, int] = {}

    def input(self) -> int:
        self.gates.append(None)
        return 2 * len(self.gates) - 2

    def and_(self, x: int, y: int) -> int:
        if x > y:
            x, y = y, x
        if x in (FALSE, y ^ 1):
            return FALSE
        return y if x in (TRUE, y) else self._gate((False, x, y))

    def xor(self, x: int, y: int) -> int:
        if x > y:
            x, y = y, x
        if x <= TRUE or x >> 1 == y >> 1:
            return x ^ y
        return self._gate((True, x & ~1, y & ~1)) ^ (x ^ y) & 1

    def or_(self, x: int, y: int) -> int:
        return self.and_(x ^ 1, y ^ 1) ^ 1

    def mux(self, select: int, low: int, high: int) -> int:
        return low if low == high else self.or_(self.and_(select ^ 1, low), self.and_(select, high))

    def any(self, literals: Iterable[int]) -> int:
        result = FALSE
        for literal in literals:
            result = self.or_(result, literal)
        return result

    def differ(self, left: Sequence[int], right: Sequence[int]) -> int:
        return self.any(self.xor(x, y) for x, y in zip(left, right, strict=True))

    def add(self, x: Sequence[int], y: Sequence[int], carry: int = FALSE) -> list[int]:
        """A ripple adder, on words of one width with the least significant bit first."""
        total = []
        for left, right in zip(x, y, strict=True):
            half = self.xor(left, right)
            total.append(self.xor(half, carry))
            carry = self.mux(half, right, carry)
        return total

    def _gate(self, gate: Gate) -> int:
        literal = self._literals.get(gate)
        if literal is None:
            literal = self._literals[gate] = 2 * len(self.gates)
            self.gates.append(gate)
        return literal

    @contextmanager
    def trial(self) -> Iterator[None]:
        """Nodes made within the block are dropped at its end."""
        size = len(self.gates)
        try:
            yield
        finally:
            for gate in filter(None, self.gates[size:]):
                del self._literals[gate]
            del self.gates[size:]

    def cone(self, roots: Iterable[int], leaves: Container[int] = ()) -> list[int]:
        """The nodes that the literals `roots` depend on, fanins first. It holds `leaves`, but nothing behind them."""
        seen: set[int] = set()
        stack = [root >> 1 for root in roots]
        while stack:
            node = stack.pop()
            if node not in seen:
                seen.add(node)
                if (gate := self.gates[node]) and node not in leaves:
                    stack += gate[1] >> 1, gate[2] >> 1
        return sorted(seen)

    def inputs(self, nodes: Iterable[int]) -> list[int]:
        return [node for node in nodes if node and not self.gates[node]]

    def support(self, roots: Iterable[int]) -> set[int]:
        """The inputs that the literals `roots` are wired to."""
        return set(self.inputs(self.cone(roots)))

    def substitute(self, roots: Sequence[int], replacements: Mapping[int, int], of: "Graph | None" = None) -> list[int]:
        """The literals that `roots` become when some nodes are replaced by literals.

        If they are `of` another graph, they are copied to this one, and the inputs that are not replaced are new.
        """
        new, source = {0: FALSE, **replacements}, of or self
        for node in source.cone(roots, replacements):
            if node in new:
                continue
            if gate := source.gates[node]:
                is_xor, x, y = gate
                new[node] = (self.xor if is_xor else self.and_)(new[x >> 1] ^ x & 1, new[y >> 1] ^ y & 1)
            else:
                new[node] = self.input() if of else 2 * node
        return [new[root >> 1] ^ root & 1 for root in roots]

    def simulate(self, cone: Iterable[int], given: Waves, mask: int) -> Waves:
        """The waves of `cone`, from those `given` for its inputs or leaves. `mask` has a one for each vector."""
        waves = {0: 0} | given
        for node in cone:
            if node not in waves:
                gate = self.gates[node]
                assert gate, f"no wave for input {node}"
                is_xor, x, y = gate
                left = waves[x >> 1] ^ mask if x & 1 else waves[x >> 1]
                right = waves[y >> 1] ^ mask if y & 1 else waves[y >> 1]
                waves[node] = left ^ right if is_xor else left & right
        return waves


def wave_of(literal: int, waves: Waves, mask: int) -> int:
    return waves[literal >> 1] ^ mask if literal & 1 else waves[literal >> 1]
