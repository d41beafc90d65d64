"""The report shortens the long lists of holes and exclusions that coverage gives."""

from bw_flow.report.grouping import grouped


def test_toggles_are_grouped_by_net_and_direction():
    toggles = []
    for bit in (10, 0, 1, 2):
        toggles += [f"g[1].x[{bit}] 0->1", f"g[1].x[{bit}] 1->0"]
    toggles += ["y 0->1", "z[3] 1->0"]
    assert grouped("toggles", toggles) == ["g[1].x[0-2, 10] both ways", "y 0->1", "z[3] 1->0"]


def test_lines_are_grouped_by_file():
    assert grouped("lines", ["a:b.v:3", "a:b.v:4", "c.v:9"]) == ["a:b.v: 3-4", "c.v: 9"]
