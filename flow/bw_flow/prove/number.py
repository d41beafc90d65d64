"""A word of a graph with its sign mode, in the two forms that proofs use: gates, and a polynomial."""

from typing import NamedTuple

from bw_flow.netlist.graph import Graph, constant_word
from bw_flow.prove.algebra import Term


class Number(NamedTuple):
    bits: list[int]
    """Literals, least significant first."""
    signed: int
    """A literal that is true where the number is in two's complement. It is a constant unless an input chooses."""

    def is_negative(self, graph: Graph) -> int:
        return graph.and_(self.signed, self.bits[-1])

    def resized(self, graph: Graph, width: int) -> list[int]:
        """Return the bits, cut or extended to `width`."""
        extension = [self.is_negative(graph)] * width
        return (self.bits + extension)[:width]

    def at_most(self, graph: Graph, limit: int) -> int:
        """Return a literal that is true where the number is at most `limit`: the sign of number - limit - 1."""
        width = max(len(self.bits), limit.bit_length()) + 2  # room for a sign and a carry
        difference = graph.add(self.resized(graph, width), constant_word(-limit - 1, width))
        return difference[-1]

    @property
    def terms(self) -> list[Term]:
        """The value as a polynomial: the bits as an unsigned number, less 2^width where the number is negative."""
        correction = -(1 << len(self.bits)), (self.signed, self.bits[-1])
        return [*unsigned_terms(self.bits), correction]


def unsigned_terms(bits: list[int]) -> list[Term]:
    """Return the polynomial of a word as an unsigned number."""
    return [(1 << k, (bit,)) for k, bit in enumerate(bits)]


def product_terms(a: Number, b: Number) -> list[Term]:
    """Return the polynomial of a·b."""
    b_terms = b.terms
    terms = []
    for a_weight, a_literals in a.terms:
        terms += [(a_weight * b_weight, a_literals + b_literals) for b_weight, b_literals in b_terms]
    return terms


def scaled(terms: list[Term], factor: int) -> list[Term]:
    """Return a polynomial times a constant."""
    return [(factor * weight, literals) for weight, literals in terms]


def add_or_subtract(graph: Graph, total: list[int], word: list[int], subtract: bool) -> list[int]:
    """Return total + word, or total - word, for two words of one width."""
    return graph.add(total, [bit ^ subtract for bit in word], carry=int(subtract))
