"""`bwmult synth` on our cores, with standard cells."""

import json
from xml.etree import ElementTree

import pytest

from bw_flow.synth import standard_cells
from bw_flow.synth.library import DEFAULT_LIBERTY
from tests.support.synthesis import needs_standard_cells

pytestmark = needs_standard_cells


def test_the_tree_beats_every_yosys_variant_at_8_bits(synth, best, out):
    done = synth("--adder=PREFIX", "--tie-off")
    ours = "bw_mult TREE PREFIX"
    tied = "bw_mult_add TREE PREFIX, tied off"
    for figure, greatest_ratio in [("delay", 0.8), ("area x delay", 0.6), ("energy", 0.7)]:
        figures = best(done, figure)
        peers = [value for name, value in figures.items() if name.startswith("a * b")]
        assert len(set(peers)) > 9  # the twelve variants give different netlists
        assert figures[ours] < min(peers)
        assert figures[ours] <= greatest_ratio * figures["a * b"]
    areas = best(done, "area")
    assert areas[tied] <= 1.09 * areas[ours]  # the manual's 4%, and its noise of 5%
    for row in done.json["rows"]:
        expected = True if row["name"] in (ours, tied) else None
        assert {point["proven"] for point in row["points"]} == {expected}

    assert json.loads((out / "synth.json").read_text()) == done.json
    dots = ElementTree.parse(out / "synth.svg").findall("{*}circle")
    assert len(dots) == 2 * 2 * 14  # two panels, two scripts, and fourteen designs


def test_the_accumulator_beats_a_product_register_and_an_adder(synth, best, monkeypatch):
    """A netlist with a loop is slow to simulate, so only those are checked on which the verdict rests."""
    with_checks = standard_cells.with_checks

    def with_fewer_checks(point, design, wrapper, *, library, **arguments):
        if design.family == "ours" or design.name == "acc + a * b":
            return with_checks(point, design, wrapper, **arguments)
        return point

    monkeypatch.setattr(standard_cells, "with_checks", with_fewer_checks)
    done = synth("--top=bw_mac", "--p-width=32", "--tie-off")
    for figure, greatest_ratio in [("delay", 0.68), ("area x delay", 0.78)]:
        figures = best(done, figure)
        ours = [value for name, value in figures.items() if name.startswith("bw_mac")]
        peers = [value for name, value in figures.items() if not name.startswith("bw_mac")]
        assert min(ours) < greatest_ratio * min(peers)


@pytest.mark.usefixtures("one_script")
def test_the_flags_reach_the_library_and_worker_processes_measure_the_designs(synth, write):
    library = write(DEFAULT_LIBERTY.read_text(), "mine.lib")
    constraints = ["--liberty", library, "--dont-use=OAI21*", "--driver=INVX1", "--load=0.2"]
    done = synth("--width=1", "--stages=1", "--adder=INFERRED", "--peers=plain", "--jobs=2", *constraints)
    assert done.status == 0
    assert "mine.lib less 1 of its cells, inputs driven by INVX1, 0.2 pF on each output" in done.err


@pytest.mark.usefixtures("one_script")
def test_a_wrong_netlist_fails_the_run(synth, monkeypatch):
    monkeypatch.setattr("bw_flow.netlist.peers.product_in_verilog", lambda *_: "a * b")
    done = synth("--width=3", "--adder=INFERRED", "--peers=plain")
    assert done.status == 1
    assert done.json["verdict"] == "fail"
    assert "WRONG  a * b: the netlist of the area script gets" in done.err


def test_a_run_without_time_is_undecided(synth):
    done = synth("--width=32", "--adder=PREFIX", "--peers=plain", "--time=0.01")
    assert done.status == 3
    assert done.json["verdict"] == "unknown"
    assert "ran out of time" in done.err
