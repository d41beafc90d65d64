"""Which file finds the ports of each contract and of each handshake."""

from typing import Any

from bw_bench import Protocol
from bw_flow.ports.contracts import ContractPorts, accumulator, dot, fixed, function, product
from bw_flow.ports.handshakes import Handshake, combinational, pipeline, ready_valid, start_done

CONTRACTS: list[ContractPorts[Any]] = [accumulator.KIND, dot.KIND, fixed.KIND, function.KIND, product.KIND]
HANDSHAKES: list[Handshake[Any]] = [combinational.KIND, pipeline.KIND, ready_valid.KIND, start_done.KIND]


def handshake_of(protocol: Protocol) -> Handshake[Any]:
    return next(each for each in HANDSHAKES if isinstance(protocol, each.protocol))
