"""The prover against exhaustive simulation, on mutants of gates: it must never call a wrong design proven.

Simulation inside the prover would catch most mutants before any proof began, so each method is tried alone.
"""

import random
from collections import Counter
from functools import partial

import pytest

from bw_flow.kinds.cores import Core
from bw_flow.netlist.budget import Budget
from bw_flow.prove import algebra, search
from bw_flow.prove.search import ProofSearch
from tests.support.mutants import SMALL_CORES, Exhaustive, gate_mutant
from tests.support.proving import goal_of, outputs_for, styled

MUTANTS = 60

DESIGNS = {core.label: core.dut for core in SMALL_CORES}
DESIGNS["booth_gates"] = partial(styled, "booth_gates", 4)
DESIGNS["carry_select"] = partial(styled, "carry_select", 4)


def assert_is_true(outcome, mutant, is_wrong):
    """An outcome must have a counterexample just if the mutant is wrong, and that must give a wrong result."""
    assert (outcome.counterexample is not None) == is_wrong
    if is_wrong:
        block = mutant.contract.operations(**{name: [value] for name, value in outcome.counterexample.items()})
        assert outputs_for(mutant, block) != mutant.contract.expected(block)["p"].tolist()


@pytest.mark.parametrize("name", DESIGNS)
def test_mutants_of_the_gates(name, monkeypatch):
    # So few vectors make simulation suggest false carries.
    monkeypatch.setattr(search, "_RANDOM_VECTORS", 8)
    monkeypatch.setattr(search, "_CORNER_VECTORS", 1)
    goal = goal_of(DESIGNS[name]())
    truth = Exhaustive(goal)
    # A limit of some 40 terms leaves no proof without those carries.
    hardly_any_terms = 40 - search._TERMS_FOR_EACH_NODE * len(goal.graph.cone(goal.p))
    limits = [search._SPARE_TERMS, hardly_any_terms]

    rng = random.Random(name)
    rewritten = Counter()
    for _ in range(MUTANTS):
        monkeypatch.setattr(search, "_SPARE_TERMS", rng.choice(limits))
        with goal.graph.temporary():
            mutant = gate_mutant(goal, rng)
            is_wrong = truth.is_wrong(mutant)
            methods = ProofSearch(mutant, Budget(60))
            assert_is_true(methods.exhaust(), mutant, is_wrong)
            assert_is_true(methods.solve(10**6), mutant, is_wrong)
            outcome = methods.rewrite()
            if outcome:
                assert_is_true(outcome, mutant, is_wrong)
                rewritten["wrong" if is_wrong else "right"] += 1
    assert rewritten["wrong"] >= 5
    assert rewritten["right"] >= 5


def bad_steps(graph, outputs, inputs, rng):
    """Return a step for each gate. Three take any node for a carry, and one may be out of order."""
    gates = [node for node in reversed(graph.cone(outputs)) if graph.gates[node]]
    steps = [algebra.Step(node, graph.fanins(node)) for node in gates]
    for place in rng.sample(range(len(steps)), 3):
        steps[place] = algebra.Step(gates[place], inputs, carry=rng.choice(gates))
    if rng.random() < 0.3:
        new_place = rng.randrange(len(steps))
        steps.insert(new_place, steps.pop(rng.randrange(len(steps))))
    return steps


def test_a_bad_heuristic_cannot_make_a_proof():
    """With bad steps rewriting may get stuck, but what it says is true."""
    goal = goal_of(Core("bw_mult", 3, 3, "TREE", "PREFIX").dut())
    graph = goal.graph
    inputs = tuple(graph.inputs(graph.cone(goal.p)))
    truth = Exhaustive(goal)
    rng = random.Random(1)
    tally = Counter()
    for _ in range(300):
        mutant = gate_mutant(goal, rng)
        steps = bad_steps(graph, mutant.p, inputs, rng)
        tables = algebra.TruthTables(graph)
        try:
            remainder = algebra.remainder(mutant.error(mutant.p), steps, tables, width=6, limit=5000, budget=Budget())
        except algebra.StuckError:
            tally["stuck"] += 1
        else:
            assert bool(remainder) == truth.is_wrong(mutant)
            tally["wrong" if remainder else "right"] += 1
    assert tally["stuck"] >= 5
    assert tally["wrong"] >= 5
    assert tally["right"] >= 5
