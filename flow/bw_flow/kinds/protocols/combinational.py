"""No clock."""

from collections.abc import Iterator
from typing import ClassVar

from bw_bench import Combinational
from bw_flow.kinds.ports import Ports
from bw_flow.kinds.protocols import (
    ProtocolKind,
)
from bw_flow.kinds.trial import Reading


class CombinationalKind(ProtocolKind[Combinational]):
    protocol = Combinational
    roles: ClassVar = {}
    is_known_by = "no clock"
    is_pipeline = is_provable = True

    def readings(self, ports: Ports, has_state: bool) -> Iterator[Reading]:
        if not (ports.clock or has_state):
            yield Reading(ports, Combinational(period_ns=2 * ports.design.step_ns))


KIND = CombinationalKind()
