"""Prove a design through wires that hold the product of a part of a and a part of b, or of all of each.

Rewriting works modulo a power of two, so it cannot pass through a product that is sign-extended. Each such product is
proven alone, and new inputs then stand for its wire. What was proven, a·b - wire = 0, is added to the goal's
polynomial, where it cancels those partial products. Simulation says which wires to try, and no proof rests on that.
"""

import random
from dataclasses import replace
from typing import NamedTuple

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import FALSE, TRUE, Graph, Waves, distinct, is_constant
from bw_flow.netlist.vectors import lowest_one, value_at
from bw_flow.prove.algebra import Term
from bw_flow.prove.goal import Goal
from bw_flow.prove.number import Number, product_terms, scaled
from bw_flow.prove.search import ProofSearch
from bw_model import Product
from bw_model.words import ones, to_int

_VECTORS = 32


class _SubProduct(NamedTuple):
    """A wire, and the places in a and in b of the bits that it seems to multiply."""

    wire: list[int]
    in_a: range
    in_b: range

    @property
    def width(self) -> int:
        """The number of bits that hold this product. Any further bits of the wire only extend it."""
        return len(self.in_a) + len(self.in_b)

    def overlaps(self, other: "_SubProduct") -> bool:
        """Return whether the two have a partial product in common."""
        return bool(set(self.in_a) & set(other.in_a) and set(self.in_b) & set(other.in_b))


def holds(goal: Goal, budget: Budget) -> bool:
    """Return whether this strategy proves the goal. False proves nothing."""
    if not _is_one_product_with_fixed_signs(goal):
        return False
    candidates = _candidates(goal, budget)
    whole = [part for part in candidates if _is_whole_product(goal, part)]
    if whole and _holds_through(goal, [whole[0]], budget):
        return True
    pieces = _without_overlaps([part for part in candidates if not _is_whole_product(goal, part)])
    return bool(pieces) and _holds_through(goal, pieces, budget)


def _is_one_product_with_fixed_signs(goal: Goal) -> bool:
    if goal.formula.scaling or len(goal.pairs) > 1:
        return False
    a, b = goal.pairs[0]
    return is_constant(a.signed) and is_constant(b.signed)


def _holds_through(goal: Goal, parts: list[_SubProduct], budget: Budget) -> bool:
    """Prove each of the sub-products, and then the goal with new inputs on their wires."""
    graph = goal.graph
    replacements = {}
    for part in parts:
        for bit in _driven_by_gates(graph, part.wire[: part.width]):
            replacements[bit >> 1] = graph.input()

    zeros: list[Term] = []
    for part in parts:
        if not _is_proven(goal, part, budget):
            return False
        a, b = _factors(goal, part)
        product = Number(graph.substitute(part.wire[: part.width], replacements), _sign_of_product(a, b))
        for bit in _driven_by_gates(graph, part.wire[part.width :]):
            replacements.setdefault(bit >> 1, product.is_negative(graph) ^ (bit & 1))
        weight = 1 << (part.in_a.start + part.in_b.start)
        zeros += scaled(product_terms(a, b), weight)
        zeros += scaled(product.terms, -weight)
    rest = replace(goal.substituted(replacements), zeros=tuple(zeros))
    return ProofSearch(rest, budget).rewrites_to_zero()


def _is_proven(goal: Goal, part: _SubProduct, budget: Budget) -> bool:
    """Return whether the wire is proven to be the product of its factors."""
    a, b = _factors(goal, part)
    # The wire has room for the whole product. So it is that product, and not only modulo its width.
    assert len(part.wire) >= len(a.bits) + len(b.bits)
    contract = Product(
        len(a.bits), len(b.bits), a_signed=a.signed == TRUE, b_signed=b.signed == TRUE, p_width=len(part.wire)
    )
    inner = Goal(goal.graph, contract, {"a": a.bits, "b": b.bits}, part.wire, wires=goal.wires)
    if ProofSearch(inner, budget).rewrites_to_zero():
        return True
    # A whole product that goes into a sum may itself be made of smaller ones.
    has_addend = bool(goal.before) or "c" in goal.operands
    return has_addend and _is_whole_product(goal, part) and holds(inner, budget)


def _driven_by_gates(graph: Graph, bits: list[int]) -> list[int]:
    return [bit for bit in bits if graph.gates[bit >> 1]]


