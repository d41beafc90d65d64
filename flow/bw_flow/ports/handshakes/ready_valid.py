"""Finds the ports of a stream with back-pressure, or with a busy."""

from collections.abc import Iterator

from bw_bench import ReadyValid
from bw_flow.errors import BenchError
from bw_flow.ports.handshakes.base import Handshake
from bw_flow.ports.handshakes.stream_roles import CHANNEL_ROLES, stream_roles
from bw_flow.ports.handshakes.waiting import (
    LATENCIES_PER_TIMEOUT,
    first_timeout,
    for_a_slow_design,
    timeout_for_the_run,
)
from bw_flow.ports.mapping import PortMapping
from bw_flow.ports.open_ports import OpenPorts
from bw_flow.ports.probe.result import Prober, ProbeResult


class ReadyValidHandshake(Handshake[ReadyValid]):
    protocol = ReadyValid

    def mappings(self, ports: OpenPorts, has_state: bool) -> Iterator[PortMapping]:
        roles = stream_roles(ports) if ports.clock else {}
        if not roles:
            return
        _require_valids(roles)
        controls = {"in_ready": None, "out_ready": None, **ports.controls("reset"), **roles}
        protocol = ReadyValid(held=True, timeout=first_timeout(ports), **ports.protocol_arguments(controls))
        mapping = PortMapping(ports, protocol)
        yield mapping
        yield from for_a_slow_design(mapping)

    def fits(self, probe: ProbeResult) -> bool:
        """Without an out_ready, an out_valid that stays active breaks our rules, and is the done of a start."""
        if probe.hung:
            return False
        return bool(probe.protocol.out_ready) or not probe.broke_rules

    def refine(self, prober: Prober, probe: ProbeResult) -> PortMapping:
        timeout = timeout_for_the_run(probe)
        if not probe.hung:
            timeout = max(timeout, LATENCIES_PER_TIMEOUT * int(probe.clocks.max()))
        return probe.mapping.with_protocol(held=bool(probe.ports.hints["held"]), timeout=timeout)


def _require_valids(roles: dict[str, str]) -> None:
    has_two_channels = any(role in roles for role in CHANNEL_ROLES)
    needed = ["a_valid", "b_valid", "out_valid"] if has_two_channels else ["in_valid", "out_valid"]
    for role in needed:
        if role not in roles:
            raise BenchError(f"a ready needs a valid on each side: give --port {role}=NAME")
