"""Prove a design through the products inside it: each of those by rewriting, and what is made of them by SAT.

This serves fixed-point and dot products.

1. Simulation suggests a wire that looks like each product. No proof rests on that.
2. Rewriting gives the wire's exact difference from the product: nothing, or a constant that rounds, or the terms that
   a faithful multiplier leaves out.
3. New inputs stand for the product, and the wire is rebuilt from those and the difference. No multiplier is left, so
   SAT can compare the rest of the design with the contract.
"""

from dataclasses import dataclass, field
from itertools import chain

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import FALSE, TRUE, Graph, Waves, constant_word, distinct, literal_of
from bw_flow.netlist.sat import Solver
from bw_flow.netlist.vectors import value_at, waves_of
from bw_flow.prove.algebra import Term
from bw_flow.prove.goal import Goal
from bw_flow.prove.number import Number, add_or_subtract
from bw_flow.prove.product_facts import facts_of_product
from bw_flow.prove.search import ProofSearch
from bw_model import Dot, Product
from bw_model.words import Block, ones, to_int

_CONFLICTS = 500_000
_RANDOM_VECTORS = 256
_MOST_CANDIDATES = 3


@dataclass
class _Abstraction:
    """A design's wires that hold its products, and the same wires without any multiplier."""

    products: list[Number] = field(default_factory=list)
    """New inputs, which stand for the exact products."""
    old_bits: list[int] = field(default_factory=list)
    """The bits of the wires in the design."""
    new_bits: list[int] = field(default_factory=list)
    """The same bits, made from `products`."""
    facts: list[int] = field(default_factory=list)
    """Literals that are true whenever the new inputs have the values that they stand for."""


def fact(goal: Goal, budget: Budget) -> int:
    """Return a literal that ties the wires of the inner products to their signs and ranges, or TRUE if none is found.

    For any operands, some values of the new inputs make it true. So to assume it rules out no operation.
    """
    abstraction = _abstract_products(goal, budget)
    if abstraction is None:
        return TRUE
    wires_agree = goal.graph.equal(abstraction.old_bits, abstraction.new_bits)
    return goal.graph.all([wires_agree, *abstraction.facts])


def holds(goal: Goal, budget: Budget) -> bool:
    """Return whether this strategy proves the goal. False proves nothing."""
    abstraction = _abstract_products(goal, budget)
    if abstraction is None:
        return False
    graph = goal.graph
    replacements = _replacements(graph, abstraction)
    result = graph.substitute(goal.result, replacements)
    # A bit of a wire may be constant, or be there twice. It is then not replaced, but is still known to agree.
    wires_agree = graph.equal(graph.substitute(abstraction.old_bits, replacements), abstraction.new_bits)

    if not goal.formula.scaling and _rewrites_to_a_sum(goal, result, abstraction.products, budget):
        return True

    total = goal.addend.resized(graph, goal.total_width)
    for k, product in enumerate(abstraction.products):
        total = add_or_subtract(graph, total, product.resized(graph, len(total)), goal.formula.subtracts(k))
    with Solver(graph, budget) as solver:
        return solver.refutes([goal.differs(result, total), *abstraction.facts, wires_agree], _CONFLICTS)


def _replacements(graph: Graph, abstraction: _Abstraction) -> dict[int, int]:
    """Return the new literal for each gate of the wires. A gate that is there twice takes the first."""
    replacements: dict[int, int] = {}
    for old, new in zip(abstraction.old_bits, abstraction.new_bits, strict=True):
        if graph.gates[old >> 1]:
            replacements.setdefault(old >> 1, new ^ (old & 1))
    return replacements


def _rewrites_to_a_sum(goal: Goal, result: list[int], products: list[Number], budget: Budget) -> bool:
    """Return whether rewriting shows `result` to be the sum of `products` and c, which is a dot product with ones."""
    term = goal.formula.term
    contract = Dot(
        a_width=term.p_width,
        b_width=1,
        terms=len(products),
        a_signed=term.p_signed,
        b_signed=False,
        p_width=len(result),
        addend=True,
        subtract=goal.formula.subtract,
    )
    product_bits = []
    for product in products:
        product_bits += product.bits
    operands = {"a": product_bits, "b": [TRUE] * len(products), "c": goal.addend.resized(goal.graph, len(result))}
    return ProofSearch(Goal(goal.graph, contract, operands, result), budget).rewrites_to_zero()


