"""Prove a design through wires that hold the product of a part of a and a part of b, or of all of each.

Rewriting works modulo a power of two, so it cannot pass through a product that is sign-extended. Each such product is
proven alone, and new inputs then stand for it. Simulation says which wires to try, which is only advice.
"""

import random
from dataclasses import replace
from typing import NamedTuple

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import FALSE, TRUE, Waves, wave_of
from bw_flow.prove.algebra import Term
from bw_flow.prove.goal import Goal, Number
from bw_flow.prove.search import ProofSearch
from bw_model import Product
from bw_model.words import ones, to_int

_VECTORS = 32


class _Part(NamedTuple):
    """A wire, and the places in a and in b of the bits that it seems to multiply."""

    wire: list[int]
    in_a: range
    in_b: range


def holds(goal: Goal, budget: Budget) -> bool:
    """False says only that this way gave no proof."""
    if goal.formula.scaling or len(goal.pairs) > 1 or max(number.signed for number in goal.pairs[0]) > TRUE:
        return False
    parts = _look_alikes(goal, budget)
    whole = [part for part in parts if _bits(part) == sum(len(number.bits) for number in goal.pairs[0])]
    choices = [[part] for part in whole[:1]] + [_side_by_side([part for part in parts if part not in whole])]
    return any(chosen and _holds_through(goal, chosen, budget) for chosen in choices)


def _holds_through(goal: Goal, parts: list[_Part], budget: Budget) -> bool:
    graph, zeros = goal.graph, list[Term]()
    cut = {bit >> 1: graph.input() for part in parts for bit in part.wire[: _bits(part)] if graph.gates[bit >> 1]}
    for part in parts:
        a, b = _factors(goal, part)
        # The wire has room for the whole product. So it is that product, and not only modulo its width.
        assert len(part.wire) >= len(a.bits) + len(b.bits)
        contract = Product(
            len(a.bits), len(b.bits), a_signed=bool(a.signed), b_signed=bool(b.signed), p_width=len(part.wire)
        )
        inner = Goal(graph, contract, {"a": a.bits, "b": b.bits}, part.wire, goal.wires)
        if ProofSearch(inner, budget).remainder() != [] and not (_has_parts(goal, part) and holds(inner, budget)):
            return False
        number = Number(graph.substitute(part.wire[: _bits(part)], cut), a.signed | b.signed)
        for bit in (bit for bit in part.wire[_bits(part) :] if graph.gates[bit >> 1]):
            cut.setdefault(bit >> 1, graph.and_(number.signed, number.bits[-1]) ^ bit & 1)
        weight = 1 << part.in_a[0] + part.in_b[0]
        zeros += [(weight * u * v, x + y) for u, x in a.terms for v, y in b.terms]
        zeros += [(-weight * u, x) for u, x in number.terms]
    return ProofSearch(replace(goal.with_cut(cut), zeros=tuple(zeros)), budget).remainder() == []


def _has_parts(goal: Goal, part: _Part) -> bool:
    """A product that goes into a sum may itself be made of smaller ones."""
    return bool(goal.before or "c" in goal.operands) and _bits(part) == sum(len(each.bits) for each in goal.pairs[0])


def _factors(goal: Goal, part: _Part) -> list[Number]:
    """A part of an operand is signed only if it holds the sign."""
    return [
        Number([number.bits[k] for k in places], number.signed if places.stop == len(number.bits) else FALSE)
        for number, places in zip(goal.pairs[0], (part.in_a, part.in_b), strict=True)
    ]


def _bits(part: _Part) -> int:
    return len(part.in_a) + len(part.in_b)


def _look_alikes(goal: Goal, budget: Budget) -> list[_Part]:
    """The largest products first. Of the wires that hold one: the widest, and then the earliest."""
    graph, (a, b), rng = goal.graph, goal.pairs[0], random.Random(0)
    used = graph.cone(goal.p)
    # For each node, the operands' bits that it is wired to. Any other input counts as one more bit.
    places = {bit >> 1: k for k, bit in enumerate(a.bits + b.bits)}
    reads = {0: 0}
    for node in filter(None, used):
        gate = graph.gates[node]
        reads[node] = reads[gate[1] >> 1] | reads[gate[2] >> 1] if gate else 1 << places.get(node, len(places))
    inputs = {*graph.inputs(used), *places}
    waves = graph.simulate(used, {node: rng.getrandbits(_VECTORS) for node in sorted(inputs)}, ones(_VECTORS))
    found = []
    for wire in dict.fromkeys(map(tuple, goal.wires())):
        budget.check()
        while wire and wire[-1] >> 1 not in reads:  # the top of a wide product may be unused
            wire = wire[:-1]
        if all(bit >> 1 in reads for bit in wire) and not set(goal.result) <= set(wire):
            read = 0
            for bit in wire:
                read |= reads[bit >> 1]
            part = _Part(list(wire), _span(read & ones(len(a.bits))), _span(read >> len(a.bits)))
            is_possible = len(part.in_a) > 1 < len(part.in_b) and part.in_b.stop <= len(b.bits)
            if is_possible and len(wire) >= _bits(part) and _multiplies(goal, part, waves):
                found.append(part)
    return sorted(found, key=lambda part: (-_bits(part), -len(set(part.wire)), len(graph.cone(part.wire))))


def _span(mask: int) -> range:
    return range(max((mask & -mask).bit_length() - 1, 0), mask.bit_length())


def _multiplies(goal: Goal, part: _Part, waves: Waves) -> bool:
    def value(number: Number, at: int) -> int:
        word = sum((wave_of(bit, waves, ones(_VECTORS)) >> at & 1) << k for k, bit in enumerate(number.bits))
        return to_int(word, len(number.bits), bool(number.signed))

    a, b = _factors(goal, part)
    wire = Number(part.wire, a.signed | b.signed)
    return all(value(wire, at) == value(a, at) * value(b, at) for at in range(_VECTORS))


def _side_by_side(parts: list[_Part]) -> list[_Part]:
    """Those that share no partial product with an earlier one."""
    chosen: list[_Part] = []
    for part in parts:
        if not any(set(part.in_a) & set(other.in_a) and set(part.in_b) & set(other.in_b) for other in chosen):
            chosen.append(part)
    return chosen
