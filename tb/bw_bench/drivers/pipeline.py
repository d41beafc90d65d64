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
        difference = p.difference(seen.held[operation])
        wrong = due & (difference != 0)
        seen.streamed = seen.held.replaced(operation[wrong], p[wrong])
        seen.skew[0] = any_bits(difference[due & schedule.undisturbed])
        for shift in (1, -1):
            source = schedule.source(shift)
            known = due & (source > schedule.last_reset)
            seen.skew[shift] = any_bits(p[known].difference(seen.held[schedule.operation[source[known]]]))
        seen.events.update({name: int(schedule.events[name].sum()) for name in protocol_bins(self.interface)})

        if "out_valid" in self.controls:
            self._check_valid(schedule, response, difference != 0, seen)

    def _check_valid(self, schedule: Schedule, response: Response, wrong: Flags, seen: Observation) -> None:
        """`wrong` marks the clocks at which the output is not the result of the operands that are due."""
        flag, checked, source = self.controls["out_valid"], self._checked(schedule), schedule.source()
        active = response.shows(flag)
        missed = checked & schedule.due & ~active
        seen.lost = np.isin(np.arange(len(seen.held.value)), schedule.operation[source[missed]])
        stray = checked & ~schedule.due & ~response.shows(flag, active=False)
        if "in_valid" not in self.controls:  # any operands count, so it is a fault only to vouch for a wrong product
            stray &= wrong & (source >= 0)
        dropped = (schedule.last_reset >= 0) & (source <= schedule.last_reset) & ("in_valid" in self.controls)
        faults = {
            "is not active when a result is due": missed,
            "is not cleared by reset": stray & dropped,
            "is active, or x, when no result is due": stray & ~dropped,
        }
        for shift, word in ((1, "early"), (-1, "late")):
            shifted = schedule.source(shift)
            comparable = checked & (shifted >= 0) & (schedule.last_reset < 0)
            if (missed & comparable).any() and (active == schedule.valid[shifted])[comparable].all():
                faults = {f"comes one clock {word}": missed | stray}
        seen.faults.update({f"{flag.port} {fault}": int(clocks.sum()) for fault, clocks in faults.items()})
