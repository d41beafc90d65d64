"""The proof of a gate netlist, by its equality with its source or with one of the usual multipliers."""

import dataclasses
import random
from collections import Counter

import pytest

from bw_flow.commands.user_design import UserDesign
from bw_flow.design.notes import Condition
from bw_flow.kinds.cores import Core
from bw_flow.netlist.budget import Budget
from bw_flow.prove import prove, references, strategies
from bw_flow.prove.search import ProofSearch
from bw_flow.synth.library import DEFAULT_LIBERTY
from tests.support.gate_netlists import netlist_of_core, netlist_of_star
from tests.support.mutants import Exhaustive, gate_mutant
from tests.support.proving import goal_of

WIDTH = 10
"""SAT alone cannot prove a multiplier of this width, so a proof must match the inner nodes."""
MUTANTS = 150

needs_osu018 = pytest.mark.needs("qflow-tech-osu018")


def netlist_and_source(folder, design, width, liberty=DEFAULT_LIBERTY):
    """Return a netlist and its source as designs under test. `design` is "star", "booth" or an ARCH of bw_mult."""
    if design in ("star", "booth"):
        gates = netlist_of_star(folder, width, liberty, booth=design == "booth")
        source = UserDesign([folder / "star.v"], parameters=[f"A_WIDTH={width}"]).dut()
    else:
        gates = netlist_of_core(folder, design, width, liberty)
        source = Core("bw_mult", width, width, design).dut()
    return UserDesign([gates], liberty=[liberty] if liberty else []).dut(), source


@pytest.mark.parametrize(
    ("design", "liberty"),
    [
        pytest.param("CHAIN", None, id="CHAIN on an iCE40"),
        pytest.param("booth", None, id="booth on an iCE40"),
        pytest.param("DSP", DEFAULT_LIBERTY, id="DSP on cells", marks=needs_osu018),
    ],
)
def test_a_netlist_is_proven_through_its_source(tmp_path, design, liberty):
    netlist, source = netlist_and_source(tmp_path, design, WIDTH, liberty)
    proof = prove(netlist, seconds=100, reference=source)
    assert proof.verdict == "proven", proof.reason
    assert not any(isinstance(remark, Condition) for remark in proof.remarks)
    assert "equal to its source" in proof.method


@needs_osu018
@pytest.mark.parametrize("design", ["star", "booth"])
def test_a_usual_netlist_is_proven_alone(tmp_path, design):
    """A netlist of bw_mult is proven alone among the tests of the whole command."""
    netlist, _ = netlist_and_source(tmp_path, design, WIDTH)
    proof = prove(netlist, seconds=100)
    assert proof.verdict == "proven", proof.reason
    assert not any(isinstance(remark, Condition) for remark in proof.remarks)
    assert "node by node" in proof.method


@needs_osu018
@pytest.mark.parametrize("design", ["TREE", "booth"])
def test_mutants_of_a_netlist(tmp_path, monkeypatch, design):
    """A mutant must be proven equal to the reference exactly if it is right."""
    monkeypatch.setattr(ProofSearch, "sample", lambda _: None)
    netlist, _ = netlist_and_source(tmp_path, design, width=4)
    goal = goal_of(netlist)
    graph = goal.graph
    reference = next(references.references_for(goal, None, goal_of, Budget(60)))
    truth = Exhaustive(goal)
    rng = random.Random(design)

    tally = Counter()
    for _ in range(MUTANTS):
        mutant = gate_mutant(goal, rng)
        vectors = rng.choice([2, 8, 64])  # so few that simulation suggests false pairs of nodes
        mask = (1 << vectors) - 1
        cone = graph.cone([*mutant.p, *reference.goal.p])
        waves = graph.simulate(cone, {node: rng.getrandbits(vectors) for node in graph.inputs(cone)}, mask)
        outcome = strategies.by_equivalence(mutant, [reference._replace(waves=waves, mask=mask)], Budget(60))
        is_proven = outcome is not None
        assert is_proven != truth.is_wrong(mutant)
        tally[is_proven] += 1
    assert tally[True] >= 5
    assert tally[False] >= 5

    # Equality with a reference proves nothing if the reference is wrong too.
    wrong = gate_mutant(goal, rng)
    while not truth.is_wrong(wrong):
        wrong = gate_mutant(goal, rng)
    waves = graph.simulate(graph.cone(wrong.p), truth.inputs, truth.mask)
    itself = references.Reference("itself", dataclasses.replace(wrong), waves, truth.mask)
    assert strategies.by_equivalence(wrong, [itself], Budget(60)).counterexample
