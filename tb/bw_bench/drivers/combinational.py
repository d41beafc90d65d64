"""The driver for designs without a clock."""

from dataclasses import replace

import numpy as np

from bw_bench.drivers.base import Driver
from bw_bench.observation import Observation
from bw_bench.shape import Operations, ones


class CombinationalDriver(Driver):
    async def apply(self, block: Operations, number: int) -> Observation:
        seen = Observation(self.product(await self.player.play(self.steps(block))))
        if self.thorough(number):
            count = min(len(block), 24)
            again = self.product(await self.player.play(self.steps(self._one_input_last(block[:count]))))
            seen.streamed = seen.held.replaced(slice(count), again[1::2])
        return seen

    def _one_input_last(self, block: Operations) -> Operations:
        """Each operation twice, first with one input inverted.

        Vectors change all inputs at once, which would hide one that is missing from a sensitivity list.
        """
        doubled = block[np.arange(len(block)).repeat(2)]
        inputs = self.interface.shape.inputs
        changed = {name: getattr(doubled, name).copy() for name in inputs}
        for turn, (name, width) in enumerate(inputs.items()):
            changed[name][2 * turn :: 2 * len(inputs)] ^= ones(width)
        return replace(doubled, **changed)
