"""The two ways to say that source is outside the subset: a walk raises an error, and a rule yields a violation."""

import re
from typing import Any, NamedTuple

_MESSAGE_BY_KIND = {
    "Wait": "wait is outside the subset; test the condition in an always block",
    "Timed": "a process waits in its middle; give it one event list, at its start",
    "Block": "fork is outside the subset; write begin and end",
    "ProceduralAssign": "a process forces a value; use a plain assignment",
    "ForeverLoop": "forever is outside the subset; write an always block",
    "Disable": "disable is outside the subset; write if, break or return",
    "ConcurrentAssertion": "this property could fail; write it as an immediate assertion in a clocked block",
    "UninstantiatedDef": "this module is not defined; add its source",
    "NetAlias": "alias is outside the subset; write assign",
    "Invalid": "slang finds an error here; write standard Verilog",
}


class SubsetViolation(NamedTuple):
    """A node of slang's tree that breaks a rule."""

    node: Any
    message: str
    """What is wrong, and what to write in its place."""


class OutsideError(Exception):
    """A node of slang's tree is a construct that the subset lacks.

    The message says what to write in its place. If none is given, it is chosen by the kind of the node.
    """

    def __init__(self, node: Any, message: str = "") -> None:
        super().__init__(message or _message_for(node.kind.name))
        self.node = node


def _message_for(kind: str) -> str:
    if kind in _MESSAGE_BY_KIND:
        return _MESSAGE_BY_KIND[kind]
    words = re.sub(r"(?<=.)(?=[A-Z])", " ", kind).lower()  # "RandCase" becomes "rand case"
    return f"this {words} is outside the subset; write it with vectors, assign and always blocks"
