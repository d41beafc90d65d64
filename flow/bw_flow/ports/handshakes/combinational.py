"""No clock."""

from collections.abc import Iterator

from bw_bench import Combinational
from bw_flow.ports.handshakes import Handshake
from bw_flow.ports.ports import Ports
from bw_flow.ports.trial import Reading


class CombinationalKind(Handshake[Combinational]):
    protocol = Combinational

    def readings(self, ports: Ports, has_state: bool) -> Iterator[Reading]:
        if not (ports.clock or has_state):
            yield Reading(ports, Combinational(period_ns=2 * ports.design.step_ns))


KIND = CombinationalKind()
