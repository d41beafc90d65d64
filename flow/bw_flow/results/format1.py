"""Reads results of format 1, which held its notes, roles and commands as text."""

import re
import shlex
from itertools import takewhile
from typing import Any

_RUN_FLAGS = ("--sim", "--max-error", "--vectors", "--exhaustive", "--pair")
_HARMLESS = re.compile(r"^Operands were only held|still shows the last result")


def _remark(note: str) -> dict[str, Any]:
    if held := re.fullmatch(r"Held at a guess, and so not tested: (.*)\. --tie and --port decide\.", note):
        return {"kind": "held", "ties": held[1].split(", ")}
    if unchecked := re.fullmatch(r"Outputs that are not checked: (.*)\.", note):
        return {"kind": "unchecked", "ports": unchecked[1].split(", ")}
    return {"kind": "text" if _HARMLESS.search(note) else "old_condition", "text": note}


def upgrade(old: dict[str, Any]) -> dict[str, Any]:
    interface = old["interface"]
    controls = interface["controls"]
    kind = "StartDone" if "start" in controls else "Pipeline" if interface["clock"] else "Combinational"
    protocol = {role: control["port"] for role, control in controls.items()} | {
        "kind": kind,
        "clock": interface["clock"],
        "active_low": sorted(control["port"] for control in controls.values() if not control["active"]),
        "latency": interface["latency"],
        "held": interface["held_only"],
    }
    named = dict(entry.split(" = ", 1) for entry in interface["found"] if " = " in entry)
    commands = [shlex.split(part["replay"])[2:] for part in old["parts"]]
    setup = {
        "arguments": list(takewhile(lambda word: word.partition("=")[0] not in _RUN_FLAGS, commands[0])),
        "contract": {"kind": "Product", "c_width": None, "same_signs": False, **interface["shape"]},
        "protocol": protocol,
        "wiring": {"ports": interface["data"], "ties": [[t["signal"], str(t["value"])] for t in interface["ties"]]},
        "found": {name: text for name, text in named.items() if name in interface["data"]} or None,
        "ties": {name: text for name, text in named.items() if name not in (*interface["data"], *protocol)},
        "edge": interface["edge"],
    }
    parts = [
        part | {"pairs": [word.removeprefix("--pair=") for word in command if word.startswith("--pair=")]}
        for part, command in zip(old["parts"], commands, strict=True)
    ]
    # These two are worked out again from the parts.
    notes = [note for note in old["notes"] if not note.startswith(("Missing shards", "Only "))]
    shard = re.search(r"--shard (\d+)/(\d+)$", old["replay"])
    place = {"seed": old["seed"], "shard": list(map(int, shard.groups())) if shard else [1, 1]}
    diagnosis = [finding | place for finding in old["diagnosis"]]
    remarks = list(map(_remark, notes))
    return old | {
        "format": 2,
        "setup": setup,
        "parts": parts,
        "remarks": remarks,
        "diagnosis": diagnosis,
        "merged": len(parts) > 1,
    }