def _is_whole_product(goal: Goal, part: _SubProduct) -> bool:
    a, b = goal.pairs[0]
    return part.width == len(a.bits) + len(b.bits)


def _factors(goal: Goal, part: _SubProduct) -> tuple[Number, Number]:
    a, b = goal.pairs[0]
    return _slice_of(a, part.in_a), _slice_of(b, part.in_b)


def _slice_of(operand: Number, places: range) -> Number:
    """Return some bits of an operand as a number. They are signed only if they hold the operand's sign bit."""
    holds_top_bit = places.stop == len(operand.bits)
    return Number([operand.bits[k] for k in places], operand.signed if holds_top_bit else FALSE)


def _sign_of_product(a: Number, b: Number) -> int:
    """Return TRUE if either number is signed, and else FALSE. Both sign modes must be constants."""
    return TRUE if TRUE in (a.signed, b.signed) else FALSE


def _candidates(goal: Goal, budget: Budget) -> list[_SubProduct]:
    """Return the wires that hold a sub-product in simulation.

    The largest products come first. Among the wires of one size, the widest does, and then that with the least logic.
    """
    graph = goal.graph
    a, b = goal.pairs[0]
    cone = graph.cone(goal.p)
    places = {bit >> 1: place for place, bit in enumerate(a.bits + b.bits)}
    supports = _supports(graph, cone, places)
    rng = random.Random(0)
    inputs = sorted({*graph.inputs(cone), *places})
    waves = graph.simulate(cone, {node: rng.getrandbits(_VECTORS) for node in inputs}, ones(_VECTORS))

    found = []
    for wire in distinct(goal.wires()):
        budget.check()
        part = _as_sub_product(goal, wire, supports)
        if part is not None and _multiplies(goal, part, waves):
            found.append(part)
    return sorted(found, key=lambda part: (-part.width, -len(set(part.wire)), len(graph.cone(part.wire))))


def _supports(graph: Graph, cone: list[int], places: dict[int, int]) -> dict[int, int]:
    """Return, for each node of `cone`, a mask of the inputs that it is wired to.

    `places` has the place in the mask for each bit of the operands. All other inputs share the place above those.
    """
    supports = {0: 0}
    for node in cone:
        if graph.gates[node]:
            left, right = graph.fanins(node)
            supports[node] = supports[left] | supports[right]
        elif node != 0:
            supports[node] = 1 << places.get(node, len(places))
    return supports


def _as_sub_product(goal: Goal, wire: list[int], supports: dict[int, int]) -> _SubProduct | None:
    """Return the sub-product that a wire could hold, to judge by the operand bits that it is wired to."""
    while wire and wire[-1] >> 1 not in supports:  # the top of a wide product may be unused
        wire = wire[:-1]
    has_unused_bits = any(bit >> 1 not in supports for bit in wire)
    is_the_result = set(goal.result) <= set(wire)  # that is no step towards its own proof
    if has_unused_bits or is_the_result:
        return None

    support = 0
    for bit in wire:
        support |= supports[bit >> 1]
    a, b = goal.pairs[0]
    part = _SubProduct(wire, in_a=_span(support & ones(len(a.bits))), in_b=_span(support >> len(a.bits)))
    reads_other_inputs = part.in_b.stop > len(b.bits)
    if reads_other_inputs or min(len(part.in_a), len(part.in_b)) < 2 or len(wire) < part.width:
        return None
    return part


def _span(mask: int) -> range:
    """Return the places from the lowest one of a mask to its highest."""
    if mask == 0:
        return range(0)
    return range(lowest_one(mask), mask.bit_length())


def _multiplies(goal: Goal, part: _SubProduct, waves: Waves) -> bool:
    """Return whether the wire is the product of its factors under every vector of `waves`."""

    def value(number: Number, vector: int) -> int:
        return to_int(value_at(number.bits, waves, vector), len(number.bits), signed=number.signed == TRUE)

    a, b = _factors(goal, part)
    wire = Number(part.wire, _sign_of_product(a, b))
    return all(value(wire, vector) == value(a, vector) * value(b, vector) for vector in range(_VECTORS))


def _without_overlaps(parts: list[_SubProduct]) -> list[_SubProduct]:
    """Return those that share no partial product with an earlier one that was kept."""
    kept: list[_SubProduct] = []
    for part in parts:
        if not any(part.overlaps(other) for other in kept):
            kept.append(part)
    return kept
