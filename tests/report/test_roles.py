"""The roles of a design's ports, for people and in the JSON."""

import pytest
from msgspec.structs import replace

from bw_flow.report import html, json, terminal
from bw_flow.results.summary import Summary
from tests.support.stored import passing_shard


def run_with_control(role, port, level):
    run = passing_shard()
    protocol = {"kind": "StartDone", "latency": 3, role: port, "active_low": [port] if level == "low" else []}
    return replace(run, setup=replace(run.setup, protocol=protocol))


@pytest.mark.parametrize(
    ("role", "port", "level", "shown"),
    [
        ("reset", "rst", "high", "reset = rst,"),
        ("reset", "rst", "low", "reset = rst (active low),"),
        ("reset", "rst_n", "low", "reset = rst_n (active low),"),
        ("reset", "rst_n", "high", "reset = rst_n (active high),"),
        ("busy", "busy", "high", "busy = busy,"),
        ("busy", "busy_n", "high", "busy = busy_n (active high),"),
        ("busy", "ready", "high", "busy = ready (active high),"),
        ("done", "busy", "high", "done = busy (active high),"),
    ],
)
def test_people_are_not_told_active_high_where_the_name_says_so(role, port, level, shown):
    run = run_with_control(role, port, level)
    assert shown in terminal.run_text(run)
    assert shown in html.render(Summary(runs=[run]))
    assert f"{role} = {port} (active {level})" in json.of_run(run)["found"]