def _abstract_products(goal: Goal, budget: Budget) -> _Abstraction | None:
    """Find a wire for each product and rebuild it from new inputs. Return None if some product has no such wire."""
    if not goal.formula.has_inner_products:
        return None
    graph = goal.graph
    term = goal.formula.term
    wires = goal.wires()
    abstraction = _Abstraction()
    for a, b in goal.pairs:
        product = Number([graph.input() for _ in range(term.p_width)], literal_of(term.p_signed))
        for wire in _candidate_wires(goal, a, b, wires):
            difference = _difference_from_product(goal, wire, a=a, b=b, budget=budget)
            if difference is not None:
                break
        else:
            return None
        offset, is_in_range = _as_word(graph, difference, len(wire), sign_bits={a.bits[-1], b.bits[-1]})
        abstraction.products.append(product)
        abstraction.old_bits += wire
        abstraction.new_bits += graph.add(product.resized(graph, len(wire)), offset)
        abstraction.facts += [is_in_range, facts_of_product(graph, term, a=a, b=b, p=product)]
    return abstraction


def _difference_from_product(goal: Goal, wire: list[int], *, a: Number, b: Number, budget: Budget) -> list[Term] | None:
    """Return wire - a·b modulo the wire's width, as a polynomial in the inputs, or None if rewriting gives up."""
    term = goal.formula.term
    contract = Product(
        len(a.bits), len(b.bits), a_signed=term.a_signed, b_signed=term.b_signed, p_width=len(wire), addend=True
    )
    # With an addend, even one of zero, a contract is modulo the width of p.
    operands = {"a": a.bits, "b": b.bits, "c": [FALSE] * len(wire)}
    return ProofSearch(Goal(goal.graph, contract, operands, wire), budget).remainder()


def _as_word(graph: Graph, terms: list[Term], width: int, sign_bits: set[int]) -> tuple[list[int], int]:
    """Return a word that can take the value of a polynomial modulo 2^width, and a literal that is true when it does.

    Terms in the sign bits alone are built exactly. The sum of the others is any number from its least to its greatest.
    """
    exact_terms = []
    other_weights = []
    for weight, literals in terms:
        if sign_bits.issuperset(literals):
            exact_terms.append((weight, literals))
        else:
            other_weights.append(to_int(weight, width, signed=True))
    least = sum(weight for weight in other_weights if weight < 0)
    span = sum(abs(weight) for weight in other_weights)

    free_bits = [graph.input() for _ in range(span.bit_length())]
    above_least = Number(free_bits or [FALSE], signed=FALSE)
    word = graph.add(constant_word(least, width), above_least.resized(graph, width))
    for weight, literals in exact_terms:
        term = [graph.all([bit, *literals]) for bit in constant_word(weight, width)]
        word = graph.add(word, term)
    return word, above_least.at_most(graph, span)


def _candidate_wires(goal: Goal, a: Number, b: Number, wires: list[list[int]]) -> list[list[int]]:
    """Return a few wires that in simulation are a * b plus a constant, or in fixed point near that.

    The likeliest comes first: the widest, up to the full product, and then the one with the least logic, from which
    the others are made.
    """
    graph = goal.graph
    term = goal.formula.term
    wide_enough = [wire for wire in wires if len(wire) >= max(term.a_width, term.b_width)]
    operations = Block.join([term.corners(), term.random([0], _RANDOM_VECTORS)])
    products = [int(product) for product in term.numbers(term.expected(operations), operations)["p"]]
    waves = _simulate(graph, wide_enough, waves_of({"a": a.bits, "b": b.bits}, operations), ones(len(operations)))

    operand_nodes = {bit >> 1 for bit in a.bits + b.bits}
    ranked = []
    for wire in distinct(wide_enough):
        tolerance = 0
        if goal.formula.scaling and len(wire) >= term.p_width:
            tolerance = 2 * ones(goal.formula.scaling.shift)
        if not _follows_products(wire, waves, products, tolerance):
            continue
        cone = graph.cone(wire)
        if operand_nodes.issuperset(graph.inputs(cone)):
            ranked.append((-min(len(wire), term.p_width), len(cone), wire))
    return [wire for _, _, wire in sorted(ranked)[:_MOST_CANDIDATES]]


def _simulate(graph: Graph, wires: list[list[int]], given: Waves, mask: int) -> Waves:
    """Return the waves of the wires. The inputs that are not given are 0."""
    cone = graph.cone(chain.from_iterable(wires))
    return graph.simulate(cone, dict.fromkeys(graph.inputs(cone), 0) | given, mask)


def _follows_products(wire: list[int], waves: Waves, products: list[int], tolerance: int) -> bool:
    """Return whether wire - product, under each vector, is within `tolerance` of what it is under the first."""
    first_offset = value_at(wire, waves, 0) - products[0]
    for vector, product in enumerate(products):
        offset = value_at(wire, waves, vector) - product
        if abs(to_int(offset - first_offset, len(wire), signed=True)) > tolerance:
            return False
    return True
