"""The two things that a kind lists: the roles of its ports, and its flags."""

from collections.abc import Callable
from typing import Any, NamedTuple

Flag = Callable[[Any], Any]
"""A command-line flag, as `click.option` returns it."""


class Role(NamedTuple):
    """A part that a port can play, such as the operand `a` or the reset. `--port ROLE=PORT` states it."""

    names: str = ""
    """A regular expression for one word in the usual names of an input with this role."""
    is_output: bool = False
    is_bit: bool = True
    works_active: bool = False
    """The design only does its work while this input is active. That holds for an enable, but not for a reset."""


INPUT_WORD = Role(is_bit=False)
OUTPUT_WORD = Role(is_output=True, is_bit=False)
INPUT_BIT = Role()
OUTPUT_BIT = Role(is_output=True)
