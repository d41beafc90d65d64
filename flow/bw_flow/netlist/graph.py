"""A graph of AND and XOR gates with inverted edges, numbered as in the AIGER format.

A node is a gate, an input, or the constant 0. Nodes are numbered as they are made, so a gate has a larger number than
its two fanins, and a sorted list of nodes is in topological order.

A literal is a node or its inverse. All code that works on a graph uses this arithmetic:

    2 * node        the literal of a node
    literal >> 1    the node of a literal
    literal & 1     1 if the literal is inverted
    literal ^ 1     the inverse of a literal

A word is a list of literals, least significant first.
"""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

FALSE, TRUE = 0, 1
"""The literals of node 0."""

Gate = tuple[bool, int, int]
"""Whether the gate is an XOR rather than an AND, and its two input literals."""

Waves = dict[int, int]
"""The wave of each node. A wave is the node's value under many test vectors at once: bit v is that under vector v.

Waves travel with a `mask`, which has a one for each vector. So `wave ^ mask` is the wave of the inverse.
"""


class Graph:
    """Constants are folded and equal gates are shared as the graph is built. Nothing else is optimised."""

    def __init__(self) -> None:
        self.gates: list[Gate | None] = [None]
        """The gate of each node, or None for the constant and for an input."""
        self._literals: dict[Gate, int] = {}

    def input(self) -> int:
        """Add an input, and return its literal."""
        node = len(self.gates)
        self.gates.append(None)
        return 2 * node

    def and_(self, x: int, y: int) -> int:
        if x > y:
            x, y = y, x
        if x in (FALSE, y ^ 1):
            return FALSE
        if x in (TRUE, y):
            return y
        return self._find_or_add((False, x, y))

    def xor(self, x: int, y: int) -> int:
        if x > y:
            x, y = y, x
        if x <= TRUE or x >> 1 == y >> 1:
            return x ^ y  # x is a constant, y itself or its inverse, and the literals' own XOR is right for all those
        # Inversions move to the output, so that the XORs of the same two nodes share one gate.
        inverted = (x ^ y) & 1
        return self._find_or_add((True, x & ~1, y & ~1)) ^ inverted

    def or_(self, x: int, y: int) -> int:
        return self.and_(x ^ 1, y ^ 1) ^ 1

    def mux(self, select: int, low: int, high: int) -> int:
        """Return a literal that is `high` where `select` is true, and `low` elsewhere."""
        if low == high:
            return low
        return self.or_(self.and_(select ^ 1, low), self.and_(select, high))

    def any(self, literals: Iterable[int]) -> int:
        """Return the OR of the literals."""
        result = FALSE
        for literal in literals:
            result = self.or_(result, literal)
        return result

    def all(self, literals: Iterable[int]) -> int:
        """Return the AND of the literals."""
        result = TRUE
        for literal in literals:
            result = self.and_(result, literal)
        return result

    def differ(self, left: Sequence[int], right: Sequence[int]) -> int:
        """Return a literal that is true where two words of one width differ."""
        return self.any(self.xor(x, y) for x, y in zip(left, right, strict=True))

    def equal(self, left: Sequence[int], right: Sequence[int]) -> int:
        """Return a literal that is true where two words of one width are equal."""
        return self.differ(left, right) ^ 1

    def add(self, x: Sequence[int], y: Sequence[int], carry: int = FALSE) -> list[int]:
        """Return the sum of two words of one width, in that width, by a ripple adder."""
        total = []
        for left, right in zip(x, y, strict=True):
            propagate = self.xor(left, right)
            total.append(self.xor(propagate, carry))
            carry = self.mux(propagate, right, carry)
        return total

    def copy_gate(self, gate: Gate, literals: Mapping[int, int]) -> int:
        """Return a gate of the same kind on other fanins. `literals` has the new literal for each fanin's node."""
        is_xor, x, y = gate
        left = literals[x >> 1] ^ (x & 1)
        right = literals[y >> 1] ^ (y & 1)
        return self.xor(left, right) if is_xor else self.and_(left, right)

    def _find_or_add(self, gate: Gate) -> int:
        literal = self._literals.get(gate)
        if literal is None:
            literal = 2 * len(self.gates)
            self._literals[gate] = literal
            self.gates.append(gate)
        return literal

    @contextmanager
    def temporary(self) -> Iterator[None]:
        """Drop, at the end of the `with` block, all nodes that were made within it."""
        size = len(self.gates)
        try:
            yield
        finally:
            for gate in self.gates[size:]:
                if gate:
                    del self._literals[gate]
            del self.gates[size:]

    def fanins(self, node: int) -> tuple[int, int]:
        """Return the two nodes that a gate reads."""
        gate = self.gates[node]
        assert gate, f"node {node} is not a gate"
        _, x, y = gate
        return x >> 1, y >> 1

    def is_xor(self, node: int) -> bool:
        gate = self.gates[node]
        return gate is not None and gate[0]

    def cone(self, roots: Iterable[int], leaves: Container[int] = ()) -> list[int]:
        """Return the nodes of the literals `roots` and all that they depend on, in topological order.

        The search stops at the nodes in `leaves`. Those that it meets are included.
        """
        seen: set[int] = set()
        stack = [root >> 1 for root in roots]
        while stack:
            node = stack.pop()
            if node in seen:
                continue
            seen.add(node)
            gate = self.gates[node]
            if gate and node not in leaves:
                _, x, y = gate
                stack += x >> 1, y >> 1
        return sorted(seen)

    def inputs(self, nodes: Iterable[int]) -> list[int]:
        """Return those of the nodes that are inputs."""
        return [node for node in nodes if node != 0 and not self.gates[node]]

    def support(self, roots: Iterable[int]) -> set[int]:
        """Return the inputs that the literals `roots` are wired to."""
        return set(self.inputs(self.cone(roots)))

    def substitute(self, roots: Sequence[int], replacements: Mapping[int, int], of: "Graph | None" = None) -> list[int]:
        """Return what the literals `roots` become when each node in `replacements` is replaced by its literal.

        If the roots are literals `of` another graph, their logic is copied into this one. Each input of the other
        graph that is not replaced then becomes a new input here.
        """
        source = of or self
        literals = {0: FALSE, **replacements}
        for node in source.cone(roots, leaves=replacements):
            if node in literals:
                continue
            gate = source.gates[node]
            if gate:
                literals[node] = self.copy_gate(gate, literals)
            elif of:
                literals[node] = self.input()
            else:
                literals[node] = 2 * node
        return [literals[root >> 1] ^ (root & 1) for root in roots]

    def simulate(self, cone: Iterable[int], given: Waves, mask: int) -> Waves:
        """Return the waves of all nodes of `cone`, from the waves `given` for its inputs or its leaves."""
        waves = {0: 0} | given
        for node in cone:
            if node in waves:
                continue
            gate = self.gates[node]
            assert gate, f"no wave for input {node}"
            is_xor, x, y = gate
            # This is wave_of, written out because no loop of the prover runs more often.
            left = waves[x >> 1] ^ mask if x & 1 else waves[x >> 1]
            right = waves[y >> 1] ^ mask if y & 1 else waves[y >> 1]
            waves[node] = left ^ right if is_xor else left & right
        return waves


def wave_of(literal: int, waves: Waves, mask: int) -> int:
    """Return the wave of a literal: that of its node, inverted if the literal is."""
    wave = waves[literal >> 1]
    return wave ^ mask if literal & 1 else wave


def is_constant(literal: int) -> bool:
    return literal <= TRUE


def literal_of(value: bool) -> int:
    return TRUE if value else FALSE


def constant_word(value: int, width: int) -> list[int]:
    """Return the low bits of a number as a word of the literals FALSE and TRUE."""
    return [value >> k & 1 for k in range(width)]


def distinct(words: Iterable[list[int]]) -> list[list[int]]:
    """Return the words in their order, each only once."""
    return [list(word) for word in dict.fromkeys(map(tuple, words))]
