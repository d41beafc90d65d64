"""The benchmark of benchmarks/fixes tells a true fix from a false one."""

import json

import pytest

from benchmarks.fixes.design import generate
from benchmarks.fixes.trial import examine
from bw_flow import cli

SEED = 0
BITS = 4


@pytest.mark.parametrize(
    ("old", "new", "outcome"),
    [("wrong", "right", "fixed"), ("wrong", "wrong", "false fix"), ("right", "right", "false fix")],
)
def test_a_fix_is_false_unless_it_quotes_its_line_and_mends_it(monkeypatch, tmp_path, old, new, outcome):
    [slip] = generate(SEED, BITS).slips

    def main(arguments):
        edit = {"file": arguments[1], "line": slip.line, "old": getattr(slip, old), "new": getattr(slip, new)}
        print(json.dumps({"fix": [edit]}))
        return 1

    monkeypatch.setattr(cli, "main", main)
    assert examine(SEED, tmp_path, BITS).outcome == outcome
