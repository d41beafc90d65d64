"""Prove a design through the products inside it: each of those by rewriting, and what is made of them by SAT.

Simulation says which wires look like products, which is only advice. A wire takes part once rewriting has given its
exact difference from the product: a constant that rounds, say, or the terms that a faithful multiplier leaves out.
"""

from contextlib import suppress
from functools import reduce
from itertools import product
from typing import Any, NamedTuple

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import FALSE, TRUE, Graph, wave_of
from bw_flow.netlist.sat import Solver, UndecidedError
from bw_flow.netlist.vectors import waves_of
from bw_flow.prove.algebra import Term
from bw_flow.prove.goal import Goal, Number
from bw_flow.prove.search import ProofSearch
from bw_model import Dot, Product
from bw_model.words import Block, ones, to_int

_CONFLICTS = 500_000


def _constant(value: int, width: int) -> list[int]:
    return [value >> k & 1 for k in range(width)]


class _Inside(NamedTuple):
    """What rewriting proved of a design's wires."""

    numbers: list[Number]
    """New inputs, which stand for the products."""
    old: list[int]
    new: list[int]
    """The bits of the wires, and the same made from `numbers`."""
    facts: list[int]


def _inside(goal: Goal, budget: Budget) -> _Inside | None:
    graph, contract = goal.graph, goal.formula.term
    if not goal.formula.has_inner_products:
        return None
    full, signed = contract.p_width, int(contract.p_signed)
    wires = goal.wires()
    old: list[int] = []
    new: list[int] = []
    numbers, facts = [], []
    for a, b in goal.pairs:
        number = Number([graph.input() for _ in range(full)], signed)  # stands for a * b from here on
        for wire in _look_alikes(goal, a, b, wires):
            signs: dict[str, Any] = {"a_signed": contract.a_signed, "b_signed": contract.b_signed}
            inner = Product(len(a.bits), len(b.bits), p_width=len(wire), addend=True, **signs)
            operands = {"a": a.bits, "b": b.bits, "c": [FALSE] * len(wire)}
            if (left := ProofSearch(Goal(graph, inner, operands, wire), budget).remainder()) is not None:
                difference, in_range = _as_number(graph, left, len(wire), {a.bits[-1], b.bits[-1]})
                old += wire
                new += graph.add(number.widened(graph, len(wire)), difference)
                break
        else:
            return None
        numbers.append(number)
        facts += [in_range, _facts(graph, contract, a, b, number)]
    return _Inside(numbers, old, new, facts)


def fact(goal: Goal, budget: Budget) -> int:
    """A literal that can be true for all operands, and that ties the inner products to their signs and ranges."""
    if not (inside := _inside(goal, budget)):
        return TRUE
    return reduce(goal.graph.and_, inside.facts, goal.graph.differ(inside.old, inside.new) ^ 1)


def holds(goal: Goal, budget: Budget) -> bool:
    """False says only that this way gave no proof."""
    if not (inside := _inside(goal, budget)):
        return False
    graph, contract, (numbers, old, new, facts) = goal.graph, goal.formula.term, inside
    full = contract.p_width
    replacements = {x >> 1: y ^ x & 1 for x, y in reversed(list(zip(old, new, strict=True))) if graph.gates[x >> 1]}
    result = graph.substitute(goal.result, replacements)
    facts.append(graph.differ(graph.substitute(old, replacements), new) ^ 1)  # a bit may be constant, or there twice
    if not goal.formula.scaling:  # the rest is a sum, which is a dot product with ones
        own: dict[str, Any] = {"a_signed": contract.p_signed, "b_signed": False, "subtract": goal.formula.subtract}
        summed = Dot(full, 1, terms=len(numbers), p_width=len(result), addend=True, **own)
        bits = {"a": [bit for number in numbers for bit in number.bits], "b": [TRUE] * len(numbers)}
        rest = Goal(graph, summed, bits | {"c": goal.addend.widened(graph, len(result))}, result)
        if ProofSearch(rest, budget).remainder() == []:
            return True
    total = goal.addend.widened(graph, full + 1 if goal.formula.scaling else len(result))
    for k, number in enumerate(numbers):
        minus = goal.formula.subtract >> k & 1
        total = graph.add(total, [bit ^ minus for bit in number.widened(graph, len(total))], minus)
    with Solver(graph, budget) as solver, suppress(UndecidedError):
        return solver.find([goal.differs(result, total), *facts], _CONFLICTS) is None
    return False


