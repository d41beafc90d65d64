"""Facts about every product that SAT cannot work out from the gates of a multiplier.

A proof may replace a product by new inputs. The logic that follows often relies on the product's sign or its range, so
SAT must be told those.
"""

from itertools import product

from bw_flow.netlist.graph import Graph, constant_word
from bw_flow.prove.number import Number
from bw_model import Product


def facts_of_product(graph: Graph, contract: Product, *, a: Number, b: Number, p: Number) -> int:
    """Return a literal that is true wherever p = a * b. It gives p's sign, when p is zero, and its range."""
    p_bits = p.resized(graph, len(p.bits) + 1)  # with a sign bit, even if p is unsigned
    least, most = contract.reach
    corners = _corner_products(contract)

    gives_most = graph.any(
        graph.and_(_equals(graph, a.bits, x), _equals(graph, b.bits, y))
        for (x, y), value in corners.items()
        if value == most
    )
    second_most = max((value for value in corners.values() if value < most), default=most)
    is_nonzero = graph.and_(graph.any(a.bits), graph.any(b.bits))
    signs_differ = graph.xor(a.is_negative(graph), b.is_negative(graph))
    is_negative = graph.and_(is_nonzero, signs_differ)

    facts = [
        p.at_most(graph, least - 1) ^ 1,
        graph.equal([p_bits[-1]], [is_negative]),
        graph.equal([graph.any(p_bits)], [is_nonzero]),
    ]
    if most != 0:
        facts.append(graph.mux(gives_most, low=p.at_most(graph, second_most), high=_equals(graph, p_bits, most)))
    else:
        # With one bit in an operand, the largest product may be 0, which other operands than the corners give too.
        facts.append(p.at_most(graph, most))
    return graph.all(facts)


def _corner_products(contract: Product) -> dict[tuple[int, int], int]:
    """Return the products of the operands at and next to the ends of their ranges. The two largest are among them."""
    near_the_ends = [sorted({low, low + 1, high - 1, high}) for low, high in contract.ranges]
    return {(x, y): x * y for x, y in product(*near_the_ends)}


def _equals(graph: Graph, word: list[int], value: int) -> int:
    return graph.equal(word, constant_word(value, len(word)))
