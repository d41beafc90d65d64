"""The views of a result."""

from xml.etree import ElementTree

import msgspec

from bw_flow.synth import plot, table
from bw_flow.synth.result import Point, Row, SynthesisResult

PLAIN = [Point("area", area=1000, delay=4, wrong=0), Point("speed", area=3000, delay=2, wrong=0)]
CORE = [Point("area", area=500, delay=3, wrong=0), Point("speed", area=1, delay=1, wrong=7)]
RESULT = SynthesisResult(
    verdict="fail",
    title="bw_mult 8x8",
    target="cells",
    method="<b>&\x01.lib",
    vectors=100,
    rows=[
        Row("a * b", "plain", PLAIN, unfinished=[]),
        Row("a * b, booth", "booth", [], unfinished=["area", "speed"]),
        Row("core", "ours", CORE, unfinished=[]),
    ],
)


def lines_of(text):
    """Return the lines with single spaces between their words."""
    return [" ".join(line.split()) for line in text.splitlines()]


def test_the_table_gives_each_right_netlist_a_line():
    text = table.render(RESULT)
    lines = lines_of(text)
    assert lines[3] == "a * b area 4.000 1,000 1.000x 4,000 1.000x -"
    assert lines[4] == "speed 2.000 1.000x 3,000 6,000 -"
    assert "core area 3.000 1.500x 500 0.500x 1,500 0.375x -" in lines
    assert "a * b, booth: the speed script ran out of time" in text
    assert "WRONG  core: the netlist of the speed script gets 7 of 100 products wrong" in text
    assert "matches the golden model" not in text


def test_the_plot_places_each_right_netlist_and_keeps_names_text():
    svg = ElementTree.fromstring(plot.render(RESULT))
    dots = [(float(dot.get("cx")), float(dot.get("cy"))) for dot in svg.findall("{*}circle")]
    (slow_x, slow_y), (fast_x, fast_y), (core_x, core_y) = dots
    assert fast_x < core_x < slow_x
    assert fast_y < slow_y < core_y  # y grows downwards
    assert "<b>&?.lib" in [text.text for text in svg.findall("{*}text")]


def test_a_result_that_an_older_release_stored_still_opens():
    stored = """{"format": 1, "verdict": "pass", "title": "bw_mult 2x2", "target": "ice40", "method": "iCE40 HX8K",
        "vectors": 16, "rows": [{"name": "a * b", "family": "plain", "unfinished": [],
        "points": [{"script": "synth_ice40", "area": 14, "delay": 2.5, "wrong": 0}]}]}"""
    result = msgspec.json.decode(stored, type=SynthesisResult)
    assert "a * b 2.500 14 400.0" in lines_of(table.render(result))
