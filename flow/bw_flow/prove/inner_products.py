"""Prove a design through the products inside it: each of those by rewriting, and what is made of them by SAT.

Simulation says which wires look like products, which is only advice. A wire takes part once it is proven to be one.
"""

from collections.abc import Callable
from contextlib import suppress
from itertools import product

from bw_flow.netlist import unroll
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import TRUE, Graph, wave_of
from bw_flow.netlist.sat import Solver, UndecidedError
from bw_flow.netlist.vectors import waves_of
from bw_flow.prove.goal import Goal, Number, add
from bw_model import Dot, Fixed, Product
from bw_model.words import Block, ones

_CONFLICTS = 500_000


def _constant(value: int, width: int) -> list[int]:
    return [value >> k & 1 for k in range(width)]


def holds(goal: Goal, circuit: Circuit, latency: int, rewrites: Callable[[Goal], bool], budget: Budget) -> bool:
    """False says only that this way gave no proof. `rewrites` tells whether rewriting proves a goal."""
    graph, contract = goal.graph, goal.contract
    if not isinstance(contract, Fixed | Dot):
        return False
    full, signed = contract.product.p_width, int(contract.p_signed)
    wires = [wire for edges in range(latency + 1) for wire in unroll.wires(circuit, edges)]
    replacements: dict[int, int] = {}
    numbers, facts = [], []
    for a, b in goal.pairs:
        number = Number([graph.input() for _ in range(full)], signed)  # stands for a * b from here on
        for wire, offset in _look_alikes(goal, a, b, wires):
            inner = Product(
                len(a.bits),
                len(b.bits),
                a_signed=contract.a_signed,
                b_signed=contract.b_signed,
                p_width=len(wire),
                addend=True,
            )
            if rewrites(Goal(graph, inner, {"a": a.bits, "b": b.bits, "c": _constant(offset, len(wire))}, wire)):
                for old, new in zip(
                    wire, add(graph, number.widened(graph, len(wire)), _constant(offset, len(wire))), strict=True
                ):
                    if graph.gates[old >> 1]:
                        replacements.setdefault(old >> 1, new ^ old & 1)
                break
        else:
            return False
        numbers.append(number)
        facts.append(_facts(graph, contract.product, a, b, number))

    result = graph.substitute(goal.result, replacements)
    if isinstance(contract, Dot):  # the rest is a sum, which is a dot product with ones
        summed = Dot(
            full, 1, terms=contract.terms, a_signed=contract.p_signed, b_signed=False, p_width=len(result), addend=True
        )
        bits = {"a": [bit for number in numbers for bit in number.bits], "b": [TRUE] * contract.terms}
        if rewrites(Goal(graph, summed, bits | {"c": goal.addend.widened(graph, len(result))}, result)):
            return True
    total = goal.addend.widened(graph, full + 1 if isinstance(contract, Fixed) else len(result))
    for number in numbers:
        total = add(graph, total, number.widened(graph, len(total)))
    with Solver(graph, budget) as solver, suppress(UndecidedError):
        return solver.find([goal.differs(result, total), *facts], _CONFLICTS) is None
    return False


def _look_alikes(goal: Goal, a: Number, b: Number, wires: list[list[int]]) -> list[tuple[list[int], int]]:
    """A few wires that are a * b plus a constant in simulation, each with that constant. The likeliest is first."""
    graph, contract = goal.graph, goal.contract
    assert isinstance(contract, Fixed | Dot)
    pairs = Block.join([contract.product.corners(), contract.product.random([0], 256)])  # the first is 0 x 0
    mask, exact = ones(len(pairs)), contract.exact(pairs["a"], pairs["b"])
    wires = [wire for wire in wires if len(wire) >= max(contract.a_width, contract.b_width)]
    cone = graph.cone(bit for wire in wires for bit in wire)
    given = dict.fromkeys(graph.inputs(cone), 0) | waves_of({"a": a.bits, "b": b.bits}, pairs)
    waves, own, found = graph.simulate(cone, given, mask), {bit >> 1 for bit in a.bits + b.bits}, []
    for wire in map(list, dict.fromkeys(map(tuple, wires))):
        seen = [wave_of(bit, waves, mask) for bit in wire]
        offset, last = (sum((wave >> at & 1) << k for k, wave in enumerate(seen)) for at in (0, len(pairs) - 1))
        if last != (int(exact[-1]) + offset) & ones(len(wire)):  # a quick way out for most wires
            continue
        words = Block({"p": (exact.astype(object) + offset) & ones(len(wire))})
        wanted = waves_of({"p": [2 * k + 2 for k in range(len(wire))]}, words)
        if seen == list(wanted.values()) and own.issuperset(graph.inputs(cone := graph.cone(wire))):
            # The widest, up to the full product; then the earliest, which the others are made from.
            found.append((-min(len(wire), contract.product.p_width), len(cone), wire, offset))
    return [(wire, offset) for _, _, wire, offset in sorted(found)[:3]]


def _facts(graph: Graph, contract: Product, a: Number, b: Number, number: Number) -> int:
    """A literal that is true of every product: its sign, when it is zero, and how near it can come to its ends."""
    width = len(number.bits) + 2
    bits = number.widened(graph, width)

    def at_most(limit: int) -> int:
        return add(graph, bits, _constant(-limit - 1, width))[-1]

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
