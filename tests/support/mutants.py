"""Small designs, mutants of their gates, and the truth about those by exhaustive simulation."""

import dataclasses

from bw_bench.stimulus import Stimulus
from bw_flow.kinds.cores import Core
from bw_flow.netlist.graph import wave_of
from bw_flow.netlist.vectors import waves_of
from bw_model.words import Block, ones

SMALL_CORES = [
    Core("bw_mult", 4, 4, "TREE", "PREFIX"),
    Core("bw_mult", 5, 3, "TREE", "INFERRED"),
    Core("bw_mult", 3, 5, "ARRAY", "PREFIX"),
    Core("bw_mult", 5, 3, "CHAIN"),
    Core("bw_mult_add", 2, 2, "TREE", "PREFIX", p_width=5),
    Core("bw_mult_add", 3, 2, "ARRAY", "INFERRED", p_width=4),
    Core("bw_mult_pipe", 2, 2, "TREE", "PREFIX", p_width=4, stages=4),
    Core("bw_mult_pipe", 2, 3, "TREE", "INFERRED", p_width=3, stages=2),
    Core("bw_mult_pipe", 2, 2, "ARRAY", "INFERRED", p_width=4, stages=3),
]


class Exhaustive:
    """The truth about gate-level mutants of one design: all inputs, against the golden model."""

    def __init__(self, goal):
        block = Block.join(Stimulus.exhaustive(goal.contract).blocks())
        self.inputs = waves_of(goal.operands, block)
        self.mask = ones(len(block))
        products = goal.contract.expected(block)["p"].tolist()
        self.expected = [sum((value >> k & 1) << n for n, value in enumerate(products)) for k in range(len(goal.p))]

    def is_wrong(self, goal):
        waves = goal.graph.simulate(goal.graph.cone(goal.p), self.inputs, self.mask)
        return [wave_of(bit, waves, self.mask) for bit in goal.p] != self.expected


def gate_mutant(goal, rng):
    """Return the goal with one gate changed, or inverted only under a rare condition on other nodes."""
    graph = goal.graph
    cone = graph.cone(goal.p)
    node = rng.choice([node for node in cone if graph.gates[node]])
    _, x, y = graph.gates[node]

    def earlier_literal():
        return 2 * rng.choice(cone[: cone.index(node)]) + rng.getrandbits(1)

    rare = graph.any(earlier_literal() for _ in range(rng.randint(4, 12))) ^ 1
    other_gates = [graph.and_(x, y), graph.xor(x, y), graph.or_(x, y), x, y, graph.and_(x, earlier_literal())]
    changed = rng.choice([rng.choice(other_gates), graph.xor(2 * node, rare)])
    return dataclasses.replace(goal, p=graph.substitute(goal.p, {node: changed}))
