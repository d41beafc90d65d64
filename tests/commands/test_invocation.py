"""The tag in the names of result files."""

from bw_flow.commands.invocation import Invocation


def tag(command="sim", **flags):
    return Invocation(command, {"width": 4, "out": None, "jobs": 1} | flags, words=[]).tag


def test_the_tag_is_the_same_in_every_release():
    """A new run must replace the report of an old one, or CI would show both."""
    assert tag() == "6f7f2e26"


def test_only_flags_that_change_a_result_change_the_tag():
    assert tag(out="elsewhere", jobs=8) == tag()
    assert tag(width=5) != tag()
    assert tag("prove") != tag()
