"""Converts a stored result of format 1 to format 2.

Format 1 held its notes, its port roles and its commands as text for people. Format 2 holds them as facts, so this
module parses that text. The text of format 1 is fixed, whatever today's messages say.
"""

import re
import shlex
from typing import Any

Json = dict[str, Any]

_RUN_FLAGS = ("--sim", "--max-error", "--vectors", "--exhaustive", "--pair")
"""In a command of format 1, the words that select the design end at the first of these."""
_HELD = re.compile(r"TiedAtAGuess at a guess, and so not tested: (.*)\. --tie and --port decide\.")
_UNCHECKED = re.compile(r"Outputs that are not checked: (.*)\.")
_HARMLESS = re.compile(r"^Operands were only held|still shows the last result")
_ABOUT_THE_PARTS = ("Missing shards", "Only ")
"""Notes that begin like this are dropped, as `Result.notes` works them out again from the parts."""


def upgrade(old: Json) -> Json:
    """Return the content of a result of format 1, in format 2."""
    parts = [part | {"pairs": _pairs(part["replay"])} for part in old["parts"]]
    place = {"seed": old["seed"], "shard": _shard(old["replay"])}
    return old | {
        "format": 2,
        "setup": _setup(old["interface"], command=old["parts"][0]["replay"]),
        "parts": parts,
        "remarks": [_remark(note) for note in old["notes"] if not note.startswith(_ABOUT_THE_PARTS)],
        "diagnosis": [finding | place for finding in old["diagnosis"]],
        "merged": len(parts) > 1,
    }


def _setup(interface: Json, command: str) -> Json:
    protocol = _protocol(interface)
    data_ports = {}
    stated_ties = {}
    for phrase in interface["found"]:
        name, separator, text = phrase.partition(" = ")
        if not separator:  # such as "latency 3"
            continue
        if name in interface["data"]:
            data_ports[name] = text
        elif name not in protocol:
            stated_ties[name] = text
    ties = [[tie["signal"], str(tie["value"])] for tie in interface["ties"]]
    return {
        "arguments": _design_arguments(command),
        "contract": {"kind": "Product", "c_width": None, "same_signs": False, **interface["shape"]},
        "protocol": protocol,
        "wiring": {"ports": interface["data"], "ties": ties},
        "found": data_ports or None,
        "ties": stated_ties,
        "edge": interface["edge"],
    }


def _protocol(interface: Json) -> Json:
    controls = interface["controls"]
    if "start" in controls:
        kind = "StartDone"
    elif interface["clock"]:
        kind = "Pipeline"
    else:
        kind = "Combinational"
    ports = {role: control["port"] for role, control in controls.items()}
    return ports | {
        "kind": kind,
        "clock": interface["clock"],
        "active_low": sorted(control["port"] for control in controls.values() if not control["active"]),
        "latency": interface["latency"],
        "held": interface["held_only"],
    }


def _arguments(command: str) -> list[str]:
    """Return the words after `bwmult sim`."""
    return shlex.split(command)[2:]


def _design_arguments(command: str) -> list[str]:
    words = []
    for word in _arguments(command):
        flag, _, _ = word.partition("=")
        if flag in _RUN_FLAGS:
            break
        words.append(word)
    return words


def _pairs(command: str) -> list[str]:
    return [word.removeprefix("--pair=") for word in _arguments(command) if word.startswith("--pair=")]


def _shard(command: str) -> list[int]:
    match = re.search(r"--shard (\d+)/(\d+)$", command)
    if not match:
        return [1, 1]
    return [int(match[1]), int(match[2])]


def _remark(note: str) -> Json:
    """Return the stored form of the note or condition that a sentence stands for."""
    held = _HELD.fullmatch(note)
    if held:
        return {"kind": "held", "ties": held[1].split(", ")}
    unchecked = _UNCHECKED.fullmatch(note)
    if unchecked:
        return {"kind": "unchecked", "ports": unchecked[1].split(", ")}
    if _HARMLESS.search(note):
        return {"kind": "text", "text": note}
    return {"kind": "old_condition", "text": note}
