"""The driver for clocked designs with a fixed latency."""

import numpy as np

from bw_bench.coverage.plan import protocol_bins
from bw_bench.drivers.base import Driver
from bw_bench.drivers.schedule import Schedule
from bw_bench.harness.steps import Response, Sample
from bw_bench.observation import Observation
from bw_bench.shape import Operations
from bw_bench.words import Flags, any_bits

_SPARE_CLOCKS = 4
"""Held operands stay this much longer than the latency, so that a late result is a timing fault and no other."""


class PipelineDriver(Driver):
    async def apply(self, block: Operations, number: int) -> Observation:
        await self.reset()
        seen = Observation(await self._hold(block))
        if not self.interface.held_only:
            await self.reset()
            schedule = Schedule.draw(self.interface, len(block), [self.seed, number, 1], self.thorough(number))
            self._compare(schedule, await self._stream(block, schedule), seen)
        return seen

    async def _hold(self, block: Operations) -> Sample:
        steps = self.steps(block)
        steps.clocks[:] = self.interface.latency + _SPARE_CLOCKS
        for role, active in (("reset", False), ("enable", True), ("in_valid", True)):
            steps.activate(self.controls.get(role), active)
        return self.product(await self.player.play(steps, self.interface.clock))

    async def _stream(self, block: Operations, schedule: Schedule) -> Response:
        steps = self.steps(block[schedule.operation])
        for role, active in (("reset", schedule.reset), ("enable", schedule.enable), ("in_valid", schedule.valid)):
            steps.activate(self.controls.get(role), active)
        return await self.player.play(steps, self.interface.clock)

    def _checked(self, schedule: Schedule) -> Flags:
        """The clocks at which the outputs are judged."""
        if self.interface.strict:
            return np.ones(len(schedule.reset), bool)
        # Other people's designs may mask outputs in a stall, reset at once, or reset one clock late.
        return np.asarray(schedule.enable & ~schedule.reset & ~np.roll(schedule.reset, 1))

    def _compare(self, schedule: Schedule, response: Response, seen: Observation) -> None:
        checked = self._checked(schedule)
        due = checked & schedule.due
        operation = schedule.operation[schedule.source()]
        p = self.product(response)
        wrong = due & (p.difference(seen.held[operation]) != 0)
        seen.streamed = seen.held.replaced(operation[wrong], p[wrong])
        for shift in (1, -1):
            source = schedule.source(shift)
            known = due & (source > schedule.last_reset)
            seen.skew[shift] = any_bits(p[known].difference(seen.held[schedule.operation[source[known]]]))
        seen.events.update({name: int(schedule.events[name].sum()) for name in protocol_bins(self.interface)})

        if flag := self.controls.get("out_valid"):
            missed = due & ~response.shows(flag)
            seen.lost = np.isin(np.arange(len(seen.held.value)), operation[missed])
            seen.faults[f"{flag.port} is not active when a result is due"] += int(missed.sum())
            if "in_valid" in self.controls:
                stray = checked & ~due & ~response.shows(flag, active=False)
                dropped = (schedule.last_reset >= 0) & (schedule.source() <= schedule.last_reset)
                seen.faults[f"{flag.port} is not cleared by reset"] += int((stray & dropped).sum())
                seen.faults[f"{flag.port} is active, or x, when no result is due"] += int((stray & ~dropped).sum())
