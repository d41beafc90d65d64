"""The driver for designs that take one operation at a time: start, then done after any number of clocks."""

import numpy as np

from bw_bench.drivers.base import Driver
from bw_bench.harness.steps import Response
from bw_bench.observation import Observation
from bw_bench.shape import Operations
from bw_model.golden import Words

_IDLE_CLOCKS = 3


def patience(latency: int) -> int:
    """The clocks for which done is awaited."""
    return max(1100, 4 * latency)


class HandshakeDriver(Driver):
    """Operands stay on the inputs until done. Without a done output, the latency is waited out."""

    async def apply(self, block: Operations, number: int) -> Observation:
        # A few operations go first, because each one that is never answered costs the whole of our patience.
        if number < 16 and (first := await self._spaced(block[:4])).gave_up:
            return first
        seen = await self._spaced(block)
        if not (seen.gave_up or self.interface.held_only):
            response, phase = await self._run(block, idle=0)
            seen.streamed = self.product(response)[phase == "wait"]
            seen.events["back to back"] = len(block) - 1
            if done := self.controls.get("done"):
                seen.lost = ~response.shows(done)[phase == "wait"]
                seen.faults[f"{done.port} never comes when start follows a result at once"] = int(seen.lost.sum())
        return seen

    async def _spaced(self, block: Operations) -> Observation:
        response, phase = await self._run(block, idle=_IDLE_CLOCKS)
        p = self.product(response)
        at_done, later = p[phase == "wait"], p[np.flatnonzero(phase == "wait") + _IDLE_CLOCKS]
        seen = Observation(later if self.interface.product_stays else at_done)
        seen.events["idle between operations"] = len(block)
        if done := self.controls.get("done"):
            active = response.shows(done)
            seen.lost = ~active[phase == "wait"]
            seen.gave_up = bool(seen.lost.any())
            again = (phase == "idle") & ~response.shows(done, active=False) & ~(active & np.roll(active, 1))
            for fault, flags in (
                (f"never comes: it was awaited for {patience(self.interface.latency):,} clocks", seen.lost),
                ("comes while the product is still changing", (at_done.difference(seen.held) != 0) & ~seen.lost),
                ("comes again, or is x, with no new start", again),
            ):
                seen.faults[f"{done.port} {fault}"] = int(flags.sum())
        return seen

    async def _run(self, block: Operations, idle: int) -> tuple[Response, Words]:
        """The response, and the phase of an operation that each of its steps belongs to."""
        await self.reset()
        interface, done = self.interface, self.controls.get("done")
        phases = ["start", *["lag"] * interface.done_lag, "wait", *["idle"] * idle]
        phase = np.tile(phases, len(block))
        steps = self.steps(block[np.arange(len(block)).repeat(len(phases))])
        steps.clocks[phase == "wait"] = patience(interface.latency) if done else max(interface.latency, 1)
        steps.waits = (phase == "wait") & bool(done)
        steps.activate(self.controls["start"], phase == "start")
        steps.activate(self.controls.get("reset"), False)
        steps.activate(self.controls.get("enable"), True)
        return await self.player.play(steps, interface.clock, done), phase
