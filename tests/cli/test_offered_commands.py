"""A command that an error offers is never the one that was just run."""

import pytest

from bw_flow.errors import AmbiguousError

QUESTION = "m.v does not multiply. Say what it is, as in"


def offered(choices, typed):
    _question, *lines = AmbiguousError(QUESTION, choices).commands(typed.split()).splitlines()
    return [line.strip() for line in lines]


@pytest.mark.parametrize("typed", ["--port a=x --accumulate m.v", "m.v --accumulate --port=a=x"])
def test_only_a_choice_that_adds_a_flag_is_offered(typed):
    choices = [[], ["--accumulate"], ["--port", "a=x"], ["--port=a=x"], ["--port", "a=x", "--tie", "s=0"]]
    assert offered(choices, typed) == [f"{typed} --tie s=0"]


def test_another_value_is_another_command_and_is_offered_once():
    assert offered([["--time", "600"], ["--time", "600"]], "--time 5") == ["--time 5 --time 600"]


def test_without_a_command_the_message_promises_none():
    error = AmbiguousError(QUESTION, [["--accumulate"]])
    assert error.commands(["bwmult", "--accumulate"]) == "m.v does not multiply."
