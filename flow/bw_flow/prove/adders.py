"""Find the adders in a graph by what they compute, whatever gates they are made of.

A sum bit is the parity of two or three nodes. Its carry is their AND or majority, in any polarity. In a ripple or a
tree the carry is built from those same nodes. In a prefix or look-ahead adder it is not: there simulation suggests
the carry, and SAT must prove it. This is advice: no proof rests on it.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import Graph, Waves, wave_of
from bw_flow.netlist.sat import Solver
from bw_flow.netlist.vectors import counting
from bw_flow.prove.algebra import Cut, Functions, Step
from bw_flow.prove.cuts import small_cuts
from bw_model.words import ones

_PARITIES = {2: (0b0110, 0b1001), 3: (0b10010110, 0b01101001)}
_CONFLICTS = 20_000
_LOOK_ALIKES = 16
"""How many nodes with the wave of a carry are put to SAT."""


def _carries(waves: list[int], mask: int) -> Iterator[int]:
    """The carry of two or three waves, for each choice of their polarities but the inverse of another."""
    for x in (waves[0], waves[0] ^ mask):
        for y in (waves[1], waves[1] ^ mask):
            yield x & y | (x | y) & waves[2] if len(waves) == 3 else x & y


_CARRIES = {size: list(_carries(list(counting(size)), ones(1 << size))) for size in (2, 3)}


@dataclass
class Adders:
    parities: dict[int, list[Cut]] = field(default_factory=dict)
    """For each node that could be a sum bit, the cuts that it is the parity of."""
    choices: dict[int, list[Step]] = field(default_factory=dict)
    """For each sum bit, the adders that it could belong to."""
    constants: dict[int, Cut] = field(default_factory=dict)
    """Nodes that a cut shows to be constant."""


def find_adders(graph: Graph, outputs: list[int], budget: Budget) -> Adders:
    """The adders whose sum and carry are built from the same nodes."""
    adders = Adders()
    carries: defaultdict[Cut, list[int]] = defaultdict(list)
    for node, cuts in small_cuts(graph, graph.cone(outputs), budget).items():
        for leaves, table in cuts.items():
            inverse = table ^ ones(1 << len(leaves))
            if not table or not inverse:
                adders.constants.setdefault(node, leaves)
            elif table in _PARITIES.get(len(leaves), ()):
                adders.parities.setdefault(node, []).append(leaves)
            elif len(leaves) > 1 and (table in _CARRIES[len(leaves)] or inverse in _CARRIES[len(leaves)]):
                carries[leaves].append(node)
    for node, parities in adders.parities.items():
        adders.choices[node] = [Step(node, leaves, carry) for leaves in parities for carry in carries.get(leaves, ())]
    return adders


def add_fast_carries(
    adders: Adders, functions: Functions, outputs: list[int], waves: Waves, mask: int, budget: Budget
) -> None:
    """Add to `adders` those whose carry is computed elsewhere, and to `functions` the proof of each."""
    # A carry goes into a sum bit or is an output. That tells it from the group signals that nearly equal it.
    summed = {leaf for parities in adders.parities.values() for leaves in parities for leaf in leaves}
    by_wave: defaultdict[int, list[int]] = defaultdict(list)
    for node in sorted(summed | {output >> 1 for output in outputs}):
        if functions.graph.gates[node]:
            by_wave[min(waves[node], waves[node] ^ mask)].append(node)

    # What lies behind the sum bit of a full adder cannot matter to a later adder, so SAT is spared it.
    sums = {node for node, steps in adders.choices.items() if any(len(step.leaves) == 3 for step in steps)}
    with Solver(functions.graph, budget, free=sums) as solver:

        def carries_of(node: int, leaves: Cut) -> Iterator[int]:
            built = [step.carry for step in adders.choices[node] if step.leaves == leaves]
            tables = {functions.table(carry, leaves) for carry in built if carry}
            inverse, last = ones(1 << len(leaves)), leaves[-1]
            for table, wave in zip(_CARRIES[len(leaves)], _carries([waves[k] for k in leaves], mask), strict=True):
                if table in tables or table ^ inverse in tables:
                    continue
                # Nodes are numbered from the low end, so the carry out is likely to follow soon after the carry in.
                alike = sorted(by_wave.get(min(wave, wave ^ mask), ()), key=lambda k: (k < last, abs(k - last)))
                for other in alike[:_LOOK_ALIKES]:
                    wanted = table if waves[other] == wave else table ^ inverse
                    if other in functions.graph.cone([2 * node], range(other + 1)):
                        continue  # the sum bit reads it
                    if functions.prove(other, leaves, wanted, solver, _CONFLICTS):
                        yield other
                        break

        for node, parities in adders.parities.items():
            budget.check()
            for leaves in sorted(parities, key=len, reverse=True):
                if node not in sums:
                    found = [Step(node, leaves, carry) for carry in carries_of(node, leaves)]
                    adders.choices[node] += found
                    if found and len(leaves) == 3:
                        sums.add(node)


def add_lost_carries(adders: Adders, functions: Functions, waves: Waves, mask: int, budget: Budget) -> bool:
    """A sum that cannot overflow has no carry out of its top column. Make each such carry, and prove that it is 0.

    It says whether there was one.
    """
    graph, found = functions.graph, False
    alone = [(node, cut) for node, cuts in adders.parities.items() if not adders.choices[node] for cut in cuts]
    with Solver(graph, budget) as solver:
        for node, leaves in alone:
            for x, y in product(*((2 * leaf, 2 * leaf + 1) for leaf in leaves)) if len(leaves) == 2 else ():
                if wave_of(x, waves, mask) & wave_of(y, waves, mask):
                    continue
                if not functions.prove(carry := graph.and_(x, y) >> 1, (), 0, solver, _CONFLICTS):
                    return found  # it is only rare, as many more are likely to be
                adders.constants[carry], found = (), True
                adders.choices[node].append(Step(node, leaves, carry))
    return found
