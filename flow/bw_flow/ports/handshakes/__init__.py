"""How the ports of each handshake are found, in one file for each."""

from typing import Any

from bw_bench import Protocol
from bw_flow.ports.handshakes.base import Handshake
from bw_flow.ports.handshakes.combinational import CombinationalHandshake
from bw_flow.ports.handshakes.pipeline import PipelineHandshake
from bw_flow.ports.handshakes.ready_valid import ReadyValidHandshake
from bw_flow.ports.handshakes.start_done import StartDoneHandshake

HANDSHAKES: list[Handshake[Any]] = [
    CombinationalHandshake(),
    PipelineHandshake(),
    ReadyValidHandshake(),
    StartDoneHandshake(),
]
"""Mappings of the same cost are tried in this order."""


def handshake_of(protocol: Protocol) -> Handshake[Any]:
    return next(handshake for handshake in HANDSHAKES if isinstance(protocol, handshake.protocol))
