"""The values of --port and --tie, checked against a design."""

import re

import pytest

from bw_flow.design.interface import Slice, signal_name
from bw_flow.design.sources import Design, Port
from bw_flow.errors import BenchError
from bw_flow.ports.flags import parse_number, resolve
from bw_flow.ports.hints import Hints

DESIGN = Design(
    "m",
    sources=(),
    ports=(
        Port("word", True, 7, 0),
        Port("rising", True, 0, 3),
        Port("centred", True, 2, -2),
        Port("array", True, 11, 0, elements=(1, 3)),
        Port("odd[1]", True, 3, 0),
        Port("go", True, 0, 0),
        Port("sum", False, 7, 0),
        Port("carry", False, 7, 0),
        Port("done", False, 0, 0),
    ),
)


@pytest.mark.parametrize(
    ("text", "slices"),
    [
        ("word", [("word", 0, 8)]),
        ("word[5:2]", [("word", 2, 4)]),
        ("word[2:3]", [("word", 2, 1), ("word", 3, 1)]),
        ("{word[7], go}", [("word", 7, 1), ("go", 0, 1)]),
        ("rising[0:1]", [("rising", 2, 2)]),
        ("centred[0:-2]", [("centred", 0, 3)]),
        ("array[2]", [("array", 4, 4)]),
        ("odd[1]", [("odd[1]", 0, 4)]),
        ("odd[1][3:2]", [("odd[1]", 2, 2)]),
    ],
)
def test_a_select_follows_the_declaration(text, slices):
    signal = resolve(DESIGN, Hints(ports=(f"a={text}",))).data["a"]
    assert signal == tuple(Slice(*each) for each in slices)
    spelt_again = signal_name(DESIGN, signal)
    assert resolve(DESIGN, Hints(ports=(f"a={spelt_again}",))).data["a"] == signal


def test_outputs_can_be_added():
    signal = resolve(DESIGN, Hints(ports=("p=sum + carry[6:0]",))).data["p"]
    assert signal_name(DESIGN, signal) == "sum+carry[6:0]"


def test_a_control_takes_suffixes():
    stated = resolve(DESIGN, Hints(ports=("start=go:held:low", "done=done:late", "reset=none")))
    assert stated.controls == {"start": "go", "done": "done", "reset": None}
    assert stated.active == {"go": 0}
    assert stated.request == "held"
    assert stated.late_done


@pytest.mark.parametrize(
    ("hints", "words"),
    [
        (Hints(ports=("a=nothing",)), "no input 'nothing'"),
        (Hints(ports=("a=sum",)), "no input 'sum'"),
        (Hints(ports=("a=word+go",)), "no input 'word+go'"),
        (Hints(ports=("a=word[9:0]",)), "outside word[7:0]"),
        (Hints(ports=("a=word[3:0]", "b=word[4:2]")), "more than one role"),
        (Hints(ports=("a=word", "a=go")), "given twice"),
        (Hints(ports=("q=word",)), "write ROLE=PORT"),
        (Hints(ports=("clock=word",)), "one bit"),
        (Hints(ports=("a_signed=word",)), "one bit"),
        (Hints(ports=("clear=go",)), "without --accumulate"),
        (Hints(ties=("word=256",)), "does not fit"),
        (Hints(ties=("word=-129",)), "does not fit"),
        (Hints(ties=("word=many",)), "write PORT=NUMBER"),
    ],
)
def test_a_bad_flag_is_refused(hints, words):
    with pytest.raises(BenchError, match=re.escape(words)):
        resolve(DESIGN, hints)


@pytest.mark.parametrize(("text", "value"), [("010", 10), ("-3", -3), ("0x1f", 31), ("0b101", 5), ("8'h1F", 31)])
def test_numbers(text, value):
    assert parse_number(text) == value
