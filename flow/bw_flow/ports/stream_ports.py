"""Which ports make a ready/valid stream. Every clocked protocol asks, as such ports rule the others out."""

from bw_flow.errors import AmbiguousError
from bw_flow.ports import names
from bw_flow.ports.ports import Ports


def stream_ports(ports: Ports) -> dict[str, str]:
    """The roles of a ready/valid stream, if flags or names make these ports one."""
    stated = ports.stated.controls
    outputs = [port for port in ports.unstated_flags if names.says_ready(port) and port != ports.marker]
    inputs = [port for port in ports.inputs if ports.is_bit(port) and names.says_ready(port) and not ports.role(port)]
    stalls = [
        [port for port in some if names.has(port, "stall")] for some in (ports.unstated_flags, ports.named("enable"))
    ]
    if all(stalls) and not (outputs or inputs or "enable" in stated):  # a stall each way is a ready inverted
        outputs, inputs = stalls
    outputs.sort(key=lambda port: "r" not in port.lower())
    valids = ports.named("in_valid")
    found = {"out_valid": ports.marker, "out_ready": next(iter(inputs), None)}
    if (len(valids) == 2 and outputs) or stated.keys() & {"a_valid", "a_ready", "b_valid", "b_ready"}:
        found |= _channels(ports, valids, outputs)
    else:
        ready = None if stated.get("busy") else next(iter(outputs), None)
        found |= {"in_valid": next(iter(valids), None), "busy" if names.has(ready or "", "busy") else "in_ready": ready}
    found |= {role: port for role, port in stated.items() if role.endswith(("_ready", "a_valid", "b_valid", "busy"))}
    roles = {role: port for role, port in found.items() if port}
    if any(port and role.endswith(("_ready", "a_valid", "b_valid")) for role, port in stated.items()):
        return roles
    is_plain = len(inputs) <= 1 and len(valids) == 1 + ("a_valid" in roles) and not ports.named("start")
    is_paced = roles.keys() & {"in_ready", "a_ready", "b_ready", "busy"} and "out_valid" in roles
    return roles if is_plain and is_paced and not ports.hints.for_proof else {}


def _channels(ports: Ports, valids: list[str], readies: list[str]) -> dict[str, str | None]:
    """Each valid and ready goes to the operand that its name points to."""
    a, b = (
        (signal[0].port for signal in list(ports.operands.inputs.values())[:2])
        if len(ports.operands.inputs) > 1
        else "ab"
    )
    found: dict[str, str | None] = {}
    for role, some in (("valid", valids), ("ready", readies)):
        for operand in "ab":
            found[f"{operand}_{role}"] = next((port for port in some if names.owner(port, a, b) == operand), None)
    if all(found[role] or role in ports.stated.controls for role in found) or len(readies) < 2 or len(valids) < 2:
        return found
    choices = [
        [
            f"--port={x}_{role}={port}"
            for role, some in (("valid", valids), ("ready", readies))
            for x, port in zip(order, some, strict=False)
        ]
        for order in ("ab", "ba")
    ]
    raise AmbiguousError(f"{a} and {b} seem to have a valid and a ready each. Say which is whose", choices)
