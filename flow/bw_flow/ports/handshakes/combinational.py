"""Finds the ports of a design without a clock."""

from collections.abc import Iterator

from bw_bench import Combinational
from bw_flow.ports.handshakes.base import Handshake
from bw_flow.ports.mapping import PortMapping
from bw_flow.ports.open_ports import OpenPorts


class CombinationalHandshake(Handshake[Combinational]):
    protocol = Combinational

    def mappings(self, ports: OpenPorts, has_state: bool) -> Iterator[PortMapping]:
        if not ports.clock and not has_state:
            yield PortMapping(ports, Combinational(period_ns=2 * ports.design.step_ns))
