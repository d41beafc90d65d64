"""The roles that were found for a design's ports, in words."""

from typing import Any

from bw_flow.ports import names
from bw_flow.results.run import Setup

_CLEARS = {"zero": "a clear gives zero", "product": "a clear starts the sum at its product"}


def for_people(setup: Setup) -> str:
    """Return the text of the "Found" line. It does not say that a port is active high if its name says so already."""
    return ", ".join(_phrases(setup, with_every_level=False))


def for_json(setup: Setup) -> list[str]:
    """Return the JSON's list `found`. That is a released format, in which every control has its active level."""
    return _phrases(setup, with_every_level=True)


def _phrases(setup: Setup, with_every_level: bool) -> list[str]:
    """Return one phrase for each role that was worked out, such as "a = x" or "latency 3"."""
    if setup.found is None:
        return []
    return [
        *_data(setup.contract, setup.found),
        *_clear(setup),
        *_controls(setup, with_every_level),
        *_timing(setup.protocol),
        *(f"{port} = {value}" for port, value in setup.ties.items()),
    ]


def _data(contract: dict[str, Any], ports: dict[str, str]) -> list[str]:
    if contract["kind"] == "Function":  # a model names its own ports
        return []
    phrases = []
    for role, port in ports.items():
        if role == "a_signed" and contract.get("same_signs"):
            role = "a_signed = b_signed"
        phrases.append(f"{role} = {port}")
    return phrases


def _clear(setup: Setup) -> list[str]:
    if setup.protocol.get("lone_clear") == "term":
        return ["a clear comes with the first term, once the last sum is complete"]
    if setup.protocol.get("lone_clear"):
        return ["a clear comes between terms"]
    if setup.contract.get("clear") in _CLEARS:
        return [_CLEARS[setup.contract["clear"]]]
    return []


def _controls(setup: Setup, with_every_level: bool) -> list[str]:
    phrases = []
    for role in setup.protocol_kind.roles:
        port = setup.protocol.get(role)
        if not port:
            continue
        phrase = f"{role} = {port}"
        if role == "clock":
            phrase += f" ({setup.edge} edge)"
        elif port in setup.protocol["active_low"]:
            phrase += " (active low)"
        elif with_every_level or not _is_named_active_high(port, role):
            phrase += " (active high)"
        phrases.append(phrase)
    return phrases


def _is_named_active_high(port: str, role: str) -> bool:
    level = names.active_level(port)
    if role == "busy" and names.says_ready(port):
        # `active_level` gives the level at which such a port says "ready", and a busy is active at the other one.
        return level == 0
    return level == 1


def _timing(protocol: dict[str, Any]) -> list[str]:
    phrases = []
    if protocol.get("hold_start"):
        phrases.append("start held until done")
    if protocol.get("reset_each"):
        phrases.append("a reset before each operation")
    if protocol.get("done"):
        phrases.append(f"latency up to {protocol['latency']}")
    elif protocol["kind"] in ("Pipeline", "StartDone"):
        phrases.append(f"latency {protocol['latency']}")
    if protocol.get("clear_delay"):
        phrases.append(f"clear delay {protocol['clear_delay']}")
    return phrases
