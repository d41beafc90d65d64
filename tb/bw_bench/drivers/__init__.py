"""Drivers turn a block of operations into steps on the ports, and the outputs into one observation each."""

from bw_bench.design.interface import Interface
from bw_bench.drivers.base import Driver
from bw_bench.drivers.combinational import CombinationalDriver
from bw_bench.drivers.handshake import HandshakeDriver
from bw_bench.drivers.pipeline import PipelineDriver
from bw_bench.harness.player import Player


def driver_for(player: Player, interface: Interface, seed: int) -> Driver:
    if not interface.clock:
        return CombinationalDriver(player, interface, seed)
    if "start" in interface.controls:
        return HandshakeDriver(player, interface, seed)
    return PipelineDriver(player, interface, seed)
