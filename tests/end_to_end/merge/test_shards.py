"""Runs in shards, and `bwmult merge` on what they stored."""

import json
import shlex

import pytest

from bw_flow.design.sources import Design
from tests.support.paths import ROOT
from tests.support.stored import STORED


def test_all_shards_merge_to_the_whole_run(sim, bwmult, designs, tmp_path):
    design = designs / "square_rule_unequal.v"
    for number in (1, 2, 3):
        assert sim(design, f"--shard={number}/3", "--out", tmp_path).status < 2
    first, second, third = sorted(tmp_path.glob("*.json"))
    assert not json.loads(first.read_text())["exhaustive"]

    whole = sim(design).json
    merged = bwmult("merge", tmp_path, "--json", "--out", tmp_path)
    assert whole["exhaustive"]
    assert merged.status == 1
    for key in ("vectors", "mismatches", "exhaustive", "diagnosis", "coverage"):
        assert merged.json[key] == whole[key]

    partial = bwmult("merge", first, third, "--json", "--out", tmp_path / "partial")
    assert not partial.json["exhaustive"]
    assert "Missing shards, with seed 1: 2/3" in partial.err
    completed = bwmult("merge", *(tmp_path / "partial").glob("*.json"), second, "--json").json
    assert completed["exhaustive"]
    assert completed["notes"] == []


@pytest.mark.parametrize("name", ["pipe", "serial", "pins"])
def test_a_shard_of_format_1_needs_its_other_half_and_merges_with_a_new_one(bwmult, tmp_path, monkeypatch, name):
    monkeypatch.chdir(ROOT)
    old_file = STORED / "format-1-halves" / f"{name}.json"
    old = json.loads(old_file.read_text())
    assert bwmult("merge", old_file, "--strict").status == 3

    if name == "pipe":  # the stored half is of other RTL, which merge rightly refuses
        monkeypatch.setattr(Design, "digest", old["rtl"])
    _, *other_half = shlex.split(old["parts"][0]["replay"].replace("1/2", "2/2"))
    assert bwmult(*other_half, "--jobs=1", "--out", tmp_path).status == 0

    merged = bwmult("merge", old_file, tmp_path, "--strict", "--json")
    assert merged.status == 0
    assert merged.json["verdict"] == "pass"
    assert merged.json["exhaustive"]
    assert merged.json["found"] == old["interface"]["found"]
    assert all(merged.json["coverage"]["bins"]["class of a x class of b"].values())


def test_results_of_format_1_still_open(bwmult):
    merged = bwmult("merge", STORED / "format-1", "--json").json
    assert merged["vectors"] == merged["mismatches"] == 256
    assert merged["exhaustive"]
    assert merged["diagnosis"][0]["value"] == "-128"
    assert "top bit is missing" in merged["diagnosis"][0]["message"]
    assert merged["replay"].endswith("--pair=0,0 --waves")


def test_results_of_format_2_still_open(bwmult):
    merged = bwmult("merge", STORED / "format-2", "--json").json
    assert merged["vectors"] == 64
    assert merged["mismatches"] == 1
    assert merged["failures"][0]["got"] == "127"
    assert "--shift 7 --round half-up --pair=-128,-128" in merged["replay"]


@pytest.fixture
def first_half():
    return STORED / "format-2" / "shard1.json"


@pytest.fixture
def second_half():
    """The text of the result that belongs with `first_half`."""
    return (STORED / "format-2" / "shard2.json").read_text()


def test_merge_refuses_a_file_that_is_damaged_or_does_not_belong(bwmult, write, first_half, second_half):
    refused = {
        "repeats vectors": first_half.read_text(),
        "another configuration": (STORED / "format-1" / "shard2.json").read_text(),
        "damaged": second_half[:-200],
        "checksum": second_half.replace('"vectors": 32', '"vectors": 64'),
        "newer bwmult": second_half.replace('"format": 2', '"format": 3'),
        "not the result": "[1]",
    }
    for words, text in refused.items():
        outcome = bwmult("merge", first_half, write(text, "other.json"))
        assert outcome.status == 2
        assert words in outcome.err


def test_a_result_may_be_reformatted(bwmult, write, first_half, second_half):
    reformatted = json.dumps(json.loads(second_half), indent=2, sort_keys=True).encode("utf-16")
    assert bwmult("merge", first_half, write(reformatted, "other.json"), "--json").json["vectors"] == 64
