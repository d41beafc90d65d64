"""The flags that state a mapping, for the commands that are offered to the user."""

from bw_flow.design.interface import Signal, signal_name
from bw_flow.ports.candidates import PortCandidates
from bw_flow.ports.mapping import PortMapping
from bw_flow.ports.probe.result import ProbeResult


def guessed_ties(mapping: PortMapping) -> dict[str, int]:
    """Return the ties of those inputs whose names say nothing."""
    return {name: value for name, value in mapping.ties.items() if mapping.ports.is_unnamed(name)}


def data_signals(probe: ProbeResult) -> dict[str, Signal]:
    return probe.ports.operands.inputs | {"p": probe.p}


def port_flags(candidates: PortCandidates, probe: ProbeResult) -> list[str]:
    """Return a --port for each operand and result of a probe that is not stated yet."""
    flags = []
    for role, signal in data_signals(probe).items():
        if candidates.is_stated(role):
            continue
        name = signal_name(candidates.design, signal)
        if name.startswith("~"):
            name = f"{name[1:]}:low"
        flags += ["--port", f"{role}={name}"]
    return flags


def tie_flags(ties: dict[str, int]) -> list[str]:
    flags = []
    for port, value in ties.items():
        flags += ["--tie", f"{port}={value}"]
    return flags