def _as_number(graph: Graph, terms: list[Term], width: int, signs: set[int]) -> tuple[list[int], int]:
    """Bits that can take the value of a polynomial modulo 2^width, and a literal that is true of that value.

    Terms in the sign bits alone are built exactly. The sum of the others is any number between its least and greatest.
    """
    weights = [to_int(weight, width, True) for weight, literals in terms if not signs.issuperset(literals)]
    least, span = sum(min(weight, 0) for weight in weights), sum(map(abs, weights))
    above_least = Number([graph.input() for _ in range(span.bit_length())] or [FALSE], FALSE)
    total = graph.add(_constant(least, width), above_least.widened(graph, width))
    for weight, literals in terms:
        if signs.issuperset(literals):
            total = graph.add(total, [reduce(graph.and_, literals, bit) for bit in _constant(weight, width)])
    return total, _at_most(graph, above_least, span)


def _at_most(graph: Graph, number: Number, limit: int) -> int:
    width = max(len(number.bits), limit.bit_length()) + 2
    return graph.add(number.widened(graph, width), _constant(-limit - 1, width))[-1]


def _look_alikes(goal: Goal, a: Number, b: Number, wires: list[list[int]]) -> list[list[int]]:
    """A few wires that in simulation are a * b plus a constant, or in fixed point near that. The likeliest is first."""
    graph, contract, scaling = goal.graph, goal.formula.term, goal.formula.scaling
    pairs = Block.join([contract.corners(), contract.random([0], 256)])  # the first is 0 x 0
    mask, exact = ones(len(pairs)), contract.numbers(contract.expected(pairs), pairs)["p"]
    wires = [wire for wire in wires if len(wire) >= max(contract.a_width, contract.b_width)]
    cone = graph.cone(bit for wire in wires for bit in wire)
    given = dict.fromkeys(graph.inputs(cone), 0) | waves_of({"a": a.bits, "b": b.bits}, pairs)
    waves, own, found = graph.simulate(cone, given, mask), {bit >> 1 for bit in a.bits + b.bits}, []
    for wire in map(list, dict.fromkeys(map(tuple, wires))):
        seen, whole = [wave_of(bit, waves, mask) for bit in wire], len(wire) >= contract.p_width
        slack = ones(scaling.shift) if scaling and whole else 0
        offsets = (sum((wave >> at & 1) << k for k, wave in enumerate(seen)) - int(x) for at, x in enumerate(exact))
        first = next(offsets)
        near = all(abs(to_int(offset - first, len(wire), True)) <= 2 * slack for offset in offsets)
        if near and own.issuperset(graph.inputs(cone := graph.cone(wire))):
            # The widest, up to the full product; then the earliest, which the others are made from.
            found.append((-min(len(wire), contract.p_width), len(cone), wire))
    return [wire for _, _, wire in sorted(found)[:3]]


def _facts(graph: Graph, contract: Product, a: Number, b: Number, number: Number) -> int:
    """A literal that is true of every product: its sign, when it is zero, and how near it can come to its ends."""
    bits = number.widened(graph, len(number.bits) + 1)

    def at_most(limit: int) -> int:
        return _at_most(graph, number, limit)

    def equals(literals: list[int], value: int) -> int:
        return graph.differ(literals, _constant(value, len(literals))) ^ 1

    ends = [sorted({low, low + 1, high - 1, high}) for low, high in contract.ranges]
    values = {(x, y): x * y for x, y in product(*ends)}
    least, most = contract.reach
    largest = graph.any(
        graph.and_(equals(a.bits, x), equals(b.bits, y)) for (x, y), value in values.items() if value == most
    )
    second = max((value for value in values.values() if value < most), default=most)
    nonzero = graph.and_(graph.any(a.bits), graph.any(b.bits))
    negative = graph.and_(nonzero, graph.xor(graph.and_(a.signed, a.bits[-1]), graph.and_(b.signed, b.bits[-1])))
    broken = [at_most(least - 1), graph.xor(bits[-1], negative), graph.xor(graph.any(bits), nonzero)]
    # With one bit in an operand, the largest product may be 0, which other operands than the ends give too.
    top = graph.mux(largest, at_most(second), equals(bits, most)) if most else at_most(most)
    return graph.any([*broken, top ^ 1]) ^ 1
