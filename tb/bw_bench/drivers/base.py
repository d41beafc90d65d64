"""What all drivers share."""

from abc import ABC, abstractmethod

import numpy as np

from bw_bench.design.interface import Interface
from bw_bench.harness.player import Player
from bw_bench.harness.steps import Response, Sample, Steps
from bw_bench.observation import Observation
from bw_bench.shape import Operations


class Driver(ABC):
    def __init__(self, player: Player, interface: Interface, seed: int) -> None:
        self.player, self.interface, self.seed = player, interface, seed
        self.controls = interface.controls

    @abstractmethod
    async def apply(self, block: Operations, number: int) -> Observation:
        """Run block `number`. What is done depends on that number and the seed alone."""

    @staticmethod
    def thorough(number: int) -> bool:
        """Checks that cost many steps and hardly depend on the operands run in these blocks only."""
        return number % 256 < 4

    def steps(self, operations: Operations) -> Steps:
        """One step an operation, with the ties applied and the controls still to be driven."""
        interface = self.interface
        steps = Steps(self.player.design, len(operations))
        for name in interface.shape.inputs:
            steps.drive(interface.data[name], getattr(operations, name))
        for tie in interface.ties:
            steps.drive(tie.signal, tie.value)
        return steps

    def product(self, response: Response) -> Sample:
        return response.read(self.interface.data["p"], self.interface.shape.dtype)

    async def reset(self) -> None:
        """Reset, then idle until nothing is in flight, so that no block depends on the one before."""
        steps = self.steps(self.interface.shape.operations([0, 0], [0, 0]))
        steps.clocks[:] = self.interface.latency + 4
        steps.activate(self.controls.get("reset"), np.array([True, False]))
        for role, active in (("enable", True), ("in_valid", False), ("start", False)):
            steps.activate(self.controls.get(role), active)
        await self.player.play(steps, self.interface.clock)
