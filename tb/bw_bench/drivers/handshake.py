"""The driver for designs that take one operation at a time: start, then done after any number of clocks."""

import numpy as np

from bw_bench.drivers.base import Driver
from bw_bench.harness.steps import Response
from bw_bench.observation import Observation
from bw_bench.shape import Operations
from bw_model.golden import Words

IDLE_CLOCKS = 3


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
        if not seen.gave_up and self.thorough(number) and {"reset", "done"} <= self.controls.keys():
            seen.events["reset in flight"] = 1
            seen.faults["reset does not end an operation in flight"] = await self._survives_reset(block[-1:])
        return seen

    async def _survives_reset(self, operation: Operations) -> int:
        """Whether done behaves differently after a reset, according to whether an operation had been started."""
        traces = []
        for started in (False, True):
            await self.reset()
            clock = np.arange(self.interface.latency + 8)
            steps = self.steps(operation[np.zeros_like(clock)])
            steps.activate(self.controls["start"], (clock == 0) & started)
            steps.activate(self.controls["reset"], (clock == 2) | (clock == 3))
            response = await self.player.play(steps, self.interface.clock)
            traces.append(response.shows(self.controls["done"])[5:])
        return int((traces[0] != traces[1]).any())

    async def _spaced(self, block: Operations) -> Observation:
        response, phase = await self._run(block, idle=IDLE_CLOCKS)
        p = self.product(response)
        at_done = p[phase == "wait"]
        seen = Observation(p[np.flatnonzero(phase == "wait") + self.interface.pacing.stays])
        seen.events["idle between operations"] = len(block)
        if done := self.controls.get("done"):
            active = response.shows(done)
            seen.lost = ~active[phase == "wait"]
            seen.gave_up = bool(seen.lost.any())
            again = (phase == "idle") & ~response.shows(done, active=False) & ~(active & np.roll(active, 1))
            for fault, flags in (
                (f"never comes: it was awaited for {patience(self.interface.latency):,} clocks", seen.lost),
                ("marks a product that is still changing", (at_done.difference(seen.held) != 0) & ~seen.lost),
                ("comes again, or is x, with no new start", again),
            ):
                seen.faults[f"{done.port} {fault}"] = int(flags.sum())
        return seen

    async def _run(self, block: Operations, idle: int) -> tuple[Response, Words]:
        """The response, and the phase of an operation that each of its steps belongs to."""
        await self.reset()
        interface, done = self.interface, self.controls.get("done")
        phases = ["start", *["lag"] * interface.pacing.lag, "wait", *["idle"] * (idle + interface.pacing.recovery)]
        phase = np.tile(phases, len(block))
        steps = self.steps(block[np.arange(len(block)).repeat(len(phases))])
        steps.clocks[phase == "wait"] = patience(interface.latency) if done else max(interface.latency, 1)
        steps.waits = (phase == "wait") & bool(done)
        steps.activate(self.controls["start"], phase == "start")
        steps.activate(self.controls.get("reset"), False)
        return await self.player.play(steps, interface.clock, done), phase
