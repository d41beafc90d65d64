"""The roles that were found for a design's ports, in words."""

from typing import Any

from bw_flow.results.run import Setup

_CLEARS = {"zero": "a clear gives zero", "product": "a clear starts the sum at its product"}


def found(setup: Setup) -> list[str]:
    """Return one phrase for each role that was worked out, such as "a = x" or "latency 3"."""
    if setup.found is None:
        return []
    ties = [f"{port} = {value}" for port, value in setup.ties.items()]
    return [*_data(setup.contract, setup.found), *_controls(setup), *_timing(setup.protocol), *ties]


def _data(contract: dict[str, Any], ports: dict[str, str]) -> list[str]:
    if contract["kind"] == "Function":  # a model names its own ports
        return []
    phrases = []
    for role, port in ports.items():
        if role == "a_signed" and contract.get("same_signs"):
            role = "a_signed = b_signed"
        phrases.append(f"{role} = {port}")
    if contract.get("clear") in _CLEARS:
        phrases.append(_CLEARS[contract["clear"]])
    return phrases


def _controls(setup: Setup) -> list[str]:
    phrases = []
    for role in setup.protocol_kind.roles:
        port = setup.protocol.get(role)
        if not port:
            continue
        if role == "clock":
            phrases.append(f"clock = {port} ({setup.edge} edge)")
        else:
            level = "low" if port in setup.protocol["active_low"] else "high"
            phrases.append(f"{role} = {port} (active {level})")
    return phrases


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
