"""Reads results of format 1, which held its notes, roles and commands as text."""

import shlex
from itertools import takewhile
from typing import Any

_RUN_FLAGS = ("--sim", "--max-error", "--vectors", "--exhaustive", "--pair")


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
        "contract": {"kind": "Product", **interface["shape"]},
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
    diagnosis = [finding | {"text": finding["message"]} for finding in old["diagnosis"]]
    remarks = [{"kind": "text", "text": note} for note in notes]
    return old | {
        "format": 2,
        "setup": setup,
        "parts": parts,
        "remarks": remarks,
        "diagnosis": diagnosis,
        "merged": len(parts) > 1,
    }
