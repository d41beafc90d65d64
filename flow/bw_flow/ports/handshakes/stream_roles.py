"""Which ports make a ready/valid stream. Every clocked handshake asks, because such ports rule the others out."""

from bw_flow.errors import AmbiguousError
from bw_flow.ports import names
from bw_flow.ports.open_ports import OpenPorts

CHANNEL_ROLES = ("a_valid", "a_ready", "b_valid", "b_ready")
"""The roles of a stream in which each operand has a channel of its own."""

_ONLY_IN_STREAMS = ("in_ready", "out_ready", *CHANNEL_ROLES)
_PACING_ROLES = ("in_ready", "a_ready", "b_ready", "busy")


def stream_roles(ports: OpenPorts) -> dict[str, str]:
    """Return the port of each role of a stream, or nothing if neither flags nor names make these ports one."""
    stated = ports.stated.controls
    ready_outputs, ready_inputs = _readies(ports)
    valids = ports.with_role("in_valid")

    found = {"out_valid": ports.marker, "out_ready": _first(ready_inputs)}
    has_two_channels = len(valids) == 2 and ready_outputs
    if has_two_channels or any(role in stated for role in CHANNEL_ROLES):
        found |= _two_channels(ports, valids, ready_outputs)
    else:
        found |= _one_channel(ports, valids, ready_outputs)
    found |= {role: port for role, port in stated.items() if role in (*_ONLY_IN_STREAMS, "busy")}
    roles = {role: port for role, port in found.items() if port}

    is_stated = any(stated.get(role) for role in _ONLY_IN_STREAMS)
    if is_stated or _names_make_a_stream(ports, roles, ready_inputs):
        return roles
    return {}


def _first(ports: list[str]) -> str | None:
    return ports[0] if ports else None


def _readies(ports: OpenPorts) -> tuple[list[str], list[str]]:
    """Return the outputs and the inputs that are named as readies."""
    outputs = ports.ready_outputs
    inputs = [port for port in ports.inputs if ports.is_bit(port) and names.says_ready(port) and not ports.role(port)]
    if not outputs and not inputs and "enable" not in ports.stated.controls:
        # A stall each way is an inverted ready each way.
        stall_outputs = [port for port in ports.unstated_outputs if names.has(port, "stall")]
        stall_inputs = [port for port in ports.with_role("enable") if names.has(port, "stall")]
        if stall_outputs and stall_inputs:
            outputs, inputs = stall_outputs, stall_inputs
    # A `ready` or `rdy` goes before a `busy`, `idle` or `ack`, none of which has an r.
    return sorted(outputs, key=lambda port: "r" not in port.lower()), inputs


def _one_channel(ports: OpenPorts, valids: list[str], readies: list[str]) -> dict[str, str | None]:
    found = {"in_valid": _first(valids)}
    if readies and not ports.stated.controls.get("busy"):
        role = "busy" if names.has(readies[0], "busy") else "in_ready"
        found[role] = readies[0]
    return found


def _two_channels(ports: OpenPorts, valids: list[str], readies: list[str]) -> dict[str, str | None]:
    """Give each valid and each ready to the operand that its name points to."""
    operand_ports = [signal[0].port for signal in ports.operands.inputs.values()]
    a_port, b_port = operand_ports[:2] if len(operand_ports) > 1 else ("a", "b")

    def owned_by(operand: str, candidates: list[str]) -> str | None:
        return _first([port for port in candidates if names.owner(port, a_port, b_port) == operand])

    found = {
        "a_valid": owned_by("a", valids),
        "b_valid": owned_by("b", valids),
        "a_ready": owned_by("a", readies),
        "b_ready": owned_by("b", readies),
    }
    is_complete = all(port or role in ports.stated.controls for role, port in found.items())
    if is_complete or len(readies) < 2 or len(valids) < 2:
        return found
    choices = []
    for first, second in ("ab", "ba"):
        choices.append(
            [
                f"--port={first}_valid={valids[0]}",
                f"--port={second}_valid={valids[1]}",
                f"--port={first}_ready={readies[0]}",
                f"--port={second}_ready={readies[1]}",
            ]
        )
    raise AmbiguousError(f"{a_port} and {b_port} seem to have a valid and a ready each. Say which is whose", choices)


def _names_make_a_stream(ports: OpenPorts, roles: dict[str, str], ready_inputs: list[str]) -> bool:
    """A stream has one valid for each channel, says when it takes operands, and marks its results."""
    if ports.hints.without_back_pressure or ports.with_role("start") or len(ready_inputs) > 1:
        return False
    channels = 2 if "a_valid" in roles else 1
    if len(ports.with_role("in_valid")) != channels:
        return False
    return "out_valid" in roles and any(role in roles for role in _PACING_ROLES)
