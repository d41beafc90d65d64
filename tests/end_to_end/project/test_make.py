"""The Makefile: its variables become the flags of bwmult, and none passes unnoticed."""

import json
import shutil

import pytest

from tests.support.paths import ROOT
from tests.support.shell import run


def make(*arguments, **variables):
    return run("make", "--no-print-directory", "--old-file=.venv/.ready", *arguments, cwd=ROOT, **variables)


def test_make_sim_checks_all_pairs_in_each_architecture():
    """ARCH and WIDTH are in the environment, where other programs set them too, and so must be passed over."""
    done = make("sim", "JSON=on", "WAVES=off", "TIME=500", ARCH="x86_64", WIDTH="80")
    assert done.returncode == 0
    results = json.loads(done.stdout)["runs"]
    assert [result["label"] for result in results] == [
        "bw_mult 8x8 TREE INFERRED",
        "bw_mult 8x8 ARRAY INFERRED",
        "bw_mult 8x8 CHAIN INFERRED",
        "bw_mult 8x8 PAIRS INFERRED",
    ]
    for result in results:
        assert result["verdict"] == "pass"
        assert result["vectors"] == 65536
        assert result["exhaustive"]
        assert result["waves"] is None


@pytest.mark.parametrize(
    ("variable", "words"),
    [
        ("SIGNS=unsigned", "--signs needs bw_mult_fixed or bw_dot"),
        ("LATENCY=3", "--latency is for a design of your own"),
        ("WIDHT=4", "unknown variable WIDHT"),
        ("WAVES=maybe", "must be 1 or 0"),
    ],
)
def test_make_ignores_no_variable(variable, words):
    assert words in make("sim", variable).stderr


def test_make_passes_a_path_as_text(designs, tmp_path):
    path = shutil.copy(designs / "right_only_when_square.v", tmp_path / "it's  $(shell touch pwned) `a`;.v")
    assert json.loads(make("sim", f"DUT={path}", "JSON=1", "JOBS=1").stdout)["verdict"] == "pass"
    assert not (ROOT / "pwned").exists()


def test_make_sim_checks_a_core_that_has_no_architectures():
    assert "exhaustive passed" in make("sim", "TOP=bw_textbook", "WIDTH=3").stdout
