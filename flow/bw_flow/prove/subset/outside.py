"""How a construct that is outside the subset is refused."""

import re
from typing import Any

_ADVICE = {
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


class OutsideError(Exception):
    """The message says what to write in the construct's place. Without one, the kind of the node says it."""

    def __init__(self, node: Any, message: str = "") -> None:
        words = re.sub(r"(?<=.)(?=[A-Z])", " ", node.kind.name).lower()
        plain = f"this {words} is outside the subset; write it with vectors, assign and always blocks"
        super().__init__(message or _ADVICE.get(node.kind.name, plain))
        self.node = node
